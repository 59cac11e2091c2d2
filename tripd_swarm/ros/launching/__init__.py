"""Which nodes a swarm needs, and two ways to start them: as child processes, or by `ros2 launch`."""
