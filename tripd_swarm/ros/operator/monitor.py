"""Watches a running swarm for the record. The robots neither know of it nor need it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from std_msgs.msg import Empty

from tripd_swarm import msg
from tripd_swarm.arrays import Array
from tripd_swarm.control import Event, Measurement
from tripd_swarm.formation.model import Scenario
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.poses import PoseSource
from tripd_swarm.sim.recorder import GuardRecorder, Recorder, as_last_ordered

SAMPLE_PERIOD = 0.04
_LONGEST_GUESS = 0.1  # seconds for which a pose is moved on at its velocity
_LONGEST_GAP = 10.0  # seconds; more is a jump of the clock


class Monitor(PolledNode):
    """`t` runs on from the first `record`. A robot whose poses never come is recorded where it says it is.

    Every status is passed on to `hear`, which spares this process a second subscription.
    """

    def __init__(
        self, scenario: Scenario, recorder: Recorder, hear: Callable[[Any], None] = lambda _: None
    ) -> None:
        super().__init__("swarm_monitor", lean=True)
        self.scenario, self._recorder, self._hear = scenario, recorder, hear
        robots = scenario.robots
        self._measured = np.array([[*robot.start, 0.0, 0.0, robot.yaw] for robot in robots])
        self._taken = np.full(len(robots), -math.inf)
        self._slots = np.array([robot.slot for robot in robots])
        self._targets = np.array([robot.target or (math.nan, math.nan) for robot in robots])
        self._versions = [0] * len(robots)
        self._last: tuple[float, Array] | None = None
        self._samples = 0
        self.statuses: dict[str, Any] = {}
        self.t = 0.0
        self._sources = [
            PoseSource(self, r, scenario.frame, partial(self._on_pose, i)) for i, r in enumerate(robots)
        ]
        self._start = self.create_publisher(Empty, topics.START, topics.best_effort())
        self.create_subscription(
            msg.RobotStatus, topics.STATUS, self._on_status, topics.best_effort(4 * len(robots))
        )
        self.create_subscription(msg.Event, topics.EVENTS, self._on_event, topics.latched(256))
        if isinstance(recorder, GuardRecorder):
            self.create_subscription(
                msg.GuardStatus,
                topics.GUARD,
                partial(self._on_guard, recorder),
                topics.best_effort(4 * len(robots)),
            )

    @property
    def positions(self) -> Array:
        """As last measured, a row for each robot."""
        return self._measured[:, :2]

    def start_plant(self) -> None:
        """Tell the built-in plant, which waits for this, that the record will miss nothing."""
        if all(self.count_publishers(source.subscription.topic_name) for source in self._sources):
            self._start.publish(Empty())

    def without_pose(self) -> list[str]:
        return [self.scenario.robots[i].name for i in np.flatnonzero(np.isinf(self._taken))]

    def record(self) -> None:
        """Write the samples up to now, on an even grid however unevenly this is called."""
        now = self.seconds()
        states = self._measured.copy()
        states[:, :2] += states[:, 2:4] * np.clip(now - self._taken, 0.0, _LONGEST_GUESS)[:, None]
        if self._last is None:
            self._samples = math.ceil(self.t / SAMPLE_PERIOD)
        then, before = self._last or (now, states)
        passed = now - then if 0 <= now - then < _LONGEST_GAP else 0.0
        self._last, self.t = (now, states), self.t + passed
        sent = sum(status.edge_messages_sent for status in self.statuses.values())
        targets = as_last_ordered(self._slots, self._targets, self._versions)
        while (t := self._samples * SAMPLE_PERIOD) <= self.t:
            sample = states.copy()
            if passed:
                sample[:, :4] += (self.t - t) / passed * (before - states)[:, :4]
            self._recorder.sample(t, sample, self._slots, targets, sent)
            self._samples += 1

    def _on_pose(self, i: int, now: float, m: Measurement) -> None:
        if all(map(math.isfinite, m)):
            self._measured[i], self._taken[i] = (m.x, m.y, m.vx, m.vy, m.yaw), now

    def _on_status(self, status: Any) -> None:
        self._hear(status)
        if (i := self.scenario.index.get(status.name)) is not None:
            if math.isinf(self._taken[i]) and np.isfinite(status.position).all():
                self._measured[i, :2] = status.position
            self.statuses[status.name] = status
            self._slots[i], self._targets[i] = status.slot, status.target
            self._versions[i] = status.order_version

    def _on_guard(self, recorder: GuardRecorder, guard: Any) -> None:
        if guard.name in self.scenario.index:
            recorder.guard_count(self.t, guard.name, guard.actions)

    def _on_event(self, event: Any) -> None:
        if event.robot in self.scenario.index:
            self._recorder.event(self.t, event.robot, Event(event.level, event.kind, event.text))
