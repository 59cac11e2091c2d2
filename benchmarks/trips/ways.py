"""The shortest way for one robot: Dijkstra on a lattice, then pulled taut."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from benchmarks.trips.floor import COARSEST, Floor, Numbers, Points

# With their opposites, sixteen directions. None can jump a wall that is grown by a robot's radius.
_MOVES = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1))
_PULLS = 6


class Ways:
    """`places` are the lattice's points where the robot fits, and `cells` their rows and columns."""

    def __init__(self, floor: Floor, radius: float) -> None:
        self._floor, self._radius = floor, radius
        stride = math.floor(COARSEST / floor.resolution + 1e-9)
        rows, columns = np.nonzero(floor.room[::stride, ::stride] >= radius)
        self.cells = rows * stride, columns * stride
        self.places = floor.place(*self.cells)
        count = len(rows)
        number = np.full((rows.max(initial=0) + 3, columns.max(initial=0) + 5), -1)
        number[rows, columns] = np.arange(count)
        ends = np.array([number[rows + up, columns + across] for up, across in _MOVES])
        moves, starts = np.nonzero(ends >= 0)
        lengths = stride * floor.resolution * np.hypot(*np.transpose(_MOVES))[moves]
        self._graph = sparse.csr_matrix((lengths, (starts, ends[moves, starts])), shape=(count, count))

    def distances(self, start: int, most: float) -> Numbers:
        """From one place to all, up to 3% too long, and infinite beyond `most`."""
        return dijkstra(self._graph, directed=False, indices=start, limit=most)

    def shortest(self, start: complex, goal: complex) -> Points:
        """The corners of the way."""
        first, node = (int(np.abs(self.places - end).argmin()) for end in (start, goal))
        before = dijkstra(self._graph, directed=False, indices=first, return_predecessors=True)[1]
        if node != first and before[node] < 0:
            raise ValueError(f"there is no way from {start} to {goal}")
        nodes = [node]
        while nodes[-1] != first:
            nodes.append(before[nodes[-1]])
        way = np.array([start, *self.places[nodes[::-1]], goal])
        for _ in range(_PULLS):  # an even number, from each end in turn
            way = self._pulled(way)[::-1]
        return way

    def is_clear(self, start: complex, end: complex) -> bool:
        return bool(self._floor.room_at(self._along(start, end)).min() >= self._radius)

    def _along(self, start: complex, end: complex) -> Points:
        return np.linspace(start, end, 2 + int(abs(end - start) / self._floor.resolution))

    def _pulled(self, way: Points) -> Points:
        points = np.concatenate([self._along(a, b)[1:] for a, b in pairwise(way)])
        corners = [way[0]]
        for last, point in pairwise(points):
            if not self.is_clear(corners[-1], point):
                corners.append(last)
        return np.array([*corners, way[-1]])


def length(way: Points) -> float:
    return float(np.abs(np.diff(way)).sum())
