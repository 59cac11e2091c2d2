"""How far the nearest obstacles are, and which way. The answer is exact, and looks only at what is near."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array, Points
from tripd_swarm.world.geometry import Box, Disc, Region, dot, unit
from tripd_swarm.world.occupancy import Map, Mask, rectangles

_KEPT_PATCHES = 256  # enough for every robot of a simulated swarm, which share one world
_BATCH = 256  # points that are taken to lie close together, and so to have the same obstacles near
_FEW_CELLS = 16  # to look this far on a map costs no more than to look at one cell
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
    corners: Points  # four to a block

    @classmethod
    def at(cls, centers: Points, halves: Points, turn: complex, radii: Array) -> _Blocks:
        corners = centers + turn * np.array([halves, -halves.conj(), -halves, halves.conj()])
        return cls(centers, halves, np.full(len(centers), turn, complex), radii, corners)

    @classmethod
    def of(cls, obstacles: Sequence[Disc | Box]) -> _Blocks:
        return cls.at(
            np.array([complex(*item.center) for item in obstacles], complex),
            np.array(
                [complex(*item.size) / 2 if isinstance(item, Box) else 0 for item in obstacles], complex
            ),
            1,
            np.array([item.radius if isinstance(item, Disc) else 0 for item in obstacles], float),
        )

    def only(self, is_kept: Mask) -> _Blocks:
        return _Blocks._make(column.compress(is_kept, axis=-1) for column in self)

    def offsets(self, point: complex | Points) -> Points:
        """From a point to the nearest point of each block, less its rounding."""
        local = (point - self.centers) * self.turns.conj()
        flat, halves = local.view(float), self.halves.view(float)
        offsets: Points = (np.minimum(np.maximum(flat, -halves), halves) - flat).view(complex) * self.turns
        return offsets

    def gaps(self, point: complex | Points) -> Array:
        gaps: Array = np.abs(self.offsets(point)) - self.radii
        return gaps

    def fronts(self, point: complex, normal: complex) -> Array:
        """How far along `normal` each block begins."""
        fronts: Array = ((self.corners - point) * normal.conjugate()).real.min(axis=0) - self.radii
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
        self._points: Points = np.zeros(0, complex)
        self._radius = 0.0

    @property
    def is_open(self) -> bool:
        """Whether nothing is listed or mapped."""
        return not (self.obstacles or self.map)

    def with_points(self, points: Points, radius: float) -> World:
        """The same with small discs, such as a lidar shows. Only `walls` and `run` know of them."""
        world = copy.copy(self)
        world._points, world._radius = points, radius
        return world

    def walls(self, point: complex, reach: float) -> list[Wall]:
        """Half-planes that leave out every obstacle within `reach`, and so fence a convex free space."""
        found = [Wall(normal, gap) for normal, at in self._sides if (gap := at - dot(normal, point)) < reach]
        if len(self._points):
            found += _fence(self._points - point, self._radius, reach)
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

    def run(self, point: complex, direction: complex, berth: float, most: float) -> float:
        """How far a point that keeps `berth` from everything can go on doing so, up to `most`."""
        if len(self._points):
            local = (self._points - point) / direction
            inside = (berth + self._radius) ** 2 - local.imag**2
            is_met = (inside > 0) & (local.real > 0)
            most = max((local.real[is_met] - np.sqrt(inside[is_met])).min(initial=most), 0.0)
        blocks = self._patch(point, berth + most)
        for normal, at in self._sides:
            if (closing := dot(normal, direction)) > 0:
                most = min(most, (at - dot(normal, point) - berth) / closing)
        ahead = blocks.fronts(point, direction) - berth
        beside = np.maximum(blocks.fronts(point, 1j * direction), blocks.fronts(point, -1j * direction))
        for k in sorted(np.flatnonzero((beside < berth) & (ahead < most)).tolist(), key=ahead.__getitem__):
            if ahead[k] < most:
                region = Region(tuple(blocks.corners[:, k].tolist()), float(blocks.radii[k]) + berth)
                most = min(most, region.run(point, direction))
        return most

    @property
    def listed_extent(self) -> Box:
        xs, ys, radii = self._listed.corners.real, self._listed.corners.imag, self._listed.radii
        return Box(((xs - radii).min(), (ys - radii).min()), ((xs + radii).max(), (ys + radii).max()))

    def listed_gaps(self, point: complex) -> Array:
        """To each listed obstacle. Not above 0 inside it."""
        return self._listed.gaps(point)

    def listed_clearance(self, points: Points, most: float) -> Array:
        """From each point to the nearest listed obstacle, up to `most`."""
        flat, found = points.ravel(), np.empty(points.size)
        for first in range(0, len(flat), _BATCH):
            batch = flat[first : first + _BATCH]
            near = self._listed.only(self._listed.gaps(batch[0]) < np.abs(batch - batch[0]).max() + most)
            found[first : first + _BATCH] = near.gaps(batch[:, None]).min(axis=1, initial=most)
        return found.reshape(points.shape)

    def name_of_nearest(self, point: complex) -> str:
        gaps = self.listed_gaps(point)
        side = min(at - dot(normal, point) for normal, at in self._sides)
        listed = float(gaps.min(initial=math.inf))
        if self.map and is_near_map(self.map, point, min(side, listed) - _ROUNDING):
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
            blocks = _Blocks._make(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True))
            self._patches[key] = blocks.only(blocks.gaps(middle) <= radius)
        return self._patches[key]


def _fence(offsets: Points, radius: float, reach: float) -> list[Wall]:
    """Walls before discs of one radius, the nearest first."""
    found, near = [], offsets[np.abs(offsets) < reach + radius]
    while len(near):
        nearest = complex(near[np.abs(near).argmin()])
        normal = unit(nearest)
        found.append(Wall(normal, abs(nearest) - radius))
        near = near[(near * normal.conjugate()).real < abs(nearest) - radius / 4]
    return found


def is_near_map(floor: Map, point: complex, distance: float) -> bool:
    """Whether anything that a map blocks is nearer than this."""
    radius = 0.0
    while radius < distance:  # outwards, so that a long distance costs only as much as the open floor
        radius = min(max(4 * radius, _FEW_CELLS * floor.resolution), distance)
        if (_cells_near(floor, point, radius).gaps(point) < radius).any():
            return True
    return False


def _cells_near(floor: Map, point: complex, radius: float) -> _Blocks:
    at, cells = (point - floor.corner) / floor.step, radius / floor.resolution
    columns, rows = (range(math.floor(x - cells), math.ceil(x + cells)) for x in (at.real, at.imag))
    low, high = np.array(rectangles(floor.window(rows, columns)), float).reshape(-1, 4).view(complex).T
    centers = floor.corner + floor.step * ((low + high) / 2 + complex(columns.start, rows.start))
    halves = (high - low) / 2 * floor.resolution
    return _Blocks.at(centers, halves, floor.step / floor.resolution, np.zeros(len(low)))
