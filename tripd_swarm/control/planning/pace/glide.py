"""A smooth motion that takes up a wished-for velocity within a speed limit."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.control.planning.pace import speeds
from tripd_swarm.world.geometry import shorten, unit
from tripd_swarm.world.path import Path

_EASING = (
    3 * COMMAND_PERIOD
)  # the time constant in which a small error of speed goes, so that noise is no jolt
_STEADY = 0.02  # of a wish, by which it may change over a horizon and still be taken to do so evenly
_BENDS = 4  # that are looked at ahead; the robot is slow by then, if there are more
_OBEYED_WITHIN = 5 * COMMAND_PERIOD  # a limit that has dropped, if the brakes allow


class Glide(NamedTuple):
    """A change of heading or shape runs beside the travel, and shares its speed: see `Transition`."""

    velocity: complex = 0j
    change: complex = 0j
    change_rate: complex = 0j
    moved: complex = 0j
    travelled: float = 0.0
    seconds: float = 0.0

    @property
    def speed(self) -> float:
        """The most that any robot has."""
        return abs(self.velocity) + metres(self.change_rate)


class Horizon(NamedTuple):
    """A glide's parts: at present, and at each stage."""

    velocities: Sequence[complex]
    changes: Sequence[complex]
    change_rates: Sequence[complex]
    moves: Sequence[complex]


Wish = Callable[[Glide], complex]


class Limits(NamedTuple):
    speed: float
    acceleration: float
    braking: float
    change_rate: float = math.inf
    hurry: float = 0.0  # an acceleration beyond the gentle one, to make up a late start to braking


def wished(glide: Glide, wish: complex, limits: Limits, dt: float) -> tuple[complex, complex]:
    """The velocity and change rate to make for. Travel leaves a change at least half of the speed."""
    if not glide.change:
        return shorten(wish, limits.speed), 0j
    left, share = metres(glide.change), max(limits.speed - abs(wish), limits.speed / 2)
    rate = min(speeds.approach(left, limits.acceleration), left / dt, share, limits.change_rate)
    return shorten(wish, limits.speed - rate), -glide.change * (rate / left)


def advance(glide: Glide, wish: Wish, limits: Limits, dt: float) -> Glide:
    velocity, change, rate, moved, travelled, seconds = glide
    faster, quicker = wished(glide, wish(glide), limits, dt)
    ease = dt / _EASING if dt < _EASING else 1.0
    faster, quicker = (faster - velocity) * ease, (quicker - rate) * ease
    if (needed := abs(faster) + abs(quicker.real) + abs(quicker.imag)) > dt * limits.acceleration:
        urgency = min(max((glide.speed - limits.speed) / _OBEYED_WITHIN, limits.hurry), limits.braking)
        share = min(dt * max(urgency, limits.acceleration) / needed, 1.0)
        faster, quicker = faster * share, quicker * share
    step = (velocity + faster / 2) * dt
    change += (rate + quicker / 2) * dt
    return Glide(velocity + faster, change, rate + quicker, moved + step, travelled + abs(step), seconds + dt)


def ahead(glide: Glide, wish: Wish, limits: Limits, step: float, stages: int) -> Horizon:
    glide = Glide(*glide[:3])
    if steady := _steady(glide, wish, limits, step, stages):
        return steady
    found = [glide]
    for _ in range(stages):
        found.append(glide := advance(glide, wish, limits, step))
    return Horizon._make(list(zip(*found, strict=True))[:4])


def _steady(glide: Glide, wish: Wish, limits: Limits, step: float, stages: int) -> Horizon | None:
    """The same at a fifth of the cost, if the wish is about the present velocity from now to the end."""
    velocity, seconds = glide.velocity, step * stages
    if glide.change or glide.change_rate:
        return None
    wanted = shorten(wish(glide), limits.speed)
    if abs(wanted - velocity) > limits.acceleration * _EASING:
        return None
    end = Glide(wanted, 0j, 0j, wanted * seconds, abs(wanted) * seconds, seconds)
    turning = (shorten(wish(end), limits.speed) - wanted) / stages
    if abs(turning) * stages > _STEADY * abs(wanted):
        return None
    ease, moved, velocities, moves = min(step / _EASING, 1.0), 0j, [velocity], [0j]
    for _ in range(stages):
        faster = (wanted - velocity) * ease
        moves.append(moved := moved + (velocity + faster / 2) * step)
        velocities.append(velocity := velocity + faster)
        wanted += turning
    nothing = [0j] * (stages + 1)
    return Horizon(velocities, nothing, nothing, moves)


class Pursuit:
    """Follows a path by making for a point a little ahead, slowly enough for its bends and its end."""

    def __init__(self, path: Path, acceleration: float, cut: float, exit_speed: float = 0.0) -> None:
        self.path, self._acceleration, self._cut, self._exit_speed = path, acceleration, cut, exit_speed
        self._bends: list[tuple[float, float]] = []
        for arc, corner in zip(path.arcs[1:-1], path.corners[1:-1], strict=True):
            # Between chords, so that several small corners count as the one bend that they make.
            turn = (path.at(arc + 6 * cut) - corner) * (corner - path.at(arc - 6 * cut)).conjugate()
            self._bends.append((arc, speeds.bend(cmath.phase(turn), cut, acceleration)))

    def lookahead(self, speed: float) -> float:
        """Far enough for steering to stay calm, and for a turn to fit within the acceleration."""
        return 2 * self._cut + speed * (6 * COMMAND_PERIOD + speed / (3 * self._acceleration))

    def wish(self, start: complex, arc: float, top_speed: float) -> Wish:
        path, acceleration = self.path, self._acceleration
        bends = [bend for bend in self._bends if bend[0] > arc and bend[1] < top_speed][:_BENDS]

        def wish(glide: Glide) -> complex:
            at, reach = arc + glide.travelled, self.lookahead(abs(glide.velocity))
            towards = path.at(at + reach) - start - glide.moved
            left = abs(towards) + max(path.length - at - reach, 0.0)
            speed = speeds.approach(left, acceleration)
            if self._exit_speed:
                speed = max(speed, speeds.slowing(self._exit_speed, left - self._cut, acceleration))
            for corner, most in bends:
                if corner > at:
                    speed = min(speed, speeds.slowing(most, corner - at - reach / 2, acceleration))
            return unit(towards, 0j) * min(speed, top_speed)

        return wish


def metres(change: complex) -> float:
    """The most that any robot moves in a change: turning and reshaping together."""
    return abs(change.real) + abs(change.imag)
