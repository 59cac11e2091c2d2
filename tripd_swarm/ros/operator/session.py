"""One `tripd-swarm run`: the nodes come up, are watched for a while, and end."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tripd_swarm.formation.model import Scenario
from tripd_swarm.ros.commands import CommandPublisher, halt
from tripd_swarm.ros.launching.nodes import NodeSpec
from tripd_swarm.ros.launching.supervisor import Supervisor
from tripd_swarm.ros.operator.monitor import SAMPLE_PERIOD, Monitor
from tripd_swarm.ros.process import Lifetime
from tripd_swarm.sim.recorder import Recorder, Settling, troubles

_START_UP = 60.0, 3.0  # seconds allowed, and more for each node
_POSE_PATIENCE = 2.0  # seconds that the record waits for an external plant


class Ending(NamedTuple):
    failure: str  # or nothing
    troubles: dict[str, str]


def run_swarm(
    scenario: Scenario,
    specs: Sequence[NodeSpec],
    ros_arguments: Sequence[str],
    recorder: Recorder,
    lifetime: Lifetime,
    duration: float | None,
    show: Callable[[float, int], None],
) -> Ending:
    """Run for `duration`, or with None while the robots make headway.

    `show` gets the time and the number of robots that are up.
    """
    robots = [spec.name for spec in specs if spec.kind == "robot"]
    has_plant = any(spec.kind == "plant" for spec in specs)
    monitor, settling = Monitor(scenario, recorder), Settling()
    give_up = time.monotonic() + _START_UP[0] + _START_UP[1] * len(specs)
    up_since, failure, is_recording = math.inf, "", False
    with Supervisor(specs, ros_arguments) as supervisor:
        while not lifetime.is_over and not (failure := supervisor.death()):
            time.sleep(SAMPLE_PERIOD / 2)
            monitor.poll()
            missing = [name for name in robots if name not in monitor.statuses]
            show(monitor.t, len(robots) - len(missing))
            if not is_recording:
                if not missing:
                    up_since = min(up_since, time.monotonic())
                    monitor.start_plant()
                is_patient = has_plant or time.monotonic() - up_since < _POSE_PATIENCE
                is_recording = not missing and not (is_patient and monitor.without_pose())
                if not is_recording and time.monotonic() > give_up:
                    failure = f"no word from {', '.join(missing or monitor.without_pose())}"
                    break
            if is_recording:
                monitor.record()
                states = [status.state for status in monitor.statuses.values()]
                if (
                    settling.is_over(monitor.t, states, monitor.positions)
                    if duration is None
                    else monitor.t >= duration
                ):
                    break
        if lifetime.is_over:  # a terminal's Ctrl-C reaches the nodes too
            failure = ""
        last_words = troubles(scenario.index, monitor.statuses)  # before the nodes are told to end
    if failure and not has_plant:
        _brake(monitor, scenario, robots)
    monitor.poll()
    blind = [name for name in monitor.without_pose() if name in robots and is_recording]
    failure = failure or (f"no odometry ever came for {', '.join(blind)}" if blind else "")
    return Ending(failure, last_words)


def _brake(monitor: Monitor, scenario: Scenario, robots: Sequence[str]) -> None:
    """An external base may keep its last command for ever, and a dead node cannot take it back."""
    publishers = [CommandPublisher(monitor, scenario.robot(name)) for name in robots]
    deadline = time.monotonic() + 2.0
    while time.monotonic() < deadline and not all(p.publisher.get_subscription_count() for p in publishers):
        time.sleep(0.01)
    for _ in range(3):  # the other end may match a little later than this one
        halt(publishers)
