"""Turns the velocity that a plan wants into a command that the base can follow."""

from __future__ import annotations

import cmath
import math

from tripd_swarm.control.messages import Command
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.geometry import dot, shorten

_TURN_GAIN = 5.0  # radians a second for each radian off course


class Holonomic:
    still_below = 0.0005  # metres a second

    def limit(self, velocity: complex) -> complex:
        return velocity

    def follow(self, velocity: complex, yaw: float, speed: float, *, forwards: bool) -> tuple[complex, float]:
        """The velocity in the shared frame, and the turn rate, that come closest to `velocity`."""
        return velocity, 0.0


class Differential:
    """Steers the axle's centre along the wanted velocity, in reverse when that is the shorter turn."""

    still_below = 0.004

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._acceleration = robot.braking

    def limit(self, velocity: complex) -> complex:
        return shorten(velocity, self._robot.max_wheel_speed)

    def follow(self, velocity: complex, yaw: float, speed: float, *, forwards: bool) -> tuple[complex, float]:
        robot, facing = self._robot, cmath.rect(1.0, yaw)
        if not velocity:
            return 0j, 0.0
        gear = 1 if forwards or dot(velocity, facing) >= 0 else -1
        off_course = cmath.phase(gear * velocity / facing)
        sharpest = min(
            robot.max_turn_rate,
            2 * robot.max_wheel_speed / robot.wheel_separation,
            self._acceleration / max(speed, 1e-3),
        )
        # A slow robot has time to turn, and would otherwise chase the noise in its pose.
        gain = _TURN_GAIN * min(1.0, 0.3 + abs(velocity) / 0.05)
        turn = min(max(gain * off_course, -sharpest), sharpest)
        forward = abs(velocity) * max(math.cos(off_course), 0.0) ** 3
        forward = min(forward, robot.max_wheel_speed - abs(turn) * robot.wheel_separation / 2)
        along = gear * forward * facing
        low, high = robot.velocity_bounds
        return along / max(1.0, *(v / (high if v > 0 else low) for v in (along.real, along.imag))), turn


def drive_of(robot: Robot) -> Holonomic | Differential:
    return Differential(robot) if robot.drive == "differential" else Holonomic()


def in_body_frame(robot: Robot, velocity: complex, turn: float, yaw: float) -> Command:
    body = velocity * cmath.rect(1.0, -yaw)
    return Command(body.real + 0.0, 0.0 if robot.drive == "differential" else body.imag + 0.0, turn)
