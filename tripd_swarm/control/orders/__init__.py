"""What the swarm has been told to do."""
