"""Poses that are taken at a rate of their own, and arrive late."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from tripd_swarm.arrays import Array

_SAME_TIME = 1e-9  # seconds; sums of periods differ by rounding


class History:
    """The recent truth, with a row for each robot. Before the first entry, the robots stood as in it."""

    def __init__(self) -> None:
        self._entries: deque[tuple[float, Array]] = deque()

    def add(self, t: float, truth: Sequence[Sequence[float]]) -> None:
        self._entries.append((t, np.array(truth)))

    def at(self, t: float) -> list[list[float]]:
        """Interpolate between two entries, and forget what came before them."""
        entries = self._entries
        while len(entries) > 1 and entries[1][0] < t + _SAME_TIME:
            entries.popleft()
        then, truth = entries[0]
        if t >= then + _SAME_TIME and len(entries) > 1:
            later, after = entries[1]
            truth = truth + (after - truth) * ((t - then) / (later - then))
        rows: list[list[float]] = truth.tolist()
        return rows


class PoseFeed:
    """The first pose arrives at `start`, as from a tracker that has long watched the robots stand."""

    def __init__(self, rate: float, delay: float, start: float) -> None:
        self._rate, self._delay, self._start = rate, delay, start
        self._history, self._count = History(), 0

    def arrivals(self, t: float, truth: Sequence[Sequence[float]]) -> list[tuple[float, list[list[float]]]]:
        """Take a row for each robot at `t`. Return what has arrived since the last call, and when."""
        self._history.add(t, truth)
        found = []
        while (arrival := self._start + self._count / self._rate) < t + _SAME_TIME:
            found.append(
                (t if arrival > t - _SAME_TIME else arrival, self._history.at(arrival - self._delay))
            )
            self._count += 1
        return found
