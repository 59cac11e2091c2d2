"""When a swarm's record begins; and one `tripd-swarm run`, whose nodes come up, are watched, and end."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tripd_swarm.ros.commands import CommandPublisher, halt
from tripd_swarm.ros.launching.nodes import NodeSpec
from tripd_swarm.ros.launching.supervisor import Supervisor
from tripd_swarm.ros.operator.feed import FeedReader
from tripd_swarm.ros.operator.monitor import SAMPLE_PERIOD, Monitor
from tripd_swarm.ros.process import Lifetime
from tripd_swarm.ros.thrift import step_back
from tripd_swarm.sim.recorder import Settling, troubles

_START_UP = 60.0, 3.0  # seconds allowed, and more for each robot
_PATIENCE = 2.0  # seconds that the record waits for an external plant, or for the rest of a running swarm


class Ending(NamedTuple):
    failure: str  # or nothing
    troubles: dict[str, str]


class Recording:
    """The record of `robots` that are starting. It begins once they are up, and a built-in plant with it."""

    def __init__(self, monitor: Monitor, robots: Sequence[str], *, has_plant: bool) -> None:
        self.monitor, self.robots, self.has_plant = monitor, robots, has_plant
        self.has_begun = False
        self._give_up = time.monotonic() + _START_UP[0] + _START_UP[1] * (len(robots) + 1)
        self._up_since = math.inf

    @property
    def missing(self) -> list[str]:
        return [name for name in self.robots if name not in self.monitor.statuses]

    @property
    def is_overdue(self) -> bool:
        return not self.has_begun and time.monotonic() > self._give_up

    def step(self) -> None:
        time.sleep(SAMPLE_PERIOD)
        self.monitor.poll()
        self.has_begun = self.has_begun or self._may_begin()
        if self.has_begun:
            self.monitor.record()

    def end(self, failure: str = "") -> Ending:
        blind = [name for name in self.monitor.without_pose() if name in self.robots]
        if blind and self.has_begun and not failure:
            failure = f"no odometry ever came for {', '.join(blind)}"
        return Ending(failure, troubles(self.monitor.scenario.index, self.monitor.statuses))

    def _may_begin(self) -> bool:
        if self.missing:
            return False
        self.monitor.start_plant()
        is_patient = self._is_patient() or self.has_plant
        return not (is_patient and self.monitor.without_pose())

    def _is_patient(self) -> bool:
        self._up_since = min(self._up_since, time.monotonic())
        return time.monotonic() - self._up_since < _PATIENCE


class Joining(Recording):
    """The record of a swarm that may be under way. It counts the swarm's own time, as walkers do."""

    def __init__(self, monitor: Monitor, feed: FeedReader) -> None:
        super().__init__(monitor, list(monitor.scenario.index), has_plant=False)
        self._feed = feed

    def _may_begin(self) -> bool:
        placed = sum(np.isfinite(status.position).all() for status in self.monitor.statuses.values())
        self.monitor.t = self._feed.run_time or 0.0
        is_whole = placed == len(self.robots) and self._feed.run_time is not None
        return bool(placed) and (is_whole or not self._is_patient())


def run_swarm(
    specs: Sequence[NodeSpec],
    ros_arguments: Sequence[str],
    recording: Recording,
    lifetime: Lifetime,
    duration: float | None,
    show: Callable[[], None],
) -> Ending:
    """Run for `duration`, or with None while the robots make headway. `show` is called at every step."""
    monitor, settling, failure = recording.monitor, Settling(), ""
    with Supervisor(specs, ros_arguments) as supervisor:
        if any(len(spec.robots) > 1 for spec in specs):
            step_back()
        while not lifetime.is_over and not (failure := supervisor.death()):
            recording.step()
            show()
            if recording.is_overdue:
                failure = f"no word from {', '.join(recording.missing or monitor.without_pose())}"
                break
            states = (status.state for status in monitor.statuses.values())
            if recording.has_begun and (
                settling.is_over(monitor.t, states, monitor.positions)
                if duration is None
                else monitor.t >= duration
            ):
                break
        if lifetime.is_over:  # a terminal's Ctrl-C reaches the nodes too
            failure = ""
        ending = recording.end(failure)  # before the nodes are told to end
    if failure and not recording.has_plant:
        _brake(monitor, recording.robots)
    monitor.poll()
    return ending


def _brake(monitor: Monitor, robots: Sequence[str]) -> None:
    """An external base may keep its last command for ever, and a dead node cannot take it back."""
    publishers = [CommandPublisher(monitor, monitor.scenario.robot(name)) for name in robots]
    deadline = time.monotonic() + 2.0
    while time.monotonic() < deadline and not all(p.publisher.get_subscription_count() for p in publishers):
        time.sleep(0.01)
    for _ in range(3):  # the other end may match a little later than this one
        halt(publishers)
