"""One robot's node, on its own computer."""

from launch import LaunchDescription
from tripd_swarm.ros.launching.actions import Settings, describe


def _actions(settings: Settings) -> list[object]:
    scenario = settings.scenario("arrow.yaml")
    if not settings["name"]:
        raise ValueError(f"say which robot this is, with name:= and one of {', '.join(scenario.index)}")
    helpers = ["watchdog"] if settings["watchdog"] else []
    return settings.nodes(scenario, helpers, [settings["name"]], use_sim_time=settings["use_sim_time"])


def generate_launch_description() -> LaunchDescription:
    return describe(_actions, "name", "use_sim_time", "watchdog")
