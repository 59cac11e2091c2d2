"""The ROS 2 nodes, and what starts and watches them. Topics and launch files are the interface."""

__all__: list[str] = []
