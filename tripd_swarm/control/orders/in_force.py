"""The order in force: what it means for this robot, and passing it on to those who missed it."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from tripd_swarm.control.messages import Event, Goal, Order, Shape, Velocity
from tripd_swarm.control.orders.steering import amend, first_order, leg
from tripd_swarm.formation.model import Robot, Scenario

_IN_FLIGHT = 0.5  # seconds for which a neighbour may be behind without having missed anything
_WAYPOINT_REACHED = 0.25  # metres


class Orders:
    """Until the first order, the scenario's slots and targets hold. After it, every robot knows the goal."""

    def __init__(self, scenario: Scenario, robot: Robot, report: Callable[[Event], None]) -> None:
        self._scenario, self._robot, self._report = scenario, robot, report
        self._order: Order | None = None
        self._expires = self._repeated = -math.inf
        self._recent: deque[tuple[float, int]] = deque()
        self._settled = 0
        self._someone_is_behind = False
        self._turn = 1 + 0j
        self.version = 0
        self.slot = complex(*robot.slot)
        self.target = None if robot.target is None else complex(*robot.target)
        # A follower heads there only on a detour.
        self.destination = self.target
        if self.target is None and scenario.goal:
            self.destination = complex(*scenario.goal) + self.slot

    def slot_of(self, index: int) -> complex:
        if self._order is None:
            return complex(*self._scenario.robots[index].slot)
        return complex(*self._order.slots[index]) * self._turn

    def cruise(self, t: float) -> complex:
        return complex(*self._order.velocity) if self._order and t < self._expires else 0j

    def steer(self, t: float, request: Goal | Velocity | Shape) -> Order:
        order = amend(self._scenario, self._current(t), request)
        self.adopt(t, order)
        return order

    def adopt(self, t: float, order: Order) -> None:
        if order.version <= self.version:
            return
        before, self._order = self._order, order
        self._expires = t + order.seconds_left
        self._recent.append((t, order.version))
        self._follow(order, order.version)
        if before is None or (before.slots, before.waypoints) != (order.slots, order.waypoints):
            self._report(Event("info", "order", f"{self._robot.name} follows order {order.version >> 32}"))

    def hear(self, version: int) -> None:
        """Take note of a neighbour's version."""
        if version >> 16 < self._settled >> 16:
            self._someone_is_behind = True
        elif self._order and version >> 16 == self.version >> 16 and version > self.version:
            self._follow(self._order, version)

    def progress(self, position: complex, formation_error: float) -> None:
        """Go on to the next waypoint, once this one is reached."""
        if self._order is None or self.target is None or leg(self.version) + 1 >= len(self._order.waypoints):
            return
        if max(abs(self.target - position), formation_error) < _WAYPOINT_REACHED:
            self._follow(self._order, self.version + 1)

    def repeat(self, t: float) -> list[Order]:
        """The order, if a neighbour needs it."""
        while self._recent and t - self._recent[0][0] > _IN_FLIGHT:
            self._settled = self._recent.popleft()[1]
        if not self._someone_is_behind or t - self._repeated < _IN_FLIGHT:
            return []
        self._someone_is_behind, self._repeated = False, t
        return [self._current(t)]

    def _current(self, t: float) -> Order:
        if self._order is None:
            return first_order(self._scenario)
        return replace(self._order, version=self.version, seconds_left=max(self._expires - t, 0.0))

    def _follow(self, order: Order, version: int) -> None:
        passed = min(leg(version), max(len(order.waypoints) - 1, 0))
        self.version = version - leg(version) + passed
        x, y, heading = order.waypoints[passed] if order.waypoints else (0.0, 0.0, order.heading)
        self._turn = cmath.rect(1.0, heading)
        self.slot = self.slot_of(self._scenario.index[self._robot.name])
        self.target = self.destination = complex(x, y) + self.slot if order.waypoints else None
