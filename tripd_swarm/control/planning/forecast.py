"""What a neighbour would say now, from what it said a while ago."""

from __future__ import annotations

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.world.geometry import Point

_LONGEST = 0.6  # seconds for which news is moved on
# A point robot's plans slow down towards their end sooner than it does, and following them alone drags on
# the swarm. Plans that track a reference do not.
_STEADINESS = 0.12  # the share of the time for which the neighbour is taken to keep its velocity instead


class Forecast:
    """Slides the news along its horizon. It only interpolates: extrapolated errors grow round an edge."""

    def __init__(self, step_inverse: Array, step: float) -> None:
        self._step_inverse, self._step, self._n = step_inverse, step, len(step_inverse)
        beyond = int(_LONGEST / step) + 2
        self._tail_times = step * np.arange(1.0, beyond + 1)[:, None]
        self._wave = np.zeros((self._n + beyond, 2))
        self._force, self._velocity = np.zeros((self._n, 2)), np.zeros(2)
        self._sent = self._steadiness = 0.0

    def hear(self, sent: float, ax: Array, w: Array, velocity: Point, *, is_paced: bool) -> None:
        """The update sees only ax + w / step, so that sum is moved on, at `velocity` beyond its end."""
        self._steadiness = 0.0 if is_paced else _STEADINESS
        n, wave = self._n, self._wave
        self._sent, self._force, self._velocity = sent, self._step_inverse.dot(w), np.array(velocity)
        np.add(ax, self._force, out=wave[:n])
        np.add(wave[n - 1], self._tail_times * self._velocity, out=wave[n:])

    def write(self, t: float, ax: Array) -> None:
        """Fill in the ax that goes with the w that was heard."""
        age = min(max(t - self._sent, 0.0), _LONGEST)
        whole, part = divmod((1 - self._steadiness) * age / self._step, 1.0)
        earlier = self._wave[int(whole) : int(whole) + self._n]
        np.subtract(self._wave[int(whole) + 1 : int(whole) + 1 + self._n], earlier, out=ax)
        ax *= part
        ax += earlier
        ax -= self._force
        ax += self._steadiness * age * self._velocity
