"""Whether the nodes can run here, and if not, what to do about it."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path


def what_is_missing() -> str:
    rclpy = find_spec("rclpy")
    if rclpy is None:
        return (
            "ROS 2 is missing: there is no rclpy. pip brings it only on Linux x86_64 with no ROS "
            "sourced. Elsewhere, "
            "install ROS 2 (Humble or later) and build this package with colcon. simulate and solve "
            "work without it."
        )
    wheels = sys.modules.get("ros_wheels_bootstrapper")
    if wheels and Path(sys.prefix) not in Path(rclpy.origin or "").parents:
        return (
            f"this environment has pip's ROS wheels, but rclpy comes from {Path(rclpy.origin or '').parent}. "
            "The two do not mix: use a shell with no ROS sourced, or build this package with colcon."
        )
    try:
        import_module("rclpy")
        import_module("tripd_swarm.msg").EdgeState.__import_type_support__()
        import_module("tripd_swarm.action")  # the newest of them, so an old build lacks it
    except Exception as error:  # ROS has its own exception for missing type support
        return (
            f"ROS 2 or the messages of tripd_swarm cannot be loaded ({error}). With a ROS install, "
            "run `colcon build` in a workspace with this package and source its install/setup.bash."
        )
    return ""
