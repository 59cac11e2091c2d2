"""Stand-ins for real bases: the built-in plant, turtlesim and Gazebo."""
