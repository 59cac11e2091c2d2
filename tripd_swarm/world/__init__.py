"""Plane geometry, obstacles, maps and ways through them. It knows nothing of robots' messages or of time."""

__all__: list[str] = []
