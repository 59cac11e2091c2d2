"""Plane geometry on complex numbers, which are far quicker than arrays of two."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array, Points

Point = tuple[float, float]


@dataclass(frozen=True)
class Disc:
    center: Point
    radius: float


@dataclass(frozen=True)
class Box:
    min: Point
    max: Point

    @property
    def center(self) -> Point:
        return (self.min[0] + self.max[0]) / 2, (self.min[1] + self.max[1]) / 2

    @property
    def size(self) -> Point:
        return self.max[0] - self.min[0], self.max[1] - self.min[1]

    def depths(self, points: Points) -> Array:
        """How far inside the nearest side each point is. Negative outside."""
        (left, bottom), (right, top), x, y = self.min, self.max, points.real, points.imag
        found: Array = np.minimum(np.minimum(x - left, right - x), np.minimum(y - bottom, top - y))
        return found


def pair(z: complex) -> Point:
    return z.real, z.imag


def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


def unit(z: complex, otherwise: complex = 1.0) -> complex:
    length = abs(z)
    return z / length if length > 1e-12 else otherwise


def shorten(z: complex, length: float) -> complex:
    """z, cut to `length` if it is longer."""
    return z if abs(z) <= length else z * (length / abs(z))


def on_segment(point: complex, start: complex, end: complex) -> complex:
    """The segment's nearest point."""
    along = end - start
    if abs(along) < 1e-9:
        return start
    share = ((point - start) / along).real
    return start if share <= 0.0 else end if share >= 1.0 else start + share * along


class Region(NamedTuple):
    """All within `radius` of a convex polygon: a disc has one corner, a capsule two, a box four."""

    corners: tuple[complex, ...]
    radius: float

    @classmethod
    def of(cls, obstacle: Disc | Box) -> Region:
        if isinstance(obstacle, Disc):
            return cls((complex(*obstacle.center),), obstacle.radius)
        (left, bottom), (right, top) = obstacle.min, obstacle.max
        return cls(
            (complex(left, bottom), complex(right, bottom), complex(right, top), complex(left, top)), 0.0
        )

    def grown(self, by: float) -> Region:
        return Region(self.corners, self.radius + by)

    def approach(self, point: complex) -> tuple[float, complex]:
        """The gap from a point (negative inside), and the direction in which it shrinks fastest."""
        corners = self.corners
        if len(corners) < 3:
            offset = on_segment(point, corners[0], corners[-1]) - point
            return abs(offset) - self.radius, unit(offset)
        nearest = min((on_segment(point, corners[k - 1], c) - point for k, c in enumerate(corners)), key=abs)
        if all(((point - c) * (c - corners[k - 1]).conjugate()).imag > 0 for k, c in enumerate(corners)):
            return -abs(nearest) - self.radius, -unit(nearest)
        return abs(nearest) - self.radius, unit(nearest)

    def run(self, point: complex, direction: complex) -> float:
        """How far a point outside can go along a unit direction before it enters."""
        corners = [(corner - point) / direction for corner in self.corners]
        radius, run = self.radius, math.inf
        for k, corner in enumerate(corners):
            if corner.real > 0 and abs(corner.imag) < radius:
                run = min(run, corner.real - math.sqrt(radius**2 - corner.imag**2))
            side = corner - corners[k - 1]
            for shift in (1j, -1j) if abs(side.imag) > 1e-12 else ():
                end = corner + shift * radius * side / abs(side)
                if 0 <= (share := end.imag / side.imag) <= 1 and (at := (end - share * side).real) >= 0:
                    run = min(run, at)
        return max(run, 0.0)


def nearest_within(wanted: complex, limits: list[tuple[complex, float]]) -> complex:
    """The point nearest to `wanted` with normal · z ≤ limit for each pair, if there is any."""
    best = wanted
    for k, (normal, limit) in enumerate(limits):
        if dot(normal, best) <= limit:
            continue
        foot, along = normal * limit, normal * 1j
        low, high = -math.inf, math.inf
        for other, other_limit in limits[:k]:
            slope, room = dot(other, along), other_limit - dot(other, foot)
            if slope > 1e-12:
                high = min(high, room / slope)
            elif slope < -1e-12:
                low = max(low, room / slope)
        best = foot + along * min(max(dot(along, wanted), low), high)
    return best
