"""The `tripd-swarm` command."""

__all__: list[str] = []
