"""One scan, placed on the floor: what it has hit, and what it has seen to be free."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from tripd_swarm.arrays import Array, Points
from tripd_swarm.world.occupancy import Mask

NOISE = 0.04  # metres: four times a cheap lidar's
_MOST_BINS = 360
_WIDTHS = 1, 3, 9  # bins to either side that may have to be free too


class View:
    """A point may be misplaced by `blur`: so many metres, and so many more for each metre of range."""

    def __init__(self, origin: complex, ends: Points, spacing: float, blur: tuple[float, float]) -> None:
        self.origin, self.ends, self._spacing, self._blur = origin, ends, spacing, blur
        self._bins = min(max(round(math.tau / spacing), 4 * _WIDTHS[-1]), _MOST_BINS)

    def blur(self, points: Points) -> Array:
        found: Array = self._blur[0] + self._blur[1] * np.abs(points - self.origin)
        return found

    def are_joined(self, hits: Points) -> Mask:
        """Whether each of its hits and the next are from rays side by side, on one surface."""
        offsets = hits - self.origin
        distances, ratios = np.abs(offsets[1:]), offsets[1:] / offsets[:-1]
        is_beside = np.abs(np.angle(ratios)) < 2.5 * self._spacing
        found: Mask = is_beside & (np.abs(hits[1:] - hits[:-1]) < NOISE + 3 * self._spacing * distances)
        return found

    def is_free(self, points: Points, margin: float = 0.0) -> Mask:
        """Whether rays have gone past each point, and past all within `margin` of it."""
        offsets = points - self.origin
        distances = np.abs(offsets)
        blur = self._blur[0] + self._blur[1] * distances + margin
        width = blur * (self._bins / math.tau) / (distances + 1e-9)
        level = (width > _WIDTHS[0]).astype(int) + (width > _WIDTHS[1])
        found: Mask = self._ranges[level, self._bin(offsets)] > distances + blur + NOISE
        return found

    def _bin(self, offsets: Points) -> np.ndarray:
        bins: np.ndarray = np.floor(np.angle(offsets) * (self._bins / math.tau)).astype(int) % self._bins
        return bins

    @cached_property
    def _ranges(self) -> Array:
        """For each width and bin, the shortest ray within that width. It is 0 where there is none nearby."""
        offsets, ranges = self.ends - self.origin, np.full(self._bins, math.inf)
        distances = np.abs(offsets)
        order = np.argsort(-distances)
        ranges[self._bin(offsets)[order]] = distances[order]  # the shortest is written last
        levels = []
        for step in 1, 2, 6:  # these add up to the widths
            around = np.concatenate([ranges[-step:], ranges, ranges[:step]])
            levels.append(ranges := np.minimum(np.minimum(around[: -2 * step], around[2 * step :]), ranges))
        found: Array = np.where(levels[0] < math.inf, levels, 0.0)
        return found
