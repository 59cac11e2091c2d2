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
from tripd_swarm.control.planning.route.detour import in_the_way
from tripd_swarm.control.planning.thinking import Thinking
from tripd_swarm.formation.model import Scenario
from tripd_swarm.world.geometry import Disc
from tripd_swarm.world.path import Path
from tripd_swarm.world.ways import fits, way_for_shape

_TOPIC = "route"
_DETOUR, _MOST_DETOURS = 1 << 7, 511
_TURN = 0.3  # seconds for which each robot leaves a detour to those before it


def center_at(scenario: Scenario, aim: Aim, waypoint: int) -> complex:
    x, y, heading = aim.waypoints[waypoint]
    return complex(x, y) + scenario.fleet.layout(aim.slots).center * cmath.rect(1.0, heading)


class Routing:
    """A route of one corner leads straight there, and needs no search and no message.

    A key is the order's count (31 bits), the waypoints passed (16), the detours made (9) and a checksum of
    the corners (7).
    """

    def __init__(self, scenario: Scenario, index: int, thinking: Thinking) -> None:
        self._scenario, self._index, self._thinking = scenario, index, thinking
        self._terrain = self._lasting = scenario.fleet.terrain
        self._berth = self._terrain.berths[1]
        self._reckoned_with: set[Disc] = set()  # in its own last search
        self._barred_since = math.inf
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

    @property
    def may_change(self) -> bool:
        """Whether a detour is being looked for."""
        return self._barred_since < math.inf or _TOPIC in self._thinking

    def offer(self, route: Route) -> None:
        if not self._offered or route.key > self._offered.key:
            self._offered = route

    def update(self, situation: Situation, aim: Aim, version: int, center: complex, team: Team) -> None:
        before, self._terrain = self.route, situation.sensed or self._lasting
        if aim is not self._aim:
            self._aim_at(aim, version, center)
        if self._offered and aim.waypoints:
            if self._offered.key > self.key:
                self.route = self._extended(self._offered) or self.route
            self._offered = None
        if not aim.waypoints or (self.route and self.route is not before):
            self._thinking.drop(_TOPIC)
            self._barred_since = math.inf
        elif _TOPIC not in self._thinking and (
            self._is_barred(situation.state.t, center, team)
            if self.route
            else self._is_author(team, situation.neighbours)
        ):
            self._search(center + self._middle, situation.state.position)
        if self.route is not before:
            self._changed = situation.state.t

    def news(self, t: float, team: Team, neighbours: Collection[str]) -> Route | None:
        """The route, if this robot has just found it or a neighbour has missed it."""
        if self._offered:  # it is taken up at the next `update`
            return None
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
        self._reckoned_with = set()
        if (terrain.world.is_open and not terrain.discs) or fits(
            terrain, terrain.line(center, self._goal), offsets, self._berth
        ):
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

    def _is_barred(self, t: float, center: complex, team: Team) -> bool:
        """Whether something new lies on the route, and it is this robot's turn to look for another."""
        touched, _ = (
            self._in_the_way(self._rest(center + self._middle)) if self._terrain.discs else (set(), False)
        )
        self._barred_since = min(self._barred_since, t) if touched - self._reckoned_with else math.inf
        return t - self._barred_since >= _TURN * min(sum(m.index < self._index for m in team.members), 3)

    def _rest(self, start: complex) -> Path:
        """Of the route, for the robot nearest the centre."""
        assert self.route
        path = Path([corner + self._middle for corner in self.route.corners])
        return Path([start, *path.beyond(path.project(start))])

    def _in_the_way(self, path: Path) -> tuple[set[Disc], bool]:
        return in_the_way(self._terrain, path, self._offsets, self._berth)

    def _search(self, start: complex, position: complex) -> None:
        terrain, goal, middle, stage = self._terrain, self._goal, self._middle, self._stage
        # Robots that are apart may have their centre in a wall, or beyond one.
        if not 0 < self._lasting.part(start, self._berth) == self._lasting.part(position, self._berth):
            start = position
        self._sought, self._reckoned_with, self._barred_since = goal, set(terrain.discs), math.inf
        work = way_for_shape(terrain, start, goal + middle, self._offsets, self._berth)
        self._thinking.begin(_TOPIC, work, partial(self._found, goal, middle, stage))

    def _found(self, goal: complex, middle: complex, stage: int, way: Path | None) -> None:
        """With no way, the route stays, or else is the goal twice over. Each robot then tries for itself."""
        if self.route and stage == self._stage:
            if not (way and self._is_better(way)):
                return
            stage += _DETOUR * min(max(self.key - stage, 0) // _DETOUR + 1, _MOST_DETOURS)
        corners = (
            (*(corner - middle for corner in way.corners[:-1] or way.corners), goal) if way else (goal, goal)
        )
        self.offer(Route(stage | zlib.crc32(np.array(corners).tobytes()) % _DETOUR | 2, corners))
        self._is_news = True

    def _is_better(self, way: Path) -> bool:
        (old, was_barred), (new, is_barred) = (
            self._in_the_way(self._rest(way.corners[0])),
            self._in_the_way(way),
        )
        return was_barred > is_barred or len(new) < len(old) / 2
