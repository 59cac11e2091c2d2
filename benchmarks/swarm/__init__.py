"""Benchmarks of the swarm: `python -m benchmarks.swarm`."""
