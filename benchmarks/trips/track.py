"""Drives a simulation to its goals, and measures what the robots did."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.trips.floor import Numbers, Points
from tripd_swarm.sim import Simulation

PERIOD = 0.05  # seconds between samples
ARRIVED = 0.05  # metres
_STAY = 2.0  # seconds, so that passing through does not count


class Track(NamedTuple):
    """A row for each sample and a column for each robot. `seconds` to arrive is infinite if they did not."""

    positions: Points
    yaws: Numbers
    seconds: float

    @property
    def times(self) -> Numbers:
        return PERIOD * np.arange(len(self.positions))

    @property
    def speeds(self) -> Numbers:
        return np.abs(np.diff(self.positions, axis=0, prepend=self.positions[:1])) / PERIOD

    @property
    def swept(self) -> Points:
        """The positions, and those halfway between."""
        return np.concatenate([self.positions, (self.positions[1:] + self.positions[:-1]) / 2])

    def least_separation(self) -> float:
        """Between two robots' centres."""
        i, j = np.triu_indices(self.positions.shape[1], 1)
        swept = self.swept
        return float(np.abs(swept[:, i] - swept[:, j]).min(initial=math.inf))

    def shape_errors(self, slots: Points) -> Numbers:
        """The worst robot's distance from its slot in the best shifted and turned formation, by sample."""
        wanted = slots - slots.mean()
        actual = self.positions - self.positions.mean(axis=1, keepdims=True)
        turns = np.exp(1j * np.angle(actual @ wanted.conj()))
        return np.abs(actual - turns[:, None] * wanted).max(axis=1)


def follow(
    poses: Callable[[], tuple[Points, Numbers]], step: Callable[[], None], goals: Points, limit: float
) -> Track:
    """Step a period at a time, until all have stayed at their goals or `limit` passes with one away."""
    samples, since = [], math.inf
    while True:
        t = PERIOD * len(samples)
        samples.append(poses())
        since = min(since, t) if np.abs(samples[-1][0] - goals).max() < ARRIVED else math.inf
        if t >= (limit if math.isinf(since) else since + _STAY):
            positions, yaws = map(np.array, zip(*samples, strict=True))
            return Track(positions, yaws, since)
        step()


def drive(simulation: Simulation, goals: Points, limit: float) -> Track:
    return follow(
        lambda: (simulation.positions @ (1, 1j), simulation.plant.state[:, 4].copy()),
        lambda: simulation.run(PERIOD),
        goals,
        limit,
    )
