"""How a base answers its commands: how late, and how straight."""

from __future__ import annotations

import cmath
import math

from tripd_swarm.control.estimation.pose import Pose
from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.geometry import shorten

PERIODS = 27  # lags of up to 1.3 s are told apart; no robot can be steered through more
_MEMORY = 0.98  # what is left of the evidence after each telling pose
_TELLING = 0.05  # of top speed: commands that differ by less say nothing about the lag
_GAINS = 0.8, 1.1  # the share of a command that a sound base carries out
_SETTLING = 0.7  # seconds over which the lag and the veer are averaged; quicker, and steering hunts


class Response:
    """`lag` is the time from a command until its effect shows in a pose, whatever the cause.

    Each possible lag predicts the measured motion from past commands, and the best predictor wins.
    Velocities are in the body frame.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot, self._hardest = robot, COMMAND_PERIOD * max(map(abs, robot.input_bounds))
        self._velocities, self._turns = [0j] * PERIODS, [0.0] * PERIODS  # newest first
        self._fits = [(0.0, 0.0)] * PERIODS  # for each lag, the sums of command × motion and of command²
        self.periods = self.answered_in = 0
        self._seen = -math.inf, 0.0
        self.lag = 0.0
        self.veer = 0.0  # radians a metre that the base turns unasked, as when one wheel slips

    @property
    def foresight(self) -> float:
        """The lag in whole periods, as `ahead` uses it."""
        return self.periods * COMMAND_PERIOD

    def command(self, velocity: complex, turn: float) -> None:
        velocities, turns = self._velocities, self._turns
        self.lag += (self.foresight - self.lag) * COMMAND_PERIOD / _SETTLING
        before = velocities[0]
        if abs(velocity) < abs(before):  # braking takes its time, and that is no lag
            velocity = before + shorten(velocity - before, self._hardest)
        self._velocities, self._turns = [velocity, *velocities[:-1]], [turn, *turns[:-1]]

    def observe(self, t: float, pose: Pose) -> None:
        taken, (then, yaw) = t - pose.age(t), self._seen
        if taken - then < 1.5 * COMMAND_PERIOD:
            return
        self._seen, size, speed = (taken, pose.yaw), self._robot.size, self._robot.top_speed
        velocities, turns = self._velocities, self._turns
        velocity = pose.velocity * cmath.rect(1.0, -pose.yaw)
        turn = math.remainder(pose.yaw - yaw, math.tau) / (taken - then)
        # Only on a steady course: in a turn, what is left of the lag would pass for veering.
        if velocity.real > 4 * _TELLING * speed + 8 * size * max(map(abs, turns[: self.periods + 4])):
            share = min((taken - then) / (_SETTLING + self.lag), 0.5)
            self.veer = shorten(
                self.veer + share * (turn - turns[self.periods]) / velocity.real, 0.1 / size
            ).real
        spread = max([abs(older - velocities[0]) for older in velocities]) + size * (max(turns) - min(turns))
        if spread >= _TELLING * speed:
            self._compare(velocity, size * turn)

    def _compare(self, velocity: complex, rim: float) -> None:
        """Turning counts by the speed of the robot's rim. A loop is quicker here than numpy."""
        least, size, (low, high) = _TELLING * self._robot.top_speed, self._robot.size, _GAINS
        x, y, nearest, best, lowest = velocity.real, velocity.imag, math.inf, 0, math.inf
        fits: list[tuple[float, float]] = []
        for told, turn, (products, squares) in zip(self._velocities, self._turns, self._fits, strict=True):
            forward, left, turn = told.real, told.imag, turn * size
            product = forward * x + left * y + turn * rim
            square = forward * forward + left * left + turn * turn
            if square - 2 * product < nearest:
                nearest = square - 2 * product
            products, squares = _MEMORY * products + product, _MEMORY * squares + square
            # Each with the slip that suits it best, which would otherwise pass for lag as a robot speeds up.
            gain = products / (squares + 1e-12)
            gain = low if gain < low else high if gain > high else gain
            if (misfit := gain * (gain * squares - 2 * products)) < lowest:
                best, lowest = len(fits), misfit
            fits.append((products, squares))
        if nearest + abs(velocity) ** 2 + rim**2 >= (4 * least) ** 2:
            return  # it is held or pushed
        self._fits = fits
        self.periods += (best > self.periods) - (best < self.periods)
        if max(abs(velocity.real), abs(velocity.imag), abs(rim)) > least:
            self.answered_in = self.periods

    def forget(self, at_least: int = 0) -> None:
        """A base that is held looks like one that is very late. A nudge may have shown how late it is."""
        self._fits = [(0.0, 0.0)] * PERIODS
        self.periods = self.answered_in = min(max(self.answered_in, at_least), PERIODS - 1)

    def ahead(self, t: float, pose: Pose) -> tuple[complex, complex, complex]:
        """The move, the velocity and the facing that the commands which have not shown yet will give."""
        periods, turns = self.periods, self._turns
        yaw = pose.yaw + COMMAND_PERIOD * sum(turns[periods : periods + round(pose.age(t) / COMMAND_PERIOD)])
        move, velocities = 0j, self._velocities
        for k in reversed(range(periods)):
            yaw += COMMAND_PERIOD * turns[k]
            move += velocities[k] * cmath.rect(COMMAND_PERIOD, yaw)
        facing = cmath.rect(1.0, yaw)
        velocity = pose.velocity * cmath.rect(1.0, -pose.yaw) + velocities[0] - velocities[periods]
        return move, velocity * facing, facing
