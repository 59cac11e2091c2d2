# It says that this is a ROS parameter file, not a scenario.
/**:
  ros__parameters:
    robots: 3
    shape: line
    goal: [8.0, 4.0]
