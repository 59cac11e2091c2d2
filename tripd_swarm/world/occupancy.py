"""A floor plan as a grid of square cells."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tripd_swarm.arrays import Array
from tripd_swarm.digest import sha256
from tripd_swarm.world.geometry import Box

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Map:
    """`blocked[row, column]` has row 0 at the bottom. Unknown cells, and all beyond the edge, are blocked.

    `origin` is the x, y and yaw of the lower left corner. Maps with the same content are equal,
    whatever the `source` file that they were read from.
    """

    blocked: Mask
    resolution: float
    origin: tuple[float, float, float]
    source: Path | None = None

    @cached_property
    def digest(self) -> str:
        numbers = [round(float(x), 9) + 0.0 for x in (self.resolution, *self.origin, *self.blocked.shape)]
        return sha256(repr(numbers).encode() + np.packbits(self.blocked).tobytes()).hex()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Map) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def corner(self) -> complex:
        return complex(*self.origin[:2])

    @cached_property
    def step(self) -> complex:
        """One cell along a row. A cell's lower left is `corner + step * complex(column, row)`."""
        return cmath.rect(self.resolution, self.origin[2])

    @cached_property
    def extent(self) -> Box:
        rows, columns = self.blocked.shape
        corners = [self.corner + self.step * complex(c, r) for c in (0, columns) for r in (0, rows)]
        xs, ys = [round(z.real, 9) + 0.0 for z in corners], [round(z.imag, 9) + 0.0 for z in corners]
        return Box((min(xs), min(ys)), (max(xs), max(ys)))

    def window(self, rows: range, columns: range) -> Mask:
        """These cells, which may lie beyond the edge."""
        found = np.ones((len(rows), len(columns)), dtype=bool)
        row, column = max(rows.start, 0), max(columns.start, 0)
        inside = self.blocked[row : max(rows.stop, 0), column : max(columns.stop, 0)]
        found[row - rows.start :, column - columns.start :][: inside.shape[0], : inside.shape[1]] = inside
        return found


def rectangles(mask: Mask) -> list[tuple[int, int, int, int]]:
    """The true cells as (first column, first row, last column + 1, last row + 1), with like runs merged."""
    rows, columns = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    rows, lefts, rights = rows[::2], columns[::2], columns[1::2]
    order = np.lexsort((rows, rights, lefts))
    rows, lefts, rights = rows[order], lefts[order], rights[order]
    is_first = np.ones(len(rows), bool)
    is_first[1:] = (np.diff(rows) != 1) | (np.diff(lefts) != 0) | (np.diff(rights) != 0)
    sides = lefts[is_first], rows[is_first], rights[is_first], rows[np.roll(is_first, -1)] + 1
    return list(zip(*(side.tolist() for side in sides), strict=True))


def distances(floor: Map, xs: Array, ys: Array, most: float) -> NDArray[np.float32]:
    """From each (y, x) to the nearest blocked cell, up to `most`. All are in cells, and rise from 0."""
    reach, row, column = math.ceil(most), ys.astype(int), xs.astype(int)
    rows, columns = range(row[0] - reach, row[-1] + reach + 1), range(-reach, column[-1] + reach + 1)
    # A squared distance is one along a column plus one along a row, so the two are minimised in turn.
    cells, height = np.ascontiguousarray(floor.window(rows, columns).T), len(rows)
    levels, y = np.arange(1, height + 1, dtype=np.int32), (ys - rows.start).astype(np.float32)
    below = np.maximum.accumulate(cells * levels, axis=1)[:, row - rows.start]
    above = height - np.maximum.accumulate(cells[:, ::-1] * levels, axis=1)[:, rows.stop - 1 - row]
    along = np.maximum(np.minimum(y - below.astype(np.float32), above.astype(np.float32) - y), 0) ** 2
    along, least = np.ascontiguousarray(along), np.full((len(xs), len(ys)), most**2, np.float32)
    for shift in range(-reach, reach + 1):
        across = np.maximum(np.abs(column + shift + 0.5 - xs) - 0.5, 0).astype(np.float32)
        np.minimum(least, along[column + shift + reach] + across[:, None] ** 2, out=least)
    return np.sqrt(least.T)


def sketch(floor: Map, most: int) -> list[tuple[int, int, int, int]]:
    """At most `most` rectangles over the blocked cells. Walls grow thicker where it would take more."""
    mask, scale = floor.blocked, 1
    height, width = mask.shape
    # A rectangle begins or ends at a corner, and to count those is far quicker than to find the rectangles.
    while (
        np.count_nonzero(np.diff(np.diff(mask, axis=0), axis=1)) > 8 * most
        or len(found := rectangles(mask)) > most
    ):
        even = np.pad(mask, [(0, size % 2) for size in mask.shape])
        mask, scale = even[::2, ::2] | even[1::2, ::2] | even[::2, 1::2] | even[1::2, 1::2], 2 * scale
    return [(scale * a, scale * b, min(scale * c, width), min(scale * d, height)) for a, b, c, d in found]
