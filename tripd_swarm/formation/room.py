"""Whether there is room for robots to stand somewhere."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.custom.interface import Constraint
from tripd_swarm.formation.custom.terms import label
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Point
from tripd_swarm.world.obstacles import is_near_map
from tripd_swarm.world.occupancy import Map

_ROUNDING = 1e-9
IN_A_WALL = "in a wall or unknown space of the map"


def in_the_way(
    scenario: Scenario, robot: Robot, place: Point, *, obstacles: bool = True, slack: float = _ROUNDING
) -> str:
    """Why a robot cannot stand there, as in "outside the arena", or nothing."""
    point, needed = complex(*place), robot.radius - slack
    if scenario.arena.depths(np.array(point)) < needed:
        return "outside the arena"
    for number, constraint in enumerate(robot.constraints, 1):
        if np.any(constraint.position) and not allows_standing(constraint, place, slack):
            return f"outside its {label(constraint, number)}"
    if obstacles and robot.radius and scenario.obstacles:
        touched = np.flatnonzero(scenario.fleet.world.listed_gaps(point) < needed)
        if len(touched):
            return f"in obstacle {touched[0] + 1}"
    if obstacles and scenario.map and touches_map(scenario.map, place, robot.radius, slack):
        return IN_A_WALL
    return ""


def allows_standing(constraint: Constraint, place: Point, slack: float = _ROUNDING) -> bool:
    value, play = np.dot(constraint.position, place), slack * np.linalg.norm(np.asarray(constraint.position))
    return bool(np.all(value + play >= constraint.min) and np.all(value - play <= constraint.max))


def touches_map(floor: Map, place: Point, radius: float, slack: float = _ROUNDING) -> bool:
    """Whether a body there overlaps a blocked cell by more than `slack`. A point touches nothing."""
    return bool(radius) and is_near_map(floor, complex(*place), max(radius - slack, _ROUNDING))


def crowded_pairs(scenario: Scenario, places: Array, margin: float) -> Iterator[tuple[int, int, float]]:
    """Bodies i < j whose places are too close, with the distance that they need. Each j comes once."""
    radii = np.array([robot.radius for robot in scenario.robots])
    for j in np.flatnonzero(radii).tolist():
        needed = radii[:j] + radii[j] + margin
        too_close = (np.linalg.norm(places[:j] - places[j], axis=1) < needed - _ROUNDING) & (radii[:j] > 0)
        if too_close.any():
            i = int(np.argmax(too_close))
            yield i, j, float(needed[i])
