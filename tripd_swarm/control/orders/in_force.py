"""The order in force: what it means for this robot, and passing it on to those who missed it."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from tripd_swarm.control.messages import Event, Goal, Order, Route, Shape, Velocity
from tripd_swarm.control.orders.steering import amend, first_order, leg, order_count
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Point

IN_FLIGHT = 0.5  # seconds for which a neighbour may be behind without having missed anything
WAYPOINT_REACHED = 0.25  # metres; a promise to users, whatever the robots' size


class Aim(NamedTuple):
    """The shape to take, and where. It stays the same object for as long as none of that changes."""

    slots: tuple[Point, ...]
    heading: float
    waypoints: tuple[tuple[float, float, float], ...]  # those that are left


class Orders:
    """Until the first order, the scenario's slots and targets hold. After it, every robot knows the goal."""

    def __init__(self, scenario: Scenario, robot: Robot, report: Callable[[Event], None]) -> None:
        self._scenario, self._robot, self._report = scenario, robot, report
        self._order = first_order(scenario)
        self._expires = self._repeated = -math.inf
        self._recent: deque[tuple[float, int]] = deque()
        self._settled = 0
        self._someone_is_behind = False
        self.version = 0
        self.aim = Aim(self._order.slots, self._order.heading, self._order.waypoints)
        self.slot = complex(*robot.slot)
        self.target = None if robot.target is None else complex(*robot.target)

    def slot_of(self, index: int) -> complex:
        return complex(*self.aim.slots[index]) * cmath.rect(1.0, self.aim.heading)

    def cruise(self, t: float) -> complex:
        return complex(*self._order.velocity) if t < self._expires else 0j

    def cruise_left(self, t: float) -> float:
        """In seconds."""
        return max(self._expires - t, 0.0)

    def steer(self, t: float, request: Goal | Velocity | Shape) -> Order:
        order = amend(self._scenario, self._current(t), request)
        self.adopt(t, order)
        return order

    def adopt(self, t: float, order: Order) -> None:
        if order.version <= self.version:
            return
        before, self._order = self._order, replace(order, route=None)
        self._expires = t + order.seconds_left
        self._recent.append((t, order.version))
        self._follow(order.version)
        if not before.version or (before.slots, before.waypoints) != (order.slots, order.waypoints):
            self._report(
                Event("info", "order", f"{self._robot.name} follows order {order_count(order.version)}")
            )

    def hear(self, version: int) -> None:
        """Take note of a neighbour's version."""
        if version >> 16 < self._settled >> 16:
            self._someone_is_behind = True
        elif version >> 16 == self.version >> 16 and version > self.version > 0:
            self._follow(version)

    def pass_waypoint(self) -> None:
        if len(self.aim.waypoints) > 1:
            self._follow(self.version + 1)

    def repeat(self, t: float, route: Route | None) -> list[Order]:
        """The order, if a neighbour needs it or a route is to go with it."""
        while self._recent and t - self._recent[0][0] > IN_FLIGHT:
            self._settled = self._recent.popleft()[1]
        if not route and (not self._someone_is_behind or t - self._repeated < IN_FLIGHT):
            return []
        self._someone_is_behind, self._repeated = False, t
        return [replace(self._current(t), route=route)]

    def _current(self, t: float) -> Order:
        return replace(self._order, version=self.version, seconds_left=self.cruise_left(t))

    def _follow(self, version: int) -> None:
        order = self._order
        passed = min(leg(version), max(len(order.waypoints) - 1, 0))
        self.version = version - leg(version) + passed
        x, y, heading = order.waypoints[passed] if order.waypoints else (0.0, 0.0, order.heading)
        if (aim := Aim(order.slots, heading, order.waypoints[passed:])) != self.aim:
            self.aim = aim
        self.slot = self.slot_of(self._scenario.index[self._robot.name])
        self.target = complex(x, y) + self.slot if order.waypoints else None
