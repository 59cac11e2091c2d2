"""Finds the way round whatever stands between a robot and where it is pulled."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from tripd_swarm.world.geometry import Region, dot, unit

RIGHT, LEFT = -1, 1
_KEEP_RIGHT = 0.5  # radians by which the left must be shorter, so that two who meet choose alike
_CLOSED = 10.0  # more than any open way costs
_KEEP_SIDE = 2.0  # likewise for giving up the side that was taken


class Way(NamedTuple):
    side: int
    is_open: bool
    direction: complex
    tangents: dict[int, complex]  # for each region passed, by position in the list, its tangent's normal


def way_round(
    position: complex,
    aim: complex,
    regions: Sequence[Region],
    walls: Sequence[tuple[complex, float]],
    side: int = 0,
) -> Way | None:
    """None if the line to `aim` is clear. Regions that touch as seen from here are passed as one."""
    ahead = unit(aim - position)
    shadows, blocked = {}, False
    for k, region in enumerate(regions):
        shadows[k] = low, high = region.shadow(position, ahead)
        blocked = blocked or (low < 0 < high and _reaches(position, aim, region))
    if not blocked:
        return None

    best: tuple[float, Way] | None = None
    for turn in (RIGHT, LEFT):
        angle, tangents = _sweep(shadows, turn)
        direction = ahead * cmath.rect(1.0, turn * angle)
        cost = angle + (_KEEP_SIDE * (turn != side) if side else _KEEP_RIGHT * (turn == LEFT))
        if angle > 1.5 * math.pi or any(
            _meets_wall(regions[k], direction, walls, position, turn) for k in tangents
        ):
            cost += _CLOSED
        if best is None or cost < best[0]:
            normals = {
                k: ahead * cmath.rect(1.0, turn * (edge - math.pi / 2)) for k, edge in tangents.items()
            }
            best = cost, Way(turn, cost < _CLOSED, direction, normals)
    return best[1] if best else None


def _sweep(shadows: dict[int, tuple[float, float]], turn: int) -> tuple[float, dict[int, float]]:
    """Turn until no shadow is left. Returns the angle, and the far edge of each shadow passed."""
    angle, passed = 0.0, {}
    while True:
        before = angle
        for k, (low, high) in shadows.items():
            near_edge, width = (low if turn == LEFT else -high), high - low
            into = (angle - near_edge) % math.tau
            if k not in passed and into < width:
                angle += width - into
                passed[k] = angle
        if angle == before:
            return angle, passed


def _reaches(position: complex, aim: complex, region: Region) -> bool:
    """Whether a line that points at a region gets there."""
    gap, towards = region.approach(aim)
    return gap < 0 or dot(towards, aim - position) < 0


def _meets_wall(
    region: Region, direction: complex, walls: Sequence[tuple[complex, float]], position: complex, turn: int
) -> bool:
    """Whether the corner to be rounded leaves no room between itself and a wall."""
    corner = max(region.corners, key=lambda c: turn * cmath.phase((c - position) / direction))
    passing = corner + region.radius * direction * 1j * turn
    return any(dot(normal, passing) > limit for normal, limit in walls)
