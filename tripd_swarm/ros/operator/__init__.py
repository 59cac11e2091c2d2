"""What watches and steers a swarm from outside."""
