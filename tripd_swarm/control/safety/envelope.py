"""What a beacon promises: for a while, its sender could always stop inside a slowly growing capsule."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from tripd_swarm.formation.model import Robot, Safety
from tripd_swarm.world.geometry import Region, on_segment, shorten

_SILENCE = 0.9  # seconds without a beacon that a promise outlasts, on top of the longest delay
SPARE_SHARE = 0.25  # of the room between two bodies, which each one's envelope may take up for surprises


def promise_length(safety: Safety) -> float:
    return _SILENCE + safety.max_delay


def tracking_tolerance(robot: Robot, safety: Safety) -> float:
    """By how much a base may miss its path before it must brake: 2 cm, if two robots' fit in the margin."""
    return min(max(0.4 * safety.margin, robot.radius / 50), 0.02)


def spare_leeway(gap: float, age: float, robot: Robot) -> float:
    """Leeway beyond what the plan needs, with `gap` to the nearest body and beacons as old as `age`."""
    return min(max(SPARE_SHARE * gap, robot.radius / 16) / age, robot.top_speed / 2)


class Brakes:
    """A robot runs on for its reaction time, then brakes along a straight line."""

    def __init__(self, robot: Robot, safety: Safety) -> None:
        self.reaction_time, self.deceleration = safety.reaction_time, robot.braking

    def run_out(self, velocity: complex) -> complex:
        return velocity * (self.reaction_time + abs(velocity) / (2 * self.deceleration))

    def velocity_for(self, run_out: complex) -> complex:
        delay = self.reaction_time
        return run_out * 2 / (delay + math.sqrt(delay**2 + 2 * abs(run_out) / self.deceleration))


class Envelope(NamedTuple):
    """`stop` is where the sender would come to rest. It moves on at `drift`, give or take `leeway` (m/s)."""

    position: complex
    stop: complex
    drift: complex
    leeway: float

    def region(self, age: float, clearance: float = 0.0) -> Region:
        end = self.stop + self.drift * age
        # The way to the first stop lies off the capsule's axis if the drift turns.
        bend = abs(on_segment(self.stop, self.position, end) - self.stop)
        return Region((self.position, end), self.leeway * age + bend + clearance)


class Promises:
    """This robot's own envelopes that somebody may still rely on."""

    def __init__(self, length: float) -> None:
        self._length = length
        self._made: deque[tuple[float, Envelope]] = deque()

    def make(self, t: float, envelope: Envelope) -> None:
        self._made.append((t, envelope))
        while t - self._made[0][0] > self._length:
            self._made.popleft()

    def keep(self, t: float, stop: complex, tolerance: float) -> complex:
        """Move a stopping point into each envelope in turn. It stays put if it lies in all of them."""
        for then, (position, first_stop, drift, leeway) in self._made:
            age = t - then
            if age > self._length:
                continue
            room = leeway * age + tolerance
            if abs(stop - first_stop - drift * age) <= room:  # where it was expected, as nearly always
                continue
            nearest = on_segment(stop, first_stop, first_stop + drift * age)
            if abs(stop - nearest) > room:
                nearest = min(nearest, on_segment(stop, position, first_stop), key=lambda z: abs(stop - z))
                stop = nearest + shorten(stop - nearest, room)
        return stop
