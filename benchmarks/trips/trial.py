"""Runs the trip of one seed, and judges it."""

from __future__ import annotations

import math
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.trips.draw import RADIUS, trip_of
from benchmarks.trips.track import drive
from tripd_swarm.control import DEFAULT_WAKE_RATE
from tripd_swarm.sim import UNKIND, Simulation

_HARSH = {"loss": 0.3, "delay": 0.3, "base": UNKIND}
_FAR = 0.2  # metres of clearance from a wall, beyond which it is not measured


class Outcome(NamedTuple):
    """`seconds` is infinite for a trip that did not arrive, and `short` is the furthest robot's way to go."""

    seed: int
    map_name: str
    robots: int
    least_time: float
    seconds: float
    clearance: float
    shape_error: float
    short: float
    states: str

    @property
    def has_arrived(self) -> bool:
        return math.isfinite(self.seconds)

    @property
    def is_in_time(self) -> bool:
        return self.seconds <= allowed(self.least_time)

    def __str__(self) -> str:
        end = (
            f"{self.seconds:.1f} s" if self.has_arrived else f"ends {self.short:.2f} m short ({self.states})"
        )
        return (
            f"seed {self.seed}, {self.map_name}, {self.robots} robots: {end}, least {self.least_time:.1f} s, "
            f"clearance {self.clearance:.3f} m, shape error {self.shape_error:.2f} m"
        )


def allowed(least_time: float) -> float:
    return 2 * least_time + 10


def trial(
    seed: int,
    folder: Path | None = None,
    *,
    harsh: bool = False,
    wake_rate: float = DEFAULT_WAKE_RATE,
    limit: float | None = None,
    pictures: Path | None = None,
) -> Outcome:
    """Without a `limit` in seconds, a trip is given up at twice the time allowed."""
    trip = trip_of(seed, folder)
    simulation = Simulation(trip.scenario, seed=seed, wake_rate=wake_rate, **(_HARSH if harsh else {}))
    track = drive(simulation, trip.goals, limit or 2 * allowed(trip.least_time))
    to_walls = trip.floor.distance(track.swept, RADIUS + _FAR) - RADIUS
    errors = track.shape_errors(trip.goals)
    outcome = Outcome(
        seed,
        trip.map_name,
        len(trip.goals),
        trip.least_time,
        track.seconds,
        min(to_walls, track.least_separation() - 2 * RADIUS),
        float(errors.max()),
        float(np.abs(track.positions[-1] - trip.goals).max()),
        ", ".join(f"{count} {state}" for state, count in Counter(simulation.states().values()).items()),
    )
    if pictures:
        from benchmarks.trips.plot import draw_floor, plot

        background = partial(draw_floor, trip.floor, trip.way)
        path = pictures / f"trip_{seed}{'_harsh' * harsh}.png"
        plot(path, str(outcome), track, trip.goals, ("shape error (m)", errors), background)
    return outcome
