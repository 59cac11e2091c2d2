"""What attends a running swarm: `tripd-swarm watch`, a launch's operator node, and their part in `run`."""
