"""How far the nearest obstacles are, and which way. The answer is exact, and looks only at what is near."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array, Points
from tripd_swarm.world.geometry import Box, Disc, dot
from tripd_swarm.world.occupancy import Map, rectangles

_KEPT_PATCHES = 256
_ROUNDING = 1e-9


class Wall(NamedTuple):
    """Free space ends `gap` away along `normal`. The gap is negative inside an obstacle."""

    normal: complex
    gap: float


class _Blocks(NamedTuple):
    """Turned boxes with rounded corners: a disc has no sides, and a box or a run of cells no radius."""

    centers: Points
    halves: Points
    turns: Points
    radii: Array

    @classmethod
    def of(cls, obstacles: Sequence[Disc | Box]) -> _Blocks:
        return cls(
            np.array([complex(*item.center) for item in obstacles], complex),
            np.array(
                [complex(*item.size) / 2 if isinstance(item, Box) else 0 for item in obstacles], complex
            ),
            np.ones(len(obstacles), complex),
            np.array([item.radius if isinstance(item, Disc) else 0 for item in obstacles], float),
        )

    def offsets(self, point: complex) -> Points:
        """From a point to the nearest point of each block, less its rounding."""
        local = (point - self.centers) * self.turns.conj()
        flat, halves = local.view(float), self.halves.view(float)
        offsets: Points = (np.minimum(np.maximum(flat, -halves), halves) - flat).view(complex) * self.turns
        return offsets

    def fronts(self, point: complex, normal: complex) -> Array:
        """How far along `normal` each block begins."""
        along = normal * self.turns.conj()
        depth = np.abs(along.real) * self.halves.real + np.abs(along.imag) * self.halves.imag + self.radii
        fronts: Array = ((self.centers - point) * normal.conjugate()).real - depth
        return fronts

    def from_inside(self, k: int, point: complex) -> Wall:
        turn, half = complex(self.turns[k]), complex(self.halves[k])
        local = (point - complex(self.centers[k])) / turn
        depth, normal = min(
            (half.real - abs(local.real), complex(-math.copysign(1, local.real))),
            (half.imag - abs(local.imag), -1j * math.copysign(1, local.imag)),
            key=lambda side: side[0],
        )
        return Wall(normal * turn, -depth - float(self.radii[k]))


class World:
    """All that stands still: the arena's walls, listed obstacles and a map."""

    def __init__(self, arena: Box, obstacles: Sequence[Disc | Box] = (), floor: Map | None = None) -> None:
        self.arena, self.obstacles, self.map = arena, tuple(obstacles), floor
        (left, bottom), (right, top) = arena.min, arena.max
        self._sides = (1 + 0j, right), (-1 + 0j, -left), (1j, top), (-1j, -bottom)
        self._listed = _Blocks.of(obstacles)
        self._patches: dict[tuple[float, int, int], _Blocks] = {}

    @property
    def is_open(self) -> bool:
        return not (self.obstacles or self.map)

    def walls(self, point: complex, reach: float) -> list[Wall]:
        """Half-planes that leave out every obstacle within `reach`, and so fence a convex free space."""
        found = [Wall(normal, gap) for normal, at in self._sides if (gap := at - dot(normal, point)) < reach]
        if self.is_open:
            return found
        blocks = self._patch(point, reach)
        if not len(blocks.radii):
            return found
        offsets = blocks.offsets(point)
        gaps = np.abs(offsets) - blocks.radii
        while gaps[k := int(gaps.argmin())] < reach:
            offset = complex(offsets[k])
            wall = Wall(offset / abs(offset), float(gaps[k])) if offset else blocks.from_inside(k, point)
            found.append(wall)
            gaps[blocks.fronts(point, wall.normal) >= wall.gap - _ROUNDING] = gaps[k] = math.inf
        return found

    def name_of_nearest(self, point: complex) -> str:
        gaps = np.abs(self._listed.offsets(point)) - self._listed.radii
        side = min(at - dot(normal, point) for normal, at in self._sides)
        listed = float(gaps.min(initial=math.inf))
        if self.map and any(wall.gap < min(side, listed) - _ROUNDING for wall in self.walls(point, 1.0)):
            return "a wall of the map"
        return f"obstacle {int(gaps.argmin()) + 1}" if listed < side else "the arena's wall"

    def _patch(self, point: complex, reach: float) -> _Blocks:
        """The blocks within `reach` of any point of the square that this one is in."""
        side = 2.0 ** math.ceil(math.log2(reach))
        key = side, math.floor(point.real / side), math.floor(point.imag / side)
        if key not in self._patches:
            if len(self._patches) >= _KEPT_PATCHES:
                del self._patches[next(iter(self._patches))]
            middle, radius = side * complex(key[1] + 0.5, key[2] + 0.5), side * (1 + math.sqrt(0.5))
            parts = [self._listed, *([_cells_near(self.map, middle, radius)] if self.map else [])]
            blocks = _Blocks(*map(np.concatenate, zip(*parts, strict=True)))
            is_near = np.abs(blocks.offsets(middle)) - blocks.radii <= radius
            self._patches[key] = _Blocks._make(column[is_near] for column in blocks)
        return self._patches[key]


def _cells_near(floor: Map, point: complex, radius: float) -> _Blocks:
    at, cells = (point - floor.corner) / floor.step, radius / floor.resolution
    columns, rows = (range(math.floor(x - cells), math.ceil(x + cells)) for x in (at.real, at.imag))
    low, high = np.array(rectangles(floor.window(rows, columns)), float).reshape(-1, 4).view(complex).T
    centers = floor.corner + floor.step * ((low + high) / 2 + complex(columns.start, rows.start))
    turns = np.full(len(low), floor.step / floor.resolution)
    return _Blocks(centers, (high - low) / 2 * floor.resolution, turns, np.zeros(len(low)))
