"""What scans have shown that the map does not, on a grid with one point to a cell."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tripd_swarm.arrays import Array, Points
from tripd_swarm.world.geometry import Disc, pair
from tripd_swarm.world.occupancy import Mask
from tripd_swarm.world.sensed.view import View

_SOLID = 2  # sightings that make an obstacle, so that a stray ray does not
_SUREST = 4  # the most that count
_SETTLING = 0.8  # seconds in one place, after which a thing is planned round, and not just stopped for
_GLIMPSE = 1.5  # seconds for which what has not settled is kept while out of sight
_HEARSAY = 3.0  # and what only another robot has seen, unless that is said again
_LONGEST = 600.0  # and anything
_MOST_CELLS = 3000


class Spot(Disc):
    """A settled cell, as planning sees it."""


@dataclass(slots=True)
class _Cell:
    point: complex
    since: float
    seen: float
    weight: int = 0
    spot: Spot | None = None
    told: float | None = None  # when another robot last spoke of it, unless this one has seen it


class Memory:
    """A cell is forgotten once rays have gone through it, more often than they have hit it."""

    def __init__(self, cell: float) -> None:
        self.cell = cell
        self._cells: dict[int, _Cell] = {}
        self._refuted: dict[int, float] = {}  # when this robot last saw a remembered cell to be free
        self._doubted = -math.inf

    def __bool__(self) -> bool:
        return bool(self._cells)

    def keys(self, points: Points) -> np.ndarray:
        columns, rows = (np.floor(part / self.cell).astype(np.int64) for part in (points.real, points.imag))
        keys: np.ndarray = (columns << 32) + rows
        return keys

    def clear(self, t: float, view: View) -> None:
        """Call this before `mark`."""
        if not self._cells:
            return
        keys, points = list(self._cells), np.array([cell.point for cell in self._cells.values()])
        for k in np.flatnonzero(view.is_free(points)).tolist():
            cell = self._cells[keys[k]]
            cell.weight -= 1 if cell.spot else _SOLID
            if cell.weight <= 0:
                self._refuted[keys[k]] = t
                del self._cells[keys[k]]

    def mark(self, t: float, hits: Points, is_broad: Mask, is_moving: Mask) -> None:
        """`hits` come nearest first. One that `is_broad` has neighbours that agree, and so is no stray."""
        keys, firsts = np.unique(self.keys(hits), return_index=True)
        columns = keys, hits[firsts], is_broad[firsts], is_moving[firsts]
        for key, point, broad, moving in zip(*(column.tolist() for column in columns), strict=True):
            cell = self._cells.get(key) or self._cells.setdefault(key, _Cell(point, t, t))
            cell.point, cell.seen, cell.told = point, t, None
            cell.weight = min(cell.weight + 1 + broad, _SUREST)
            if moving:
                cell.since = t
            elif not cell.spot and t - cell.since >= _SETTLING and cell.weight > _SOLID:
                cell.spot = Spot(pair(point), self.cell / 2)

    def hear(self, t: float, points: Points, ages: Array) -> None:
        """Another robot's settled cells, of which this one may know better."""
        for key, point, age in zip(self.keys(points).tolist(), points.tolist(), ages.tolist(), strict=True):
            if t - age > max(self._refuted.get(key, -math.inf), self._doubted):
                cell = self._cells.get(key)
                if cell is None:
                    self._cells[key] = _Cell(point, t, t - age, _SOLID, Spot(pair(point), self.cell / 2), t)
                elif cell.told is not None:
                    cell.seen, cell.told = max(cell.seen, t - age), t

    def doubt(self, before: float) -> None:
        """Forget what has not been seen since then, so as to go and look again."""
        self._doubted = before

    def age(self, t: float, body: complex, radius: float) -> None:
        """Nothing else can be where this robot's own body is."""
        oldest = max(t - _LONGEST, self._doubted)
        if len(self._cells) > _MOST_CELLS:
            oldest = max(oldest, sorted(cell.seen for cell in self._cells.values())[-_MOST_CELLS])
        self._cells = {
            key: cell
            for key, cell in self._cells.items()
            if cell.seen >= (oldest if cell.spot else t - _GLIMPSE)
            and (cell.told is None or t - cell.told < _HEARSAY)
            and abs(cell.point - body) > radius
        }
        if len(self._refuted) > _MOST_CELLS:
            self._refuted = dict(sorted(self._refuted.items(), key=lambda item: item[1])[-_MOST_CELLS // 2 :])

    def obstacles(self) -> Points:
        return np.array(
            [cell.point for cell in self._cells.values() if cell.weight >= _SOLID or cell.spot], complex
        )

    def spots(self) -> list[Spot]:
        return [cell.spot for cell in self._cells.values() if cell.spot]

    def is_settled(self, points: Points) -> Mask:
        cells = map(self._cells.get, self.keys(points).tolist())
        return np.array([bool(cell and cell.spot) for cell in cells], bool)

    def first_hand(self) -> Iterator[tuple[float, complex]]:
        """The settled cells that this robot has seen itself, and when it last did."""
        for cell in self._cells.values():
            if cell.spot and cell.told is None:
                yield cell.seen, complex(*cell.spot.center)
