"""A node for each robot, on the built-in plant. With no scenario, they form the arrow."""

from launch import LaunchDescription
from tripd_swarm.ros.launching.actions import Settings, describe
from tripd_swarm.scenario import arrow, load


def _actions(settings: Settings) -> list[object]:
    scenario = load(settings["scenario"]) if settings["scenario"] else arrow(settings["robots"])
    return settings.nodes(scenario, ["plant"])


def generate_launch_description() -> LaunchDescription:
    return describe(_actions, "robots")
