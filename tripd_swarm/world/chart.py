"""Clearance, the distance to the nearest obstacle, worked out beforehand at the nodes of a grid."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tripd_swarm.arrays import Array, Points
from tripd_swarm.world.geometry import Box, Disc
from tripd_swarm.world.occupancy import Map

Raster = NDArray[np.float32]
_STRIP = 512  # rows of a map at a time, so that a large one needs little memory


@dataclass(frozen=True)
class Chart:
    """Node (row, column) lies at `corner + step * complex(column, row)`, and has a number, row by row.

    Clearance is 0 inside an obstacle, and is not told apart beyond `sight`.
    """

    corner: complex
    step: complex
    clearance: Raster
    sight: float

    @classmethod
    def blank(cls, box: Box, cell: float, sight: float) -> Chart:
        columns, rows = (math.ceil(side / cell) + 3 for side in box.size)
        corner = complex(*box.min) - complex(cell, cell)
        return cls(corner, complex(cell), np.full((rows, columns), sight, np.float32), sight)

    @classmethod
    def of_map(cls, floor: Map, cell: float, sight: float) -> Chart:
        """Nodes lie on the corners of cells, whose nearest blocked point is a corner too: so this is exact."""
        from scipy.ndimage import distance_transform_edt

        split, skip = math.ceil(floor.resolution / cell - 1e-9), max(int(cell / floor.resolution + 1e-9), 1)
        fine, (rows, columns) = floor.resolution / split, floor.blocked.shape
        overlap, strip, strips = math.ceil(sight / floor.resolution) + 1, _STRIP * skip, []
        for first in range(0, rows + skip, strip):
            count = min(strip, rows + skip - first)
            cells = floor.window(range(first - overlap, first + count + overlap), range(-1, columns + skip))
            cells = cells.repeat(split, axis=0).repeat(split, axis=1)
            is_free = ~(cells[1:, 1:] | cells[1:, :-1] | cells[:-1, 1:] | cells[:-1, :-1])
            distances = distance_transform_edt(is_free)[overlap * split - 1 :, split - 1 :: skip]
            strips.append(np.minimum(distances[: count * split : skip] * fine, sight).astype(np.float32))
        return cls(floor.corner, floor.step * skip / split, np.vstack(strips), sight)

    @property
    def cell(self) -> float:
        return abs(self.step)

    def with_obstacles(self, obstacles: Iterable[Disc | Box]) -> Chart:
        clearance = self.clearance.copy()
        for item in obstacles:
            center = complex(*item.center)
            half, radius = (complex(*item.size) / 2, 0.0) if isinstance(item, Box) else (0j, item.radius)
            window = self.window(center, half + (radius + self.sight) * (1 + 1j))
            offsets = self.points_in(window) - center
            outside = (np.abs(offsets.real) - half.real).clip(0), (np.abs(offsets.imag) - half.imag).clip(0)
            clearance[window] = np.minimum(clearance[window], (np.hypot(*outside) - radius).clip(0))
        return replace(self, clearance=clearance)

    def window(self, center: complex, half: complex) -> tuple[slice, slice]:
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

    def points_in(self, window: tuple[slice, slice]) -> Points:
        rows, columns = (np.arange(part.start, part.stop) for part in window)
        points: Points = self.corner + self.step * (columns + 1j * rows[:, None])
        return points

    def points(self, nodes: Any) -> Any:
        rows, columns = divmod(nodes, self.clearance.shape[1])
        return self.corner + self.step * (columns + 1j * rows)

    def within(self, point: complex) -> complex:
        """The point, or the nearest one that is not on or beyond the rim."""
        at, (rows, columns) = (point - self.corner) / self.step, self.clearance.shape
        inside = complex(min(max(at.real, 1), columns - 2), min(max(at.imag, 1), rows - 2))
        return point if inside == at else self.corner + self.step * inside

    def nearest(self, point: complex, is_open: NDArray[np.bool_], reach: float) -> int | None:
        """The nearest open node within `reach`."""
        point, around = self.within(point), 2 * self.cell
        while True:
            around = min(2 * around, reach)
            window = rows, columns = self.window(point, around * (1 + 1j))
            distances = np.where(is_open[window], np.abs(self.points_in(window) - point), np.inf)
            row, column = divmod(int(distances.argmin()), distances.shape[1])
            if distances[row, column] <= around:
                return int((rows.start + row) * is_open.shape[1] + columns.start + column)
            if around >= min(reach, self.cell * sum(is_open.shape)):
                return None

    def sample(self, points: Points) -> Array:
        """Clearance between the nodes. Beyond the rim it is the rim's."""
        at, (rows, columns) = (points - self.corner) / self.step, self.clearance.shape
        x = np.minimum(np.maximum(at.real, 0.0), columns - 1.001)
        y = np.minimum(np.maximum(at.imag, 0.0), rows - 1.001)
        column, row = x.astype(np.intp), y.astype(np.intp)
        node, flat = row * columns + column, self.clearance.ravel()
        x -= column
        below, above = flat[node], flat[node + columns]
        below = below + x * (flat[node + 1] - below)
        found: Array = below + (y - row) * (above + x * (flat[node + columns + 1] - above) - below)
        return found
