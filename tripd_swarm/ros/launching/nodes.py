"""The nodes of a swarm. `tripd-swarm run` and the launch files both start what is listed here."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tripd_swarm.control import DEFAULT_WAKE_RATE
from tripd_swarm.formation.model import Scenario
from tripd_swarm.scenario import save

PLANT, WATCHDOG = "swarm_plant", "swarm_watchdog"
_CROWD = 12  # nodes on one machine, beyond which they are lean and slower
# Beyond this many processes for each core, they drive each other out of its cache, and commands come late.
_PROCESSES_A_CORE = 16
_WAKES_A_CORE = 300.0  # a second, which leaves the core room for DDS


class NodeSpec(NamedTuple):
    kind: str
    name: str
    parameters: dict[str, str | float | bool]
    is_lean: bool = False
    is_nice: bool = False

    @property
    def robots(self) -> list[str]:
        """Those whose nodes are in this process."""
        return [self.name, *str(self.parameters.get("company", "")).split()] if self.kind == "robot" else []

    def arguments(self) -> list[str]:
        """Values are written as JSON, so that ROS takes a robot called `no` for text."""
        values = [f"{key}:={json.dumps(value, ensure_ascii=False)}" for key, value in self.parameters.items()]
        settings = [word for value in values for word in ("-p", value)]
        flags = ["--lean"] * self.is_lean + ["--nice"] * self.is_nice
        return [*flags, "--ros-args", "-r", f"__node:={self.name}", *settings]


def _cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def with_plain_topics(scenario: Scenario, *, has_lidars: bool = True) -> Scenario:
    """The scenario with a simulator's topics, so that one written for real robots can be tried as it is."""
    robots = tuple(
        replace(
            robot,
            command="twist",
            command_topic="cmd_vel",
            pose_source="odometry",
            pose_topic="odom",
            odometry_origin="world",
            up_axis="z",
            watchdog=False,
            scan_topic="scan" if robot.scan_topic and has_lidars else None,
            scan_pose=(robot.scan_pose or (0.0, 0.0, 0.0)) if robot.scan_topic and has_lidars else None,
        )
        for robot in scenario.robots
    )
    return replace(scenario, robots=robots)


def swarm_nodes(
    scenario: Scenario,
    folder: Path,
    *,
    robots: Sequence[str] = (),
    helpers: Sequence[str] = (),
    seed: int = 0,
    wake_rate: float = 0.0,
    use_sim_time: bool = False,
    is_recorded: bool = False,
) -> list[NodeSpec]:
    """A node for each of `robots` (default: all), after any `helpers`: plant, watchdog or turtlesim.

    A base that needs a watchdog gets one, unless the built-in plant plays it.
    The scenario and its map go to `folder`, for all to read. A wake rate of 0 is fitted to the machine.
    On the built-in plant, more robots than this machine has room for share one process for each core.
    The robots load extensions only if the caller has.
    """
    scenario.require_extensions()
    path = folder / "scenario.yaml"
    save(scenario, path)
    names = [scenario.robot(name).name for name in robots] or list(scenario.index)
    watched = [name for name in names if "watchdog" in helpers or scenario.robot(name).watchdog]
    if watched and not {"plant", "watchdog"} & set(helpers):
        helpers = [*helpers, "watchdog"]
    is_crowd, cores = len(names) > _CROWD, _cores()
    if not wake_rate:
        wake_rate = max(min(DEFAULT_WAKE_RATE, round(_WAKES_A_CORE * cores / len(names))), 10)
    shared: dict[str, str | float | bool] = {"scenario": str(path), "use_sim_time": use_sim_time}
    extras: dict[str, tuple[str, dict[str, str | float | bool]]] = {
        "plant": (
            PLANT,
            {
                "pose_rate": 10.0 if is_crowd else 50.0,
                "wait_for_robots": not robots,
                "wait_for_start": is_recorded,
            },
        ),
        "watchdog": (WATCHDOG, {"name": " ".join(watched)}),
        "turtlesim": ("turtles", {}),
    }
    common = {"wake_rate": float(wake_rate), "beacon_rate": 4.0 if is_crowd else 10.0}
    if any(robot.extensions for robot in scenario.robots):
        common["load_extensions"] = True
    is_packed = "plant" in helpers and len(names) > _PROCESSES_A_CORE * cores
    size = math.ceil(len(names) / cores) if is_packed else 1
    # The plant must not hold up a whole process of robots.
    specs = [
        NodeSpec(kind, extras[kind][0], shared | extras[kind][1], is_crowd, is_packed) for kind in helpers
    ]
    for name, *others in (names[k : k + size] for k in range(0, len(names), size)):
        company = {"company": " ".join(others)} if others else {}
        parameters = shared | common | {"name": name, "seed": seed, **company}
        specs.append(NodeSpec("robot", name, parameters, is_crowd))
    return specs
