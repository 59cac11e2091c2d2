"""The swarm as turtles in turtlesim."""

from launch import LaunchDescription
from tripd_swarm.ros.launching.actions import Settings, describe
from tripd_swarm.ros.launching.endings import end_launch
from tripd_swarm.ros.launching.nodes import with_plain_topics

_WORLD = 11.089  # turtlesim's side


def _actions(settings: Settings) -> list[object]:
    scenario = with_plain_topics(settings.scenario("turtlesim.yaml"), has_lidars=False)
    if min(scenario.arena.min) < 0 or max(scenario.arena.max) > _WORLD:
        raise ValueError(f"turtlesim's world runs from 0 to {_WORLD}; give the scenario an arena inside it")
    turtlesim = settings.node(
        package="turtlesim",
        executable="turtlesim_node",
        parameters=[{"holonomic": True}],
        additional_env={"QT_QPA_PLATFORM": "offscreen"} if settings["headless"] else None,
        on_exit=end_launch,
    )
    return [turtlesim, *settings.nodes(scenario, ["turtlesim"])]


def generate_launch_description() -> LaunchDescription:
    return describe(_actions, "headless")
