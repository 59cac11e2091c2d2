"""Half-planes that take the plan round robots and obstacles, so that the guard seldom has to act."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tripd_swarm.control.detour import Way, way_round
from tripd_swarm.control.envelope import top_speed
from tripd_swarm.control.geometry import Region, dot, pair, unit
from tripd_swarm.control.guard import Guard
from tripd_swarm.control.traffic import Body
from tripd_swarm.formation.local_qp import HalfPlane
from tripd_swarm.formation.model import Robot, Scenario

_HAZARDS = 5
_STAGES = (0.25, 0.6, 1.0)  # as shares of the horizon
PLANES = _HAZARDS * len(_STAGES) + 1

_ROBOT_PADDING = 0.3  # metres that the plan leaves beyond what the guard demands
_OBSTACLE_PADDING = 0.02
_BACK_OFF = 0.3  # metres a second at which padding is regained
_PULLED = 0.01  # metres from where the robot would rather be
_JAMMED_AFTER = 0.4  # seconds
_LONGEST_DETOUR = 12.0
_STUCK_AFTER = 15.0


class Hazard(NamedTuple):
    name: str
    region: Region
    drift: complex
    gap: float
    towards: complex


class Avoidance:
    def __init__(self, scenario: Scenario, robot: Robot, guard: Guard) -> None:
        self._guard = guard
        stages = sorted({max(round(share * scenario.horizon), 1) for share in _STAGES})
        self._stages = [(k - 1, k * scenario.step) for k in stages]
        self._pace = min(0.5 * top_speed(robot), 0.6)
        self._side = 0
        self._aim: complex | None = None
        self._free_at = self._detour_began = self._trouble_began = self._troubled_at = 0.0
        self._anchor = 0j
        self.stuck_at = ""

    def planes(
        self,
        t: float,
        position: complex,
        velocity: complex,
        pull: complex,
        bodies: Sequence[Body],
        slot_distance: Callable[[int], float],
    ) -> list[HalfPlane]:
        hazards = self._hazards(position, bodies, slot_distance)
        way = self._choose_way(t, position, velocity, pull, hazards)
        tangents = way.tangents if way else {}
        planes = []
        for k, hazard in enumerate(hazards[:_HAZARDS]):
            normal = tangents.get(k, hazard.towards)
            if self._aim is None and dot(normal, hazard.towards) < 0.5:
                # Short of a detour, a plane leans at most 60 degrees, which leaves room to change sides.
                normal = hazard.towards * complex(0.5, math.copysign(0.866, (normal / hazard.towards).imag))
            here = dot(normal, position)
            room, retreat = hazard.region.front(normal) - here, dot(normal, hazard.drift)
            if retreat < 0:
                retreat /= 2  # the other robot makes way too
            for stage, seconds in self._stages:
                limit = here + max(room + retreat * seconds, -_BACK_OFF * seconds)
                planes.append(HalfPlane(stage, pair(normal), limit))
        if way and self._aim is not None:
            stage, seconds = self._stages[min(1, len(self._stages) - 1)]
            advance = min(self._pace * seconds, 0.25 * self._guard.brakes.deceleration * seconds**2 + abs(velocity) * seconds)
            planes.append(HalfPlane(stage, pair(-way.direction), -dot(way.direction, position) - advance))
        return planes

    def _hazards(self, position: complex, bodies: Sequence[Body], slot_distance: Callable[[int], float]) -> list[Hazard]:
        found = [(f"obstacle {k}", r.grown(_OBSTACLE_PADDING), 0j) for k, r in enumerate(self._guard.obstacles, 1)]
        for body in bodies:
            if body.state == "lost":
                found.append((body.name, body.envelope.grown(_OBSTACLE_PADDING), 0j))
            else:
                clearance = body.last_seen.radius
                padding = min(_ROBOT_PADDING, max(slot_distance(body.index) - clearance, 0.0) / 2)
                found.append((body.name, Region((body.position,), clearance + padding), body.drift))
        hazards = [Hazard(name, region, drift, *region.approach(position)) for name, region, drift in found]
        return sorted(hazards, key=lambda hazard: hazard.gap)

    def _choose_way(self, t: float, position: complex, velocity: complex, pull: complex, hazards: list[Hazard]) -> Way | None:
        if self._aim is not None:
            way = self._way(position, self._aim, hazards) if abs(self._aim - position) > 0.15 else None
            if way and t - self._detour_began < _LONGEST_DETOUR:
                self._note_trouble(t, position, hazards[min(way.tangents, default=0)].name)
                return way
            self._aim, self._free_at = None, t

        way = None
        if abs(pull) > _PULLED:
            ahead = unit(pull)
            speed = max(dot(velocity, ahead), 0.0)
            way = self._way(position, position + ahead * (max(abs(pull), 0.1) + speed), hazards)
            nearest = hazards[min(way.tangents)] if way and way.tangents else None
            if nearest and nearest.gap < 0.15 and speed < self._pace / 4:
                self._note_trouble(t, position, nearest.name)
                if t - self._free_at > _JAMMED_AFTER:
                    depth = -nearest.region.front(-ahead) - dot(ahead, position)
                    self._aim, self._detour_began = position + ahead * max(abs(pull), depth), t
                return way
        self._free_at = t
        if t - self._troubled_at > 3.0:
            self.stuck_at, self._trouble_began, self._anchor = "", t, position
        return way

    def _way(self, position: complex, aim: complex, hazards: list[Hazard]) -> Way | None:
        ahead = unit(aim - position)
        # One that is leaving in the same direction is followed, not passed.
        keep = [k for k, h in enumerate(hazards) if dot(h.drift, ahead) < self._pace / 2]
        way = way_round(position, aim, [hazards[k].region for k in keep], self._guard.walls, self._side)
        self._side = way.side if way else 0
        return way and way._replace(tangents={keep[k]: normal for k, normal in way.tangents.items()})

    def _note_trouble(self, t: float, position: complex, name: str) -> None:
        self._troubled_at = t
        if t - self._trouble_began > _STUCK_AFTER:
            self.stuck_at = self.stuck_at or name
