"""A node for each robot, on the built-in plant. With no scenario, they form the arrow."""

from launch import LaunchDescription
from tripd_swarm.ros.launching.actions import Settings, describe
from tripd_swarm.scenario import arrow, load


def _actions(settings: Settings) -> list[object]:
    if settings["scenario"]:
        return settings.nodes(load(settings["scenario"]), ["plant"])
    return settings.nodes(arrow(settings["robots"]), ["plant"], shape="arrow")


def generate_launch_description() -> LaunchDescription:
    return describe(_actions, "robots")
