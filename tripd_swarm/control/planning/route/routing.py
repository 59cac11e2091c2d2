"""The formation's route to its next waypoint. Any robot can work it out, and one does."""

from __future__ import annotations

import cmath
import math
import zlib
from collections.abc import Collection
from functools import partial

import numpy as np

from tripd_swarm.control.messages import Route
from tripd_swarm.control.orders.in_force import IN_FLIGHT, Aim
from tripd_swarm.control.orders.steering import leg, order_count
from tripd_swarm.control.peers.team import Team
from tripd_swarm.control.planning.reference import Situation
from tripd_swarm.control.planning.thinking import Thinking
from tripd_swarm.formation.model import Scenario
from tripd_swarm.world.path import Path
from tripd_swarm.world.ways import fits, way_for_shape

_TOPIC = "route"


def center_at(scenario: Scenario, aim: Aim, waypoint: int) -> complex:
    x, y, heading = aim.waypoints[waypoint]
    return complex(x, y) + scenario.fleet.layout(aim.slots).center * cmath.rect(1.0, heading)


class Routing:
    """A route of one corner leads straight there, and needs no search and no message.

    A key is the order's count (31 bits), the waypoints passed (16) and a checksum of the corners (16).
    """

    def __init__(self, scenario: Scenario, index: int, thinking: Thinking) -> None:
        self._scenario, self._index, self._thinking = scenario, index, thinking
        self._terrain, self._berth = scenario.fleet.terrain, scenario.fleet.terrain.berths[1]
        self._aim: Aim | None = None
        self._goal = self._sought = self._middle = 0j
        self._offsets = np.zeros(1, complex)
        self._stage = 0
        self._offered: Route | None = None
        self._is_news, self._changed, self._told = False, 0.0, -math.inf
        self.route: Route | None = None

    @property
    def key(self) -> int:
        return self.route.key if self.route else 0

    def offer(self, route: Route) -> None:
        if not self._offered or route.key > self._offered.key:
            self._offered = route

    def update(self, situation: Situation, aim: Aim, version: int, center: complex, team: Team) -> None:
        before = self.route
        if aim is not self._aim:
            self._aim_at(aim, version, center)
        if self._offered and aim.waypoints:
            if self._offered.key > self.key:
                self.route = self._extended(self._offered) or self.route
            self._offered = None
        if self.route or not aim.waypoints:
            self._thinking.drop(_TOPIC)
        elif _TOPIC not in self._thinking and self._is_author(team, situation.neighbours):
            self._search(center + self._middle, situation.state.position)
        if self.route is not before:
            self._changed = situation.state.t

    def news(self, t: float, team: Team, neighbours: Collection[str]) -> Route | None:
        """The route, if this robot has just found it or a neighbour has missed it."""
        if not self._is_news:
            if min(t - self._changed, t - self._told) < IN_FLIGHT:
                return None
            if not any(m.intent.route < self.key and m.name in neighbours for m in team.members):
                return None
        self._is_news, self._told = False, t
        return self.route

    def _aim_at(self, aim: Aim, version: int, center: complex) -> None:
        is_same_shape = self._aim is not None and aim.slots == self._aim.slots
        self._aim, old, self.route = aim, self.route, None
        if not aim.waypoints:
            return
        layout = self._scenario.fleet.layout(aim.slots)
        offsets = layout.offsets[layout.outline] * cmath.rect(1.0, aim.heading)
        self._goal, self._middle = center_at(self._scenario, aim, 0), complex(offsets[0])
        self._offsets, self._stage = offsets - offsets[0], order_count(version) << 32 | leg(version) << 16
        terrain = self._terrain
        if terrain.world.is_open or fits(terrain, terrain.line(center, self._goal), offsets, self._berth):
            self.route = Route(self._stage + 1, (self._goal,))
        elif old and is_same_shape and len(old.corners) > 1:
            self.route = self._extended(old)
        if not (is_same_shape and self._is_near(self._sought)):
            self._thinking.drop(_TOPIC)

    def _is_near(self, goal: complex) -> bool:
        """Whether the goal has only moved a little from there, so that a way there is still of use."""
        line = self._terrain.line(goal + self._middle, self._goal + self._middle)
        is_close = abs(goal - self._goal) < self._terrain.sight + self._terrain.room
        return goal == self._goal or (is_close and self._terrain.is_clear(line, self._berth, self._berth))

    def _extended(self, route: Route) -> Route | None:
        *corners, end = route.corners
        if abs(end - self._goal) < 1e-6:
            return route
        if not (corners and self._is_near(end)):
            return None
        line = self._terrain.line(corners[-1], self._goal) + self._middle
        is_direct = fits(self._terrain, line, self._offsets, self._berth)
        return Route(route.key, (*corners, *[end] * (not is_direct), self._goal))

    def _is_author(self, team: Team, neighbours: Collection[str]) -> bool:
        """The first of those that need a route works it out, unless a neighbour has one to pass on."""
        return not any(
            (mate.intent.route > self._stage and mate.name in neighbours)
            or (mate.index < self._index and not mate.intent.route)
            for mate in team.members
            if team.is_fresh(mate)
        )

    def _search(self, start: complex, position: complex) -> None:
        terrain, goal, middle, stage = self._terrain, self._goal, self._middle, self._stage
        # Robots that are apart may have their centre in a wall, or beyond one.
        if not 0 < terrain.part(start, self._berth) == terrain.part(position, self._berth):
            start = position
        self._sought = goal
        work = way_for_shape(terrain, start, goal + middle, self._offsets, self._berth)
        self._thinking.begin(_TOPIC, work, partial(self._found, goal, middle, stage))

    def _found(self, goal: complex, middle: complex, stage: int, way: Path | None) -> None:
        """With no way, the route is the goal twice over, and each robot tries for itself."""
        corners = (
            (*(corner - middle for corner in way.corners[:-1] or way.corners), goal) if way else (goal, goal)
        )
        self.offer(Route(stage | zlib.crc32(np.array(corners).tobytes()) & 0xFFFF | 2, corners))
        self._is_news = True
