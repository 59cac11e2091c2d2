"""Half-planes that take the plan round robots and obstacles, so that the guard seldom has to act."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from tripd_swarm.control.planning.navigator import Hazard, Navigator, Situation
from tripd_swarm.control.safety.guard import Guard
from tripd_swarm.control.safety.traffic import Body
from tripd_swarm.formation.local_qp import HalfPlane
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Region, dot, pair

_HAZARDS = 5
_STAGES = (0.25, 0.6, 1.0)  # as shares of the horizon
PLANES = _HAZARDS * len(_STAGES) + 1

_ROBOT_PADDING = 0.25  # metres that the plan leaves beyond what the guard demands
_OBSTACLE_PADDING = 0.03
_BACK_OFF = 0.3  # metres a second at which padding is regained


class Avoidance:
    def __init__(self, scenario: Scenario, robot: Robot, guard: Guard) -> None:
        stages = sorted({max(round(share * scenario.horizon), 1) for share in _STAGES})
        self._stages = [(k - 1, k * scenario.step) for k in stages]
        self._reach = robot.top_speed * scenario.horizon * scenario.step
        self._acceleration = guard.brakes.deceleration
        self._pace = 0.4 * robot.top_speed
        self._obstacles = [
            (f"obstacle {k}", r.grown(_OBSTACLE_PADDING)) for k, r in enumerate(guard.obstacles, 1)
        ]
        self.navigator = Navigator(guard.walls, self._pace)

    def planes(
        self, now: Situation, bodies: Sequence[Body], slot_distance: Callable[[int], float]
    ) -> list[HalfPlane]:
        position = now.position
        hazards = self._hazards(position, bodies, slot_distance)
        course = self.navigator.steer(now, hazards)
        planes = []
        for k, hazard in enumerate(hazards[:_HAZARDS]):
            if hazard.gap > self._reach:
                break
            normal = course.tangents.get(k, hazard.towards)
            if not course.push and dot(normal, hazard.towards) < 0.5:
                # Short of a detour, a plane leans at most 60 degrees, which leaves room to change sides.
                normal = hazard.towards * complex(0.5, math.copysign(0.866, (normal / hazard.towards).imag))
                if hazard.region.front(normal) < dot(normal, position):
                    normal = hazard.towards
            here = dot(normal, position)
            room, retreat = hazard.region.front(normal) - here, dot(normal, hazard.drift)
            if retreat < 0:
                retreat /= 2  # the other robot makes way too
            for stage, seconds in self._stages:
                planes.append(
                    HalfPlane(stage, pair(normal), here + max(room + retreat * seconds, -_BACK_OFF * seconds))
                )
        if course.push:
            # A constraint, not a cost: it must win against the formation's springs at any weights.
            stage, seconds = self._stages[min(1, len(self._stages) - 1)]
            direction = course.push / abs(course.push)
            reachable = dot(direction, now.velocity) * seconds + 0.3 * self._acceleration * seconds**2
            advance = min(self._pace * seconds, reachable, abs(course.push))
            planes.append(HalfPlane(stage, pair(-direction), -dot(direction, position) - advance))
        return planes

    def _hazards(
        self, position: complex, bodies: Sequence[Body], slot_distance: Callable[[int], float]
    ) -> list[Hazard]:
        found = [
            Hazard(*region.approach(position), name, region, 0j, True) for name, region in self._obstacles
        ]
        for body in bodies:
            if body.state == "lost":
                region = body.envelope.grown(_OBSTACLE_PADDING)
            else:
                clearance = body.last_seen.radius
                padding = min(_ROBOT_PADDING, max(slot_distance(body.index) - clearance, 0.0) / 3)
                region = Region((body.position,), clearance + padding)
            found.append(
                Hazard(*region.approach(position), body.name, region, body.drift, body.state == "lost")
            )
        return sorted(found, key=lambda hazard: hazard.gap)
