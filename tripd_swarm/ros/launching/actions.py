"""What the launch files share: their arguments, and the swarm's nodes as launch_ros actions."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from tripd_swarm.formation.model import Scenario
from tripd_swarm.resources import share_path
from tripd_swarm.ros.launching import endings
from tripd_swarm.ros.launching.nodes import swarm_nodes
from tripd_swarm.ros.parameters import PARAMETERS, Parameter
from tripd_swarm.ros.process import SUPERVISOR
from tripd_swarm.scenario import limits, load, with_extensions

_ARGUMENTS = {
    "scenario": Parameter("", "Path of the scenario file. Empty means this launch file's own."),
    "seed": PARAMETERS["seed"],
    "load_extensions": PARAMETERS["load_extensions"],
    "wake_rate": Parameter(0.0, "Mean updates a second for each robot. 0 fits it to this machine.", 0, 2000),
    "namespace": Parameter("", "Puts the whole swarm under a namespace."),
    "rviz": Parameter(False, "Whether to open RViz."),
    "watch": Parameter("false", "Whether to serve the live page: true, a port, or HOST:PORT."),
    "out": Parameter("", "A new folder for the trajectory, summary, report and animation."),
    "robots": Parameter(5, "How many robots form the arrow, if there is no scenario.", 1, limits.ROBOTS),
    "name": Parameter("", "Which of the scenario's robots runs here."),
    "use_sim_time": Parameter(False, "Whether time comes from /clock."),
    "watchdog": Parameter(
        False, "Whether a second process sends zero if the node dies, even if the scenario asks for none."
    ),
    "headless": Parameter(False, "Whether to run the simulator without its window."),
}
_COMMON = ("scenario", "seed", "wake_rate", "namespace", "rviz", "watch", "out", "load_extensions")
_REPORT_SECONDS = "120"  # that the operator's node may take at the end, to draw a long run


class Settings:
    """The launch arguments, checked, and a folder that lasts as long as the launch."""

    def __init__(self, context: Any) -> None:
        self._context, self._prefix = context, endings.python_with_signals_held()
        self.folder = Path(tempfile.mkdtemp(prefix="tripd_swarm-"))
        atexit.register(shutil.rmtree, self.folder, ignore_errors=True)

    def __getitem__(self, name: str) -> Any:
        return _ARGUMENTS[name].checked(name, LaunchConfiguration(name).perform(self._context))

    def scenario(self, default: str) -> Scenario:
        return load(self["scenario"] or share_path("config", default))

    def nodes(
        self,
        scenario: Scenario,
        helpers: Sequence[str],
        robots: Sequence[str] = (),
        *,
        use_sim_time: bool = False,
        shape: str = "formation",
    ) -> list[Any]:
        """A robot that dies is left dead, for the others to go round. The launch ends with any helper.

        The operator's node says how the `shape` is doing. The robots go on without it.
        """
        specs = swarm_nodes(
            with_extensions(scenario) if self["load_extensions"] else scenario,
            self.folder,
            robots=robots,
            helpers=helpers,
            seed=self["seed"],
            wake_rate=self["wake_rate"],
            use_sim_time=use_sim_time,
            is_recorded=bool(self["out"]),
        )
        actions = []
        wanted = [f"--out={self['out']}"] * bool(self["out"])
        wanted += [f"--watch={self['watch']}"] * (self["watch"].lower() not in ("", "false"))
        if wanted or not robots:
            arguments = [str(specs[0].parameters["scenario"]), *wanted, f"--shape={shape}"]
            arguments += [f"--seed={self['seed']}", *(f"--robot={name}" for name in robots)]
            arguments += ["--plant=builtin"] * ("plant" in helpers)
            arguments += ["--ros-args", "-p", f"use_sim_time:={str(use_sim_time).lower()}"]
            actions += self._own_node(
                "operator",
                "swarm_operator",
                arguments,
                on_exit=endings.fail_on_bad_input,
                sigterm_timeout=_REPORT_SECONDS,
            )
        on_robot_exit = endings.fail_with_the_last(len(specs))
        for spec in specs:
            on_exit = on_robot_exit if spec.kind == "robot" else endings.fail_launch
            actions += self._own_node(spec.kind, spec.name, spec.arguments(), on_exit=on_exit)
        if self["rviz"]:
            arguments = ["-d", str(share_path("config", "swarm.rviz")), "-f", scenario.frame]
            actions.append(self.node(package="rviz2", executable="rviz2", arguments=arguments))
        return actions

    def _own_node(self, kind: str, name: str, arguments: list[str], **options: Any) -> list[Any]:
        node = self.node(
            package="tripd_swarm",
            executable=f"{kind}_node",
            exec_name=name,
            prefix=self._prefix,
            arguments=arguments,
            additional_env={SUPERVISOR: str(os.getpid())},
            **options,
        )
        return [endings.interrupt_at_shutdown(node), node]

    def node(self, package: str, **options: Any) -> Any:
        try:
            get_package_prefix(package)
        except PackageNotFoundError:
            remedy = f"sudo apt install ros-$ROS_DISTRO-{package.replace('_', '-')}"
            raise ValueError(f"the ROS package {package} is not installed: {remedy}") from None
        return Node(package=package, namespace=self["namespace"] or None, output="screen", **options)


def describe(actions: Callable[[Settings], list[Any]], *more_arguments: str) -> Any:
    endings.calm_ctrl_c()
    declared = [
        DeclareLaunchArgument(
            name, default_value=str(_ARGUMENTS[name].default).lower(), description=_ARGUMENTS[name].meaning
        )
        for name in (*_COMMON, *more_arguments)
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=lambda context: actions(Settings(context)))])
