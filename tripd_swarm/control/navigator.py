"""Decides on which side to pass things, when to break a jam with a detour, and when to give up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from tripd_swarm.control.detour import Way, way_round
from tripd_swarm.control.geometry import Region, dot, shorten, unit

_PULLED = 0.004  # metres from where the robot would rather be
_CLOSE = 0.12  # metres from a hazard
_ARRIVED = 0.03
_ROBOTS_MATTER_WITHIN = 1.2  # metres; farther ones will have moved
_JAMMED_AFTER = 0.3  # seconds
_SHORTEST_DETOUR = 0.8
_STUCK_AFTER = 20.0  # seconds of trouble without getting nearer
_IN_FORMATION = 0.25  # metres
_LONGEST_LOOSE = 15.0  # seconds with nothing in the way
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
        if now.destination != self._destination:
            self._destination, self._aim, self._nearest, self.stuck_at = now.destination, None, math.inf, ""
        remaining = math.inf if now.destination is None else abs(now.destination - position)
        if remaining < self._nearest - _PROGRESS or t - self._blocked_at > _RETRY_AFTER / 2:
            self._nearest, self._nearer_at, self.stuck_at = remaining, t, ""
        trying = (t - self._nearer_at) % (_STUCK_AFTER + _RETRY_AFTER) < _STUCK_AFTER
        if not trying:
            self._aim, self.stuck_at = None, self._blocker

        blocker = self._in_the_way(now, hazards) if remaining > _ARRIVED else None
        if blocker is None:
            self._free_at = t
            if t - self._blocked_at > (1.0 if now.formation_error < _IN_FORMATION else _LONGEST_LOOSE):
                self.is_loose = False
        else:
            self.is_loose |= t - self._free_at > _JAMMED_AFTER
            self._blocked_at, self._blocker = t, blocker.name
            if now.destination is not None and blocker.is_fixed and blocker.region.approach(now.destination)[0] < 0:
                self._aim, self.stuck_at = None, blocker.name if t - self._free_at > 2.0 else self.stuck_at
            elif trying and self._aim is None and t - self._free_at > _JAMMED_AFTER:
                ahead = unit(now.pull)
                beyond = -blocker.region.front(-ahead) - dot(ahead, position)
                self._aim = position + ahead * max(abs(now.pull), beyond) if now.destination is None else now.destination

        if self._aim is not None and abs(self._aim - position) > _ARRIVED:
            way = self._way(position, self._aim, hazards)
            if way:
                self._blocked_at = t
                return Course(way.tangents, way.direction * max(abs(self._aim - position), 0.5))
            if t - self._blocked_at < _SHORTEST_DETOUR:
                return Course({}, (self._aim - position) / 2)
        self._aim = None

        glance = shorten(now.pull, 2.0) + 1.5 * now.velocity
        way = self._way(position, position + glance, hazards) if abs(glance) > _CLOSE else None
        return Course(way.tangents if way else {})

    def _in_the_way(self, now: Situation, hazards: Sequence[Hazard]) -> Hazard | None:
        """What the robot is pulled against, if that keeps it slow."""
        ahead = unit(now.pull)
        if abs(now.pull) > _PULLED and dot(now.velocity, ahead) < self._pace / 3:
            for hazard in hazards:
                if hazard.gap > _CLOSE:
                    break
                if dot(hazard.towards, ahead) > 0.3 and dot(hazard.towards, now.pull) > hazard.gap * (not hazard.is_fixed):
                    return hazard
        return None

    def _way(self, position: complex, aim: complex, hazards: Sequence[Hazard]) -> Way | None:
        ahead, distance = unit(aim - position), abs(aim - position)
        # A robot that is leaving in the same direction is followed, not passed.
        keep = [
            k
            for k, h in enumerate(hazards)
            if h.gap < distance and (h.is_fixed or (h.gap < _ROBOTS_MATTER_WITHIN and dot(h.drift, ahead) < self._pace / 2))
        ]
        way = way_round(position, aim, [hazards[k].region for k in keep], self._walls, self._side)
        self._side = way.side if way else 0
        return way and way._replace(tangents={keep[k]: normal for k, normal in way.tangents.items()})
