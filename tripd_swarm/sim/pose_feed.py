"""Poses that are taken at a rate of their own, and arrive late."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from tripd_swarm.arrays import Array

_SAME_TIME = 1e-9  # seconds; sums of periods differ by rounding


class PoseFeed:
    """The first pose arrives at the first call, as from a tracker that has long watched the robots stand."""

    def __init__(self, rate: float, delay: float) -> None:
        self._rate, self._delay = rate, delay
        self._history: deque[tuple[float, Array]] = deque()
        self._start, self._count = 0.0, 0

    def arrivals(self, t: float, truth: Sequence[Sequence[float]]) -> list[tuple[float, list[list[float]]]]:
        """Take a row for each robot at `t`. Return what has arrived since the last call, and when."""
        if not self._history:
            self._start = t
        self._history.append((t, np.array(truth)))
        found = []
        while (arrival := self._start + self._count / self._rate) < t + _SAME_TIME:
            found.append(
                (t if arrival > t - _SAME_TIME else arrival, self._at(arrival - self._delay).tolist())
            )
            self._count += 1
        return found

    def _at(self, t: float) -> Array:
        """The truth at a time between two calls. What came before is forgotten."""
        history = self._history
        while len(history) > 1 and history[1][0] < t + _SAME_TIME:
            history.popleft()
        then, before = history[0]
        if t < then + _SAME_TIME or len(history) == 1:
            return before
        later, after = history[1]
        return before + (after - before) * ((t - then) / (later - then))
