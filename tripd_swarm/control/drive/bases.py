"""What each kind of base can do of the velocity that a plan wants."""

from __future__ import annotations

import cmath
import math
from enum import Enum, auto
from typing import NamedTuple

from tripd_swarm.control.estimation.estimator import State
from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.geometry import dot, shorten

_PARKED = 0.012  # metres, which keeps a robot of any size well within the 5 cm that count as arrived
_ASIDE, _UNPARKED = 2.0, 3.3  # times that: to the side as it parks, and before a parked robot moves again
_AVERAGING = 0.1  # the share of one period
_FACING = 0.02, 0.06  # radians off a heading at which a standing robot stops turning, and starts again


class Phase(Enum):
    PARKING = auto()  # there is at most a short manoeuvre to make
    SETTING_OFF = auto()  # it waits, and turns to the way that it will go
    TRAVELLING = auto()  # it must not park, however slow the plan


class Want(NamedTuple):
    velocity: complex  # for the next period
    course: complex  # the plan's mean velocity over twice the steering time
    move: complex  # where the whole plan leads
    facing: complex  # the way to face, if any: before a long drive, or at its end
    phase: Phase


def steering_time(lag: float) -> float:
    """In which a robot turns onto its course. Not all of a base's lag can be foreseen."""
    return 4 * COMMAND_PERIOD + lag / 8


def near_enough(robot: Robot) -> float:
    """How far from its place a robot has nothing more to do."""
    return min(robot.size / 4, _UNPARKED * _PARKED)


def short_manoeuvre(robot: Robot) -> float:
    """The most that a robot backs up. It is blind that way, so never more than 0.2 m."""
    return min(robot.size, 0.2)


def phase_of(robot: Robot, to_go: float, final_speed: float) -> Phase:
    """`final_speed` is the reference's, at the end of the horizon."""
    if to_go <= short_manoeuvre(robot):
        return Phase.PARKING
    return Phase.TRAVELLING if final_speed else Phase.SETTING_OFF


class Holonomic:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._is_still, self._is_turning = robot, True, False
        self._move = 0j

    def follow(self, want: Want, state: State) -> tuple[complex, float]:
        """A velocity in the shared frame, and a turn rate."""
        # Moving off takes more than keeping on, so that a parked robot does not fidget.
        near = max(self._robot.size / 500, state.blur / 4) * (_UNPARKED if self._is_still else 1)
        left = max(self._left(want), abs(want.course) / 4)
        self._is_still = want.phase != Phase.TRAVELLING and left < near
        return 0j if self._is_still else want.velocity, self._turn_to(want.facing, state)

    def within_wheels(self, forward: float, turn: float) -> float:
        """What is left of a turn rate at a speed that the guard has set."""
        return turn

    def _left(self, want: Want) -> float:
        """How far the plan leads. A parked robot averages, since a spike of noise would set it off."""
        self._move += (want.move - self._move) * (_AVERAGING if self._is_still else 1.0)
        return abs(self._move)

    def _turn_to(self, facing: complex, state: State) -> float:
        off = cmath.phase(facing / state.facing) if facing else 0.0
        self._is_turning = abs(off) > _FACING[not self._is_turning]
        return self._turn(off, state) if self._is_turning else 0.0

    def _turn(self, off: float, state: State) -> float:
        return min(max(off / steering_time(state.lag), -self._robot.max_turn_rate), self._robot.max_turn_rate)


class Differential(Holonomic):
    """Steers the axle's centre along the plan, forwards unless the whole move is short."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._backed = 0.0

    def follow(self, want: Want, state: State) -> tuple[complex, float]:
        robot, facing = self._robot, state.facing
        near = max(min(_PARKED, robot.size / 8), state.blur)
        # A small error to the side is not worth a turn.
        is_near = self._left(want) < (_UNPARKED if self._is_still else _ASIDE) * near
        is_near &= want.phase != Phase.TRAVELLING
        # Nor is a small overshoot, for a base that cannot back up.
        ahead = dot(want.move, facing)
        self._is_still = is_near and (self._is_still or (abs(ahead) if robot.reverse else ahead) < near)
        if self._is_still or (want.phase == Phase.SETTING_OFF and abs(want.move) < robot.size / 2):
            return 0j, self._turn_first(0.0, self._turn_to(want.facing, state))[1]
        is_short = want.phase == Phase.PARKING and self._backed + abs(want.move) < short_manoeuvre(robot)
        may_back = robot.reverse and is_short
        gear = -1 if may_back and ahead < 0 else 1
        forward = dot(want.velocity, facing)
        # A crawl is mostly noise, and is not worth turning far from the way that the robot is to go.
        crawl = (robot.size / 40 + 2 * state.blur) / steering_time(state.lag) * (want.phase != Phase.PARKING)
        off = (
            0.0 if is_near else cmath.phase(gear * (want.course + crawl * want.facing or want.move) / facing)
        )
        if abs(off) > math.pi / 4 or (forward < 0 and not may_back):  # stop, and turn on the spot
            speed = dot(state.next_velocity, facing)
            forward = shorten(speed, max(abs(speed) - robot.braking * COMMAND_PERIOD, 0.0)).real
        turn = shorten(self._turn(off, state), robot.braking / max(abs(forward), 1e-9)).real
        forward, turn = self._turn_first(forward, turn)
        self._backed = max(self._backed - dot(state.velocity, facing) * COMMAND_PERIOD, 0.0)
        return shorten(forward * facing, robot.speed_along(forward * facing)), turn

    def within_wheels(self, forward: float, turn: float) -> float:
        spare = max(self._robot.max_wheel_speed - abs(forward), 0.0)
        return shorten(turn, 2 * spare / self._robot.wheel_separation).real

    def _turn_first(self, forward: float, turn: float) -> tuple[float, float]:
        most, half = self._robot.max_wheel_speed, self._robot.wheel_separation / 2
        turn = min(max(turn, -most / half), most / half)
        return math.copysign(min(abs(forward), most - abs(turn) * half), forward), turn


def base_of(robot: Robot) -> Holonomic:
    return Differential(robot) if robot.has_wheels else Holonomic(robot)
