"""Whether there is room for robots to stand somewhere."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Disc, Point
from tripd_swarm.world.occupancy import Map

_ROUNDING = 1e-9
IN_A_WALL = "in a wall or unknown space of the map"


def in_the_way(
    scenario: Scenario, robot: Robot, place: Point, *, obstacles: bool = True, slack: float = _ROUNDING
) -> str:
    """Why a robot cannot stand there, as in "outside the arena", or nothing."""
    (x, y), low, high = place, scenario.arena.min, scenario.arena.max
    if min(x - low[0], high[0] - x, y - low[1], high[1] - y) < robot.radius - slack:
        return "outside the arena"
    for number, item in enumerate(scenario.obstacles if obstacles and robot.radius else (), 1):
        if isinstance(item, Disc):
            distance = math.dist(place, item.center) - item.radius
        else:
            distance = math.hypot(
                max(item.min[0] - x, x - item.max[0], 0), max(item.min[1] - y, y - item.max[1], 0)
            )
        if distance < robot.radius - slack:
            return f"in obstacle {number}"
    if obstacles and scenario.map and touches_map(scenario.map, place, robot.radius, slack):
        return IN_A_WALL
    return ""


def touches_map(floor: Map, place: Point, radius: float, slack: float = _ROUNDING) -> bool:
    """Whether a body there overlaps a blocked cell by more than `slack`. A point touches nothing."""
    if not radius:
        return False
    at = (complex(*place) - floor.corner) / floor.step
    reach = max(radius - slack, _ROUNDING) / floor.resolution
    height, width = floor.blocked.shape
    if not (reach <= at.real <= width - reach and reach <= at.imag <= height - reach):
        return True
    rows, columns = (range(math.floor(x - reach), math.ceil(x + reach)) for x in (at.imag, at.real))
    up, across = (
        np.maximum(np.abs(np.array(cells) + 0.5 - x) - 0.5, 0)
        for cells, x in ((rows, at.imag), (columns, at.real))
    )
    return bool((floor.window(rows, columns) & (np.hypot(up[:, None], across) < reach)).any())


def crowded_pairs(scenario: Scenario, places: Array, margin: float) -> Iterator[tuple[int, int, float]]:
    """Bodies i < j whose places are too close, with the distance that they need. Each j comes once."""
    radii = np.array([robot.radius for robot in scenario.robots])
    for j in np.flatnonzero(radii).tolist():
        needed = radii[:j] + radii[j] + margin
        too_close = (np.linalg.norm(places[:j] - places[j], axis=1) < needed - _ROUNDING) & (radii[:j] > 0)
        if too_close.any():
            i = int(np.argmax(too_close))
            yield i, j, float(needed[i])
