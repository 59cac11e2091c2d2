"""What holds for a scenario's robots as a whole. It is worked out once, however many robots ask."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.formation.shapes import rotate
from tripd_swarm.world.geometry import Point
from tripd_swarm.world.obstacles import World
from tripd_swarm.world.terrain import Terrain

if TYPE_CHECKING:
    from tripd_swarm.formation.model import Robot, Scenario

_KEPT_LAYOUTS = 4
_OUTLINE = 32  # slots that stand for a large shape in a search


class Layout(NamedTuple):
    """A shape that faces along x, about its centre."""

    center: complex  # from the formation's origin
    offsets: Points
    radius: float
    gap: float  # the least room between two bodies, beyond the margin
    outline: list[int]  # the bodies that a route must have room for, the one nearest the centre first


class Fleet:
    def __init__(self, scenario: Scenario) -> None:
        robots = scenario.robots
        self._scenario = scenario
        self._layouts: dict[tuple[Point, ...], Layout] = {}
        self._kinds = list({(r.velocity_bounds, r.top_speed): r for r in robots if r.radius}.values()) or [
            robots[0]
        ]
        self.slowest = min(self._kinds, key=lambda robot: robot.top_speed)
        self.fastest = max(robot.top_speed for robot in self._kinds)
        self.radii = np.array([robot.radius for robot in robots])
        self.starts: Points = np.array([complex(*robot.start) for robot in robots])
        slots = rotate(np.array([robot.slot for robot in robots]), -scenario.heading)
        self.slots: tuple[Point, ...] = tuple((x, y) for x, y in slots.tolist())
        self.has_leading_body = any(robot.radius and robot.target for robot in robots)
        self.has_lidar = any(robot.scan_topic for robot in robots)
        self.braking = min((robot.braking for robot in robots if robot.radius), default=0.0)
        self.world = World(scenario.arena, scenario.obstacles, scenario.map)

    def berth(self, radius: float) -> float:
        """How far a body's centre stays from any obstacle."""
        return radius + self._scenario.safety.margin / 2

    def clearance(self, one: Robot, other: Robot) -> float:
        """The least distance between two bodies' centres."""
        return self.berth(one.radius) + self.berth(other.radius)

    def discord(self, robot: Robot) -> float:
        """How far its own target is from its slot at the goal. The MPC weighs that against the edges."""
        if not (robot.target and (goal := self._scenario.goal)):
            return 0.0
        return abs(complex(*robot.target) - complex(*robot.slot) - complex(*goal))

    @cached_property
    def do_leaders_agree(self) -> bool:
        return all(self.discord(robot) < robot.size / 10 for robot in self._scenario.robots)

    def top_speed(self, direction: complex) -> float:
        """The slowest body's."""
        return min(robot.speed_along(direction) for robot in self._kinds)

    @cached_property
    def terrain(self) -> Terrain:
        radii = self.radii[self.radii > 0]
        berths = self.berth(float(radii.min())), self.berth(float(radii.max()))
        return Terrain(self.world, berths, 2 * self.layout(self.slots).radius + 4 * berths[1])

    def has_way(self, robot: Robot, place: complex) -> bool:
        """Whether a robot can get to a free place. It stays in the part of the floor that it starts in."""
        if not robot.radius:
            return True
        berth = self.berth(robot.radius)
        here, there = (self.terrain.part(point, berth) for point in (complex(*robot.start), place))
        return here == there or not here

    def layout(self, slots: tuple[Point, ...]) -> Layout:
        if slots not in self._layouts:
            if len(self._layouts) >= _KEPT_LAYOUTS:
                self._layouts.clear()
            self._layouts[slots] = self._lay_out(np.array(slots, float).view(complex).ravel())
        return self._layouts[slots]

    def _lay_out(self, slots: Points) -> Layout:
        offsets, bodies = slots - slots.mean(), np.flatnonzero(self.radii)
        places, radii = offsets[bodies], self.radii[bodies]
        gap = min(
            (
                float((np.abs(places[:k] - places[k]) - radii[:k]).min() - radii[k])
                for k in range(1, len(bodies))
            ),
            default=math.inf,
        )
        # Each further slot is the one farthest from those taken. Rounded, so that every CPU picks the same.
        outline, distances = [], -np.round(np.abs(places), 6)
        for taken in range(min(len(bodies), _OUTLINE)):
            outline.append(int(bodies[k := int(distances.argmax())]))
            from_this = np.round(np.abs(places - places[k]), 6)
            distances = np.minimum(distances, from_this) if taken else from_this
        gap = max(gap - self._scenario.safety.margin, 0.0)
        return Layout(complex(slots.mean()), offsets, float(np.abs(offsets).max()), gap, outline)
