"""The swarm as wheeled robots in Gazebo Harmonic or Fortress, in a world made from the scenario."""

import yaml
from launch.actions import ExecuteProcess

from launch import LaunchDescription
from tripd_swarm.ros.launching.actions import Settings, describe
from tripd_swarm.ros.launching.endings import end_launch, fail_launch
from tripd_swarm.ros.launching.nodes import with_plain_topics
from tripd_swarm.ros.simulators import gazebo


def _actions(settings: Settings) -> list[object]:
    scenario = with_plain_topics(settings.scenario("gazebo.yaml"))
    flavour = gazebo.installed_flavour()
    if flavour is None:
        raise ValueError(
            "neither `gz sim` nor `ign gazebo` is installed: sudo apt install ros-$ROS_DISTRO-ros-gz"
        )
    world, bridge = settings.folder / "world.sdf", settings.folder / "bridge.yaml"
    world.write_text(gazebo.world(scenario, flavour), encoding="utf-8")
    bridge.write_text(yaml.safe_dump(gazebo.bridge(scenario, flavour)), encoding="utf-8")
    # Server and window are started apart: together they are children that a signal would miss.
    commands = [(["-s", "-r", str(world)], fail_launch)] + [(["-g"], end_launch)] * (not settings["headless"])
    return [
        *(
            ExecuteProcess(cmd=[*flavour.command, *rest], output="screen", on_exit=on_exit)
            for rest, on_exit in commands
        ),
        settings.node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(bridge)}],
            on_exit=fail_launch,
        ),
        *settings.nodes(scenario, ["watchdog"], use_sim_time=True),
    ]


def generate_launch_description() -> LaunchDescription:
    return describe(_actions, "headless")
