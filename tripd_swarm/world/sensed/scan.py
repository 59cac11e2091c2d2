"""A scan as cheap lidars send it, and what its rays mean."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array, Points
from tripd_swarm.world.occupancy import Mask

_SECTORS = 72
_MIDDLES = np.exp(1j * math.tau / _SECTORS * (np.arange(_SECTORS) + 0.5))
_GAP = math.radians(10)  # more than a lost packet leaves without readings
# Shares of the rays: those within the body that mean a touch, and that become its own with each scan.
_TOUCH, _FORGIVING = 0.05, 1e-4
_LEAST_RANGE = 3.0  # metres, to which a lidar that does not tell its range is taken to see


class Scan(NamedTuple):
    """A sensor_msgs/LaserScan's values. Angles are about the up axis, whichever way up the lidar is."""

    ranges: Sequence[float] | Array
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    seconds: float = 0.0  # from the first ray to the last
    mount: tuple[float, float, float] = (0.0, 0.0, 0.0)  # x, y and yaw on the body
    jitter: float = 0.02  # seconds by which its time may be off that of the poses


class Rays(NamedTuple):
    """Those that say something, in the body frame. One that is no hit is free to its end."""

    shares: Array  # of the sweep's time
    ends: Points
    is_hit: Mask
    blind: list[complex]  # the directions in which there are none
    range: float  # from the body's centre
    is_touched: bool  # more lies within the body than its own mast


class Reader:
    """Zero and NaN are no reading. But a lidar that never sends infinity means it by a long run of zeros."""

    def __init__(self, radius: float, reach: float) -> None:
        self._radius, self._reach = radius, reach
        self._tells_nothing, self._own = False, 1.0
        self._was_seen: Mask = np.zeros(_SECTORS, bool)

    def read(self, scan: Scan) -> Rays:
        ranges, (x, y, yaw) = np.array(scan.ranges, float), scan.mount
        count, longest = len(ranges), scan.range_max
        ranges[ranges == -math.inf] = scan.range_min
        is_open = ranges >= min(0.99 * longest, max(longest - 0.05, 0.95 * longest))  # with its noise
        is_hit = (ranges >= max(scan.range_min, 1e-6)) & ~is_open
        self._tells_nothing |= bool((ranges == math.inf).any() or np.count_nonzero(ranges == longest) > 2)
        if not self._tells_nothing and is_hit.any():
            is_empty = _long_runs(ranges == 0, ~is_hit, math.ceil(_GAP / abs(scan.angle_increment)))
            is_open, longest = is_open | is_empty, min(longest, _LEAST_RANGE) if is_empty.any() else longest
        longest = min(longest, self._reach)
        is_open |= is_hit & (ranges > self._reach)
        is_hit &= ~is_open

        angles = yaw + scan.angle_min + scan.angle_increment * np.arange(count)
        ends = complex(x, y) + np.where(is_hit, ranges, longest) * np.exp(1j * angles)
        is_within = is_hit & (np.abs(ends) <= 0.95 * self._radius)
        within, is_told = np.count_nonzero(is_within) / count, is_open | (is_hit & ~is_within)
        self._own = min(self._own + _FORGIVING, within)
        shares = np.flatnonzero(is_told) / max(count - 1, 1)
        blind = self._blind(angles[is_told])
        return Rays(
            shares,
            ends[is_told],
            is_hit[is_told],
            blind,
            longest - math.hypot(x, y),
            bool(within > self._own + _TOUCH),
        )

    def _blind(self, angles: Array) -> list[complex]:
        """Sectors that neither this scan nor the last has a ray in or beside."""
        is_seen = np.zeros(_SECTORS, bool)
        is_seen[np.floor(angles * (_SECTORS / math.tau)).astype(int) % _SECTORS] = True
        either, self._was_seen = is_seen | self._was_seen, is_seen
        if either.all():
            return []
        blind: list[complex] = _MIDDLES[~(either | np.roll(either, 1) | np.roll(either, -1))].tolist()
        return blind


def _long_runs(is_zero: Mask, is_blank: Mask, least: int) -> Mask:
    """The rays in runs of at least this many blanks that are mostly zeros."""
    if least > len(is_zero) or is_zero.sum() < least / 2:
        return np.zeros(len(is_zero), bool)
    window = np.ones(least)
    begins = (np.convolve(is_blank, window, "valid") == least) & (
        np.convolve(is_zero, window, "valid") >= least / 2
    )
    found: Mask = np.convolve(begins, window) > 0
    return found
