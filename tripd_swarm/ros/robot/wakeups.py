"""The random times at which a robot wakes."""

from __future__ import annotations

import math
import random

_BACKLOG = 0.1  # seconds; older wake-ups are dropped, or a robot that is behind would never catch up


class Wakeups:
    """A Poisson process. `due` is the next time, and `count` is how many have passed."""

    def __init__(self, rate: float, seed: str) -> None:
        self._rate, self._draw = rate, random.Random(seed).expovariate
        self.due, self.count = -math.inf, 0

    def stay_near(self, now: float) -> None:
        """For when the clock has jumped, either way."""
        self.due = min(max(self.due, now - _BACKLOG), now + self._draw(self._rate))

    def take(self, now: float) -> None:
        self.due, self.count = max(self.due, now - _BACKLOG) + self._draw(self._rate), self.count + 1

    def sleep_through(self, now: float) -> None:
        """All that are past, for a robot that had no work for them."""
        due, draw, rate = self.due, self._draw, self._rate
        while due < now:
            due += draw(rate)
            self.count += 1
        self.due = due
