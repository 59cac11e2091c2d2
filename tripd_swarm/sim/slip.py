"""Wheels that lose a share of their travel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.model import Robot

# The most that a wheel's loss strays from the mean, as a share of it, for each cause.
_BY_ROBOT, _BY_WHEEL, _IN_TIME = 0.4, 0.1, 0.2
_WANDER_PERIODS = 2.0, 10.0  # seconds: the floor changes every metre or few


class Slip:
    """A differential base has a left and a right wheel. A holonomic one has a wheel for each axis."""

    def __init__(self, robots: Sequence[Robot], mean: float, seed: int) -> None:
        rng, wheels = np.random.default_rng([seed, 1]), (len(robots), 2)  # apart from the seed's other uses
        room = min(mean, 1 - mean)  # so that every loss stays between nothing and all
        strays = rng.uniform(-_BY_ROBOT, _BY_ROBOT, (len(robots), 1))
        self._usual = mean + room * (strays + rng.uniform(-_BY_WHEEL, _BY_WHEEL, wheels))
        self._swing = room * _IN_TIME
        self._rates = 2 * np.pi / rng.uniform(*_WANDER_PERIODS, wheels)
        self._phases = rng.uniform(0, 2 * np.pi, wheels)
        self._wheeled = np.array([robot.drive == "differential" for robot in robots])
        self._half_axle = np.array([robot.wheel_separation / 2 for robot in robots])

    def what_is_left(self, t: float, commands: Array) -> Array:
        """Of a row of forward, left and turn for each robot."""
        a, b = (1 - self._usual - self._swing * np.sin(self._rates * t + self._phases)).T
        forward, left, turn = commands.T
        grip, skew = (a + b) / 2, (b - a) / 2 * self._wheeled
        return np.column_stack(
            [
                forward * np.where(self._wheeled, grip, a) + skew * turn * self._half_axle,
                left * b,
                turn * grip + skew * forward / self._half_axle,
            ]
        )
