"""Where a robot has lately been, so that a scan can be placed ray by ray."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from tripd_swarm.arrays import Array, Points

_KEPT = 2.0  # seconds
_ONWARD = 1.0  # seconds beyond the last pose for which its motion is taken to go on


class Trail:
    def __init__(self) -> None:
        self._poses: deque[tuple[float, complex, float]] = deque()
        self.latest = -math.inf

    def add(self, t: float, position: complex, yaw: float) -> None:
        if t > self.latest + 0.02:  # closer poses would give noisy rates
            before = self._poses[-1][2] if self._poses else yaw
            self._poses.append((t, position, before + math.remainder(yaw - before, math.tau)))
            self.latest = t
            while t - self._poses[0][0] > _KEPT:
                self._poses.popleft()

    def at(self, times: Array) -> tuple[Points, Array]:
        """Positions and yaws."""
        poses = list(self._poses)
        (then, there, was), (t, here, yaw) = poses[max(len(poses) - 2, 0)], poses[-1]
        share = _ONWARD / (t - then) if t > then else 0.0
        poses.append((t + _ONWARD, here + share * (here - there), yaw + share * (yaw - was)))
        stamps, positions, yaws = zip(*poses, strict=True)
        return np.interp(times, stamps, positions), np.interp(times, stamps, yaws)

    def rates(self, since: float) -> tuple[float, float]:
        """The highest speed and turn rate."""
        speed = turn = 0.0
        t, here, yaw = self._poses[-1]
        for then, there, was in reversed(self._poses):
            if then < t:
                speed, turn = (
                    max(speed, abs(here - there) / (t - then)),
                    max(turn, abs(yaw - was) / (t - then)),
                )
                if then < since:
                    break
            t, here, yaw = then, there, was
        return speed, turn
