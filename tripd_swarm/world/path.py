"""A way as straight pieces between corners. An arc is a distance along it."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from tripd_swarm.arrays import Array, Points


class Path:
    def __init__(self, corners: Sequence[complex]) -> None:
        self.corners = [corners[0], *(b for a, b in pairwise(corners) if abs(b - a) > 1e-9)]
        self.arcs = [0.0, *accumulate(abs(b - a) for a, b in pairwise(self.corners))]
        self.length, self.end = self.arcs[-1], self.corners[-1]

    def at(self, arc: float) -> complex:
        if arc >= self.length:
            return self.end
        if arc <= 0:
            return self.corners[0]
        k = bisect_right(self.arcs, arc)
        a, b = self.corners[k - 1], self.corners[k]
        return a + (b - a) * ((arc - self.arcs[k - 1]) / (self.arcs[k] - self.arcs[k - 1]))

    def sample(self, arcs: Array) -> Points:
        return np.asarray(np.interp(arcs, self.arcs, self.corners), complex)

    def beyond(self, arc: float) -> list[complex]:
        """The corners that are still to come. The end always is."""
        return self.corners[bisect_right(self.arcs, arc) :] or [self.end]

    def project(self, point: complex, first: float = 0.0, last: float = math.inf) -> float:
        """The arc of the nearest point between two arcs."""
        arcs, best, least = self.arcs, self.length, math.inf
        for k in range(min(max(bisect_right(arcs, first), 1), max(len(arcs) - 1, 1)), len(arcs)):
            if arcs[k - 1] > last:
                break
            start, length = self.corners[k - 1], arcs[k] - arcs[k - 1]
            local = (point - start) / (self.corners[k] - start) * length
            along = min(max(local.real, first - arcs[k - 1], 0.0), last - arcs[k - 1], length)
            if (distance := abs(local - along)) < least:
                best, least = arcs[k - 1] + along, distance
        return best

    def distances(self, points: Points) -> Array:
        found: Array = np.abs(points - self.end)
        for a, b in pairwise(self.corners):
            share = (points - a) / (b - a)
            found = np.minimum(found, np.abs(share - share.real.clip(0, 1)) * abs(b - a))
        return found
