"""Clearance, the distance to the nearest obstacle, worked out beforehand at the nodes of a grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tripd_swarm.arrays import Array, Points
from tripd_swarm.world.geometry import Box, Disc, Region
from tripd_swarm.world.obstacles import Wall, World
from tripd_swarm.world.occupancy import Map, distances
from tripd_swarm.world.work import Work, strips

Raster = NDArray[np.float32]
Window = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class Chart:
    """Node (row, column) lies at `corner + step * complex(column, row)`, and has a number, row by row.

    Clearance is from the `world` and the `discs`. It is exact at the nodes, 0 inside an obstacle, and not
    told apart beyond `sight`.
    """

    corner: complex
    step: complex
    clearance: Raster
    sight: float
    world: World
    discs: tuple[Disc, ...] = ()
    costs: dict[float, Raster] = field(default_factory=dict, init=False)  # by berth, as they are worked out

    @classmethod
    def blank(cls, box: Box, cell: float, sight: float) -> Chart:
        """Open ground, yet to be `furnished`."""
        columns, rows = (math.ceil(side / cell) + 3 for side in box.size)
        corner = complex(*box.min) - complex(cell, cell)
        return cls(corner, complex(cell), np.full((rows, columns), sight, np.float32), sight, World(box))

    @classmethod
    def of_map(cls, floor: Map, cell: float, sight: float) -> Chart:
        """The map alone, yet to be `furnished`."""
        stride = cell / floor.resolution
        ys, xs = (stride * np.arange(max(math.ceil(size / stride), 2) + 1) for size in floor.blocked.shape)
        clearance = np.empty((len(ys), len(xs)), np.float32)
        for rows in strips(slice(0, len(ys)), len(xs)):
            clearance[rows] = distances(floor, xs, ys[rows], sight / floor.resolution) * floor.resolution
        return cls(floor.corner, floor.step * stride, clearance, sight, World(floor.extent, floor=floor))

    @property
    def cell(self) -> float:
        return abs(self.step)

    def furnished(self, world: World) -> Work[Chart]:
        """Draws the world's arena and listed obstacles, in place."""
        rows, columns = self.clearance.shape
        for strip in strips(slice(0, rows), columns):
            part = self.clearance[strip]
            # The arena is convex, so it is nearest at a corner.
            corners = np.add.outer([strip.start * columns, (strip.stop - 1) * columns], [0, columns - 1])
            if world.arena.depths(self.points(corners)).min() < self.sight:
                depths = world.arena.depths(self.points_in((strip, slice(0, columns))))
                np.minimum(part, depths.clip(0), out=part, casting="same_kind")
                yield part.size / 70
        half = self.step * complex(columns, rows) / 2
        for number in np.flatnonzero(world.listed_gaps(self.corner + half) < abs(half) + self.sight):
            yield from self._draw(world.obstacles[number])
        return replace(self, world=world)

    def with_discs(self, discs: Sequence[Disc]) -> Work[Chart]:
        chart = replace(self, clearance=self.clearance.copy(), discs=(*self.discs, *discs))
        yield self.clearance.size / 1000
        for disc in discs:
            yield from chart._draw(disc)
        return chart

    def cropped(self, window: Window) -> Chart:
        corner = self.corner + self.step * complex(window[1].start, window[0].start)
        return replace(self, corner=corner, clearance=self.clearance[window])

    def walls(self, point: complex, reach: float) -> list[Wall]:
        """As the world's, with the discs. Unlike the nodes, they are exact everywhere."""
        near = [disc for disc in self.discs if abs(complex(*disc.center) - point) < disc.radius + reach]
        approaches = (Region.of(disc).approach(point) for disc in near)
        return self.world.walls(point, reach) + [Wall(normal, gap) for gap, normal in approaches]

    def window(self, center: complex, half: complex) -> Window:
        """The rows and columns that cover a box."""
        reaches = half, -half, half.conjugate(), -half.conjugate()
        corners = [(center + reach - self.corner) / self.step for reach in reaches]
        rows, columns = (
            slice(*(min(max(k, 0), size) for k in (math.floor(min(places)), math.ceil(max(places)) + 1)))
            for places, size in zip(
                ([z.imag for z in corners], [z.real for z in corners]), self.clearance.shape, strict=True
            )
        )
        return rows, columns

    def points_in(self, window: Window) -> Points:
        rows, columns = (np.arange(part.start, part.stop) for part in window)
        points: Points = (self.corner + self.step * columns) + 1j * self.step * rows[:, None]
        return points

    def points(self, nodes: Any) -> Any:
        rows, columns = divmod(nodes, self.clearance.shape[1])
        return self.corner + self.step * (columns + 1j * rows)

    def within(self, point: complex) -> complex:
        """The point, or the nearest one that is not on or beyond the rim."""
        at, (rows, columns) = (point - self.corner) / self.step, self.clearance.shape
        inside = complex(min(max(at.real, 1), columns - 2), min(max(at.imag, 1), rows - 2))
        return point if inside == at else self.corner + self.step * inside

    def sample(self, points: Points) -> Array:
        """Clearance between the nodes. Beyond the rim it is the rim's."""
        at, (rows, columns) = (points - self.corner) / self.step, self.clearance.shape
        x = np.minimum(np.maximum(at.real, 0.0), columns - 1.001)
        y = np.minimum(np.maximum(at.imag, 0.0), rows - 1.001)
        column, row = x.astype(np.intp), y.astype(np.intp)
        node, flat = row * columns + column, self.clearance.ravel()
        x -= column
        below, above = flat[node], flat[columns:][node]
        below = below + x * (flat[1:][node] - below)
        found: Array = below + (y - row) * (above + x * (flat[columns + 1 :][node] - above) - below)
        return found

    def _draw(self, item: Disc | Box) -> Work[None]:
        center = complex(*item.center)
        half, radius = (complex(*item.size) / 2, 0.0) if isinstance(item, Box) else (0j, item.radius)
        rows, columns = self.window(center, half + (radius + self.sight) * (1 + 1j))
        for strip in strips(rows, columns.stop - columns.start):
            offsets, part = self.points_in((strip, columns)) - center, self.clearance[strip, columns]
            x, y = np.abs(offsets.real) - half.real, np.abs(offsets.imag) - half.imag
            gaps = np.sqrt(np.maximum(x, 0) ** 2 + np.maximum(y, 0) ** 2) - radius
            np.minimum(part, np.maximum(gaps, 0), out=part, casting="same_kind")
            yield 40 + part.size / 60
