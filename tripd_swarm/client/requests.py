"""A script's arguments as requests. The robots, not this, decide whether they can follow them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from tripd_swarm.client.errors import Refused
from tripd_swarm.control import Goal, Shape, Velocity
from tripd_swarm.scenario.units import RADIANS

Angle = float | str | None


def goal(waypoints: Iterable[Any]) -> Goal:
    rows = _rows(waypoints, "a waypoint is (x, y) or (x, y, heading)", 3)
    return Goal(tuple((number(x, "x"), number(y, "y"), _heading(*rest)) for x, y, *rest in rows))


def velocity(vx: float, vy: float, duration: float) -> Velocity:
    return Velocity((number(vx, "vx"), number(vy, "vy")), number(duration, "duration"))


def shape(name: str | Iterable[Any], spacing: float | None) -> Shape:
    if isinstance(name, str):
        if spacing is not None and not number(spacing, "spacing") > 0:
            raise Refused(f"the spacing must be a distance above 0, not {spacing}")
        return Shape(name, float(spacing or 0.0))
    if spacing is not None:
        raise Refused("a spacing is for a named shape; points have their own")
    rows = _rows(name, "a shape is a name, or a point (x, y) for each robot", 2)
    return Shape(points=tuple((number(x, "x"), number(y, "y")) for x, y in rows))


def number(value: Any, name: str) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(value):
            return float(value)
    raise Refused(f"{name} must be a finite number, not {value!r}")


def _heading(value: Angle = None) -> float:
    if value is None:
        return math.nan
    radians = RADIANS.parse(value) if isinstance(value, str) else number(value, "heading")
    if radians is None:
        raise Refused(f"a heading is in radians, or is text such as '90deg', not {value!r}")
    return radians


def _rows(points: Iterable[Any], wanted: str, longest: int) -> list[tuple[Any, ...]]:
    with suppress(TypeError):
        rows = [tuple(point) for point in points]
        if all(2 <= len(row) <= longest for row in rows):
            return rows
    raise Refused(f"{wanted}; this is not: {points!r:.80}")
