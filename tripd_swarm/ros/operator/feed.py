"""What a robot offers to the live page and the record, and how they take it. Nothing is sent to nobody."""

from __future__ import annotations

import math
import time
from array import array
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from std_msgs.msg import String

from tripd_swarm import msg
from tripd_swarm.arrays import Array
from tripd_swarm.control import Controller
from tripd_swarm.formation.model import Scenario
from tripd_swarm.ros import topics
from tripd_swarm.ros.operator import names
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.scenario import dump
from tripd_swarm.sim.recorder import Cells, Glimpse, cells_of, rows_of

_PERIODS = 0.2, 1.0  # seconds between plans, and between what is sensed
_LEAN_PERIODS = 1.0, 4.0
_FORGOTTEN = 10.0  # seconds, after which what a silent robot had sensed is no longer shown


class Feed:
    def __init__(self, node: PolledNode, scenario: Scenario, name: str, controller: Controller) -> None:
        self._node, self._name, self._controller = node, name, controller
        self._periods = _LEAN_PERIODS if node.is_lean else _PERIODS
        self._plans = node.create_publisher(msg.Plan, names.PLANS, topics.best_effort())
        self._sensed = None
        if scenario.fleet.has_lidar:
            self._sensed = node.create_publisher(msg.Sensed, names.SENSED, topics.best_effort())
        self._began: float | None = None
        self._plan_due = self._sensed_due = -math.inf
        # Latched before the robot moves, so that DDS answers a watcher and no command waits for that.
        embedded = replace(scenario, map=replace(scenario.map, source=None)) if scenario.map else scenario
        node.create_publisher(String, names.scenario(name), topics.latched()).publish(
            String(data=dump(embedded))
        )

    @property
    def run_time(self) -> float:
        """Seconds since the first pose, which is when a simulator's walkers set off too."""
        return 0.0 if self._began is None else max(self._node.seconds() - self._began, 0.0)

    def publish(self) -> None:
        controller, now = self._controller, time.monotonic()
        if self._began is None:
            if math.isnan(controller.status(self._node.seconds()).position[0]):
                return
            self._began = self._node.seconds()
        if now < self._plan_due:
            return
        self._plan_due = now + self._periods[0]
        if self._plans.get_subscription_count():
            plan, route = (
                array("d", rows.tobytes()) for rows in (controller.plan, rows_of(controller.route))
            )
            self._plans.publish(msg.Plan(name=self._name, run_time=self.run_time, plan=plan, route=route))
        if self._sensed and now >= self._sensed_due and self._sensed.get_subscription_count():
            self._sensed_due = now + self._periods[1]
            cells = array("i", cells_of(controller.sensed).tobytes())
            self._sensed.publish(msg.Sensed(name=self._name, cells=cells))


class FeedReader:
    """It subscribes only to what is wanted, since that is what makes the robots send it."""

    def __init__(
        self, node: PolledNode, scenario: Scenario, *, wants_plans: bool, wants_sensed: bool
    ) -> None:
        self._index, qos = scenario.index, topics.best_effort(2 * len(scenario.robots))
        self._plans: dict[str, tuple[Array, Array]] = {}
        self._sensed: dict[str, tuple[float, Cells]] = {}
        self._began: float | None = None
        if wants_plans:
            node.create_subscription(msg.Plan, names.PLANS, self._on_plan, qos)
        if wants_sensed and scenario.fleet.has_lidar:
            node.create_subscription(msg.Sensed, names.SENSED, self._on_sensed, qos)

    @property
    def run_time(self) -> float | None:
        """That of the robot that has run longest."""
        return None if self._began is None else time.monotonic() - self._began

    def sensed(self) -> list[Cells]:
        return [cells for heard, cells in self._sensed.values() if time.monotonic() - heard < _FORGOTTEN]

    def glimpses(self, statuses: Mapping[str, Any]) -> dict[str, Glimpse]:
        none = rows_of(()), rows_of(())
        return {
            name: Glimpse(status, status.neighbours, sum(status.drop_counts), *self._plans.get(name, none))
            for name, status in statuses.items()
            if name in self._index
        }

    def _on_plan(self, message: Any) -> None:
        if message.name in self._index and 0 <= message.run_time < 1e9:
            self._plans[message.name] = _pairs(message.plan), _pairs(message.route)
            self._began = min(time.monotonic() - message.run_time, self._began or math.inf)

    def _on_sensed(self, message: Any) -> None:
        if message.name in self._index:
            self._sensed[message.name] = time.monotonic(), _pairs(message.cells)


def _pairs(values: Any) -> Any:
    return np.asarray(values)[: len(values) // 2 * 2].reshape(-1, 2)
