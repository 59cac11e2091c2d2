"""What the end of an edge would say now, from what it said a while ago."""

from __future__ import annotations

import math

import numpy as np

from tripd_swarm.arrays import Points

_LONGEST = 1.2  # seconds for which a message is moved on: a heartbeat that was lost, and one that is late
_LEARNING = 0.5  # the share of a miss that is taken to go on growing
_TRENDING = 0.4  # seconds for which a trend is followed
_CAUTION = 6.0  # times the messages' lateness: where that is the settling time, a trend counts half


class Forecasts:
    """Slides messages along their horizons, and adds the rate at which that has lately missed.

    A miss within `settling` seconds is mostly a step of the iteration, and counts for less.
    An update sees a message only as its *wave*, ax + w / step, so that is what is kept.
    """

    def __init__(self, count: int, stages: int, step: float, settling: float) -> None:
        times = np.append(step * np.arange(stages), step * (stages - 1) + _LONGEST)
        # All on one axis, one after another, so that one call serves every edge.
        knots = times + 2 * times[-1] * np.arange(count)[:, None]
        self._knots, self._stages = knots.ravel(), knots[:, :-1].copy()
        self._waves = np.zeros((count, stages + 1), complex)
        self._trends, self._settling = np.zeros((count, stages), complex), settling
        self._sent = [math.inf] * count

    def note(self, k: int, sent: float, wave: Points, velocity: complex, lateness: float) -> None:
        """Beyond its horizon, the wave goes on at `velocity`. One that is `sent` at infinity stays put.

        A trend amplifies what goes round an edge, so it fades where corrections come late.
        """
        age, trend = sent - self._sent[k], self._trends[k]
        if 0 <= age < _LONGEST and velocity:
            gain = _LEARNING / (self._settling + age) / (1 + (_CAUTION * lateness / self._settling) ** 2)
            trend *= 1 - gain * min(age, _TRENDING)
            trend += gain * (wave - np.interp(self._stages[k] + age, self._knots, self._waves.ravel()))
        elif not -_LONGEST < age < 0:
            trend.fill(0)
        self._sent[k] = sent
        self._waves[k, :-1], self._waves[k, -1] = wave, wave[-1] + _LONGEST * velocity

    def at(self, t: float) -> Points:
        """A row for each."""
        ages = np.array([[min(max(t - sent, 0.0), _LONGEST)] for sent in self._sent])
        waves: Points = np.interp(self._stages + ages, self._knots, self._waves.ravel())
        waves += self._trends * np.minimum(ages, _TRENDING)
        return waves
