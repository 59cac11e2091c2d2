"""Decides on which side to pass things, when to break a jam with a detour, and when to give up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from tripd_swarm.control.planning.detour import Way, way_round
from tripd_swarm.world.geometry import Region, dot, shorten, unit

_PULLED = 0.004  # metres from where the robot would rather be
_CLOSE = 0.12  # metres from a hazard
_ARRIVED = 0.03
_ROBOTS_MATTER_WITHIN = 1.2  # metres; farther ones will have moved
_JAMMED_AFTER = 0.3  # seconds
_SHORTEST_DETOUR = 0.8
_LONGEST_WAY_OUT = 12.0  # metres, at its pace, that a robot goes without getting nearer
_LEAST_PATIENCE = 20.0  # seconds
_IN_FORMATION = 0.25  # metres
_LONGEST_LOOSE = 15.0  # seconds with nothing in the way
_WIDE_TURN = math.radians(45)
_PROGRESS = 0.1  # metres
_RETRY_AFTER = 10.0  # seconds that a stuck robot waits


class Situation(NamedTuple):
    t: float
    position: complex
    velocity: complex
    pull: complex  # towards where target and neighbours would have the robot now
    formation_error: float
    destination: complex | None  # its slot once the formation has arrived


class Hazard(NamedTuple):
    gap: float
    towards: complex
    name: str
    region: Region
    drift: complex
    is_fixed: bool


class Course(NamedTuple):
    tangents: dict[int, complex]  # normals that lead past hazards, by their position in the list
    push: complex = 0j  # on a detour, the way to go and the most to go


class Navigator:
    """A jammed robot breaks ranks: it loosens its edges and makes its own way to its destination.

    It so gets on whatever the others do, and does not drag them about. It falls in once back in formation.
    """

    def __init__(self, walls: Sequence[tuple[complex, float]], pace: float) -> None:
        self._walls, self._pace = walls, pace
        self._patience = max(_LEAST_PATIENCE, _LONGEST_WAY_OUT / pace)
        self._side = 0
        self._aim: complex | None = None
        self._free_at = self._blocked_at = self._nearer_at = 0.0
        self._nearest = math.inf
        self._destination: complex | None = None
        self._blocker = ""
        self.stuck_at = ""
        self.is_loose = False

    def steer(self, now: Situation, hazards: Sequence[Hazard]) -> Course:
        t, position = now.t, now.position
        remaining = math.inf if now.destination is None else abs(now.destination - position)
        is_trying = self._keep_score(now, remaining)

        glance = shorten(now.pull, 2.0) + 1.5 * now.velocity
        leaving = max(0.6 * abs(now.velocity), self._pace / 8)
        passing = None
        if self._aim is None and abs(glance) > _CLOSE:
            passing = self._way(
                position, position + shorten(glance, max(remaining, abs(now.pull))), hazards, leaving
            )
        blocker = (
            (self._pressed_against(now, hazards) or _looming(passing, glance, hazards))
            if remaining > _ARRIVED
            else None
        )
        if blocker is None:
            self._free_at = t
            if t - self._blocked_at > (1.0 if now.formation_error < _IN_FORMATION else _LONGEST_LOOSE):
                self.is_loose = False
        else:
            self._blocked_at, self._blocker = t, blocker.name
            if t - self._free_at > _JAMMED_AFTER:
                self._break_ranks(now, blocker, is_trying=is_trying)
        return self._detour(now, hazards) or Course(
            passing.tangents if passing and passing.is_open and is_trying else {}
        )

    def _keep_score(self, now: Situation, remaining: float) -> bool:
        """Whether to go on trying. A robot that gets no nearer is stuck, and rests between attempts."""
        if now.destination != self._destination:
            self._destination, self._aim, self._nearest, self.stuck_at = now.destination, None, math.inf, ""
        if remaining < self._nearest - _PROGRESS or now.t - self._blocked_at > _RETRY_AFTER / 2:
            self._nearest, self._nearer_at, self.stuck_at = remaining, now.t, ""
        if (now.t - self._nearer_at) % (self._patience + _RETRY_AFTER) < self._patience:
            return True
        self._aim, self.stuck_at = None, self._blocker
        return False

    def _break_ranks(self, now: Situation, blocker: Hazard, *, is_trying: bool) -> None:
        self.is_loose = True
        if (
            now.destination is not None
            and blocker.is_fixed
            and blocker.region.approach(now.destination)[0] < -_ARRIVED
        ):
            self._aim = None
            if blocker.gap < _CLOSE and abs(now.velocity) < self._pace / 10:
                self.stuck_at = blocker.name
        elif is_trying and self._aim is None:
            ahead = unit(now.pull)
            beyond = -blocker.region.front(-ahead) - dot(ahead, now.position)
            self._aim = (
                now.position + ahead * max(abs(now.pull), beyond)
                if now.destination is None
                else now.destination
            )

    def _detour(self, now: Situation, hazards: Sequence[Hazard]) -> Course | None:
        if self._aim is not None and abs(self._aim - now.position) > _ARRIVED:
            way = self._way(now.position, self._aim, hazards, self._pace / 2)
            if way:
                self._blocked_at = now.t
                if not way.is_open and all(hazards[k].is_fixed for k in way.tangents):
                    if abs(now.velocity) < self._pace / 10 and now.t - self._nearer_at > 2.0:
                        self.stuck_at = self._blocker
                    return Course({})
                return Course(way.tangents, way.direction * max(abs(self._aim - now.position), 0.5))
            if now.t - self._blocked_at < _SHORTEST_DETOUR:
                return Course({}, (self._aim - now.position) / 2)
        self._aim = None
        return None

    def _pressed_against(self, now: Situation, hazards: Sequence[Hazard]) -> Hazard | None:
        """What the robot is pulled against, if that keeps it slow."""
        ahead = unit(now.pull)
        if abs(now.pull) > _PULLED and dot(now.velocity, ahead) < self._pace / 3:
            for hazard in hazards:
                if hazard.gap > _CLOSE:
                    break
                if dot(hazard.towards, ahead) > 0.3 and dot(hazard.towards, now.pull) > hazard.gap * (
                    not hazard.is_fixed
                ):
                    return hazard
        return None

    def _way(self, position: complex, aim: complex, hazards: Sequence[Hazard], leaving: float) -> Way | None:
        """A robot that heads the same way at over `leaving` is followed, not passed."""
        ahead, distance = unit(aim - position), abs(aim - position)
        keep = [
            k
            for k, h in enumerate(hazards)
            if h.gap < distance
            and (h.is_fixed or (h.gap < _ROBOTS_MATTER_WITHIN and dot(h.drift, ahead) < leaving))
        ]
        way = way_round(position, aim, [hazards[k].region for k in keep], self._walls, self._side)
        self._side = way.side if way else 0
        return way and way._replace(tangents={keep[k]: normal for k, normal in way.tangents.items()})


def _looming(way: Way | None, heading: complex, hazards: Sequence[Hazard]) -> Hazard | None:
    """An obstacle ahead that is too wide to slide past."""
    if way and dot(way.direction, unit(heading)) < math.cos(_WIDE_TURN):
        return next((hazards[k] for k in sorted(way.tangents) if hazards[k].is_fixed), None)
    return None
