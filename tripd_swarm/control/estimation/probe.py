"""Small nudges by which a robot that doubts its pose or its base finds out whether it still should."""

from __future__ import annotations

import cmath
import math

from tripd_swarm.control.estimation.reckoning import Move, agrees
from tripd_swarm.control.estimation.response import PERIODS
from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.geometry import unit

_STEADY = 6  # periods for which the pose must stand before a nudge, and agree after it
_AVERAGING = 0.3  # the share of one period
_LONGEST = 0.015  # metres, unless noise would hide that: well within any margin
_MOST_NUDGES = 16


class Probe:
    """It repeats the move that failed and its opposite in turn, so that a blind robot stays where it is.

    All nudges together stay within `allowance`, of which half is spent by `patience`. One falls just then.
    """

    def __init__(
        self, t: float, robot: Robot, failed: Move, noise: float, allowance: float, patience: float
    ) -> None:
        self._robot, self._began, self._patience = robot, t, patience
        self._last_call = t + patience - _STEADY * COMMAND_PERIOD
        self._length = max(min(robot.size / 12, _LONGEST), 3 * noise)
        self._allowance = min(allowance, _MOST_NUDGES * self._length)
        seconds = max(math.sqrt(2 * self._length / robot.braking), 2 * self._length / robot.top_speed)
        self._periods = max(math.ceil(seconds / COMMAND_PERIOD), 4)
        # Only travel shows a wrong yaw, so there always is some.
        is_turn = abs(failed.rim) > abs(failed.shift)
        way = (
            1
            if is_turn or not robot.reverse
            else unit(failed.shift.real if robot.has_wheels else failed.shift)
        )
        self._way = Move(way, math.copysign(is_turn, failed.rim))
        self._alternates = robot.reverse or not robot.has_wheels
        self._mean, self._mean_yaw, self._from, self._from_yaw = complex(math.nan), 0.0, 0j, 0.0
        self._sign, self._ticks, self._steady = 1, -1, 0
        self._spent, self._tried, self._is_owed = 0.0, t, False
        self.told = self.shown = Move()  # by the last nudge, in the body frame
        self.has_failed = self.has_passed = False
        self.periods_late = 0  # by which it showed

    @property
    def nudge(self) -> Move:
        """What to command now, in a second."""
        rate = self._sign * self._length / (self._periods * COMMAND_PERIOD)
        return Move().plus(self._way, rate * (0 <= self._ticks < self._periods))

    @property
    def is_busy(self) -> bool:
        """Whether a verdict is still to come, for a robot that was let go within its patience."""
        return self._ticks >= 0 or self._is_owed or self._tried < self._last_call

    def command(self, velocity: complex, rim: float) -> None:
        """What was really commanded, since the guard may refuse a nudge."""
        if self._ticks >= 0:
            self.told = self.told.plus(Move(velocity, rim), COMMAND_PERIOD)
            self._spent += abs(velocity) * COMMAND_PERIOD

    def observe(self, t: float, position: complex, yaw: float) -> None:
        """Call once a period."""
        if cmath.isnan(self._mean):
            self._mean, self._mean_yaw = position, yaw
        self._mean += _AVERAGING * (position - self._mean)
        self._mean_yaw += _AVERAGING * math.remainder(yaw - self._mean_yaw, math.tau)
        self.has_failed = False
        moved = (self._mean - self._from) * cmath.rect(1.0, -self._from_yaw)
        shown = Move(moved, self._robot.size * (self._mean_yaw - self._from_yaw))
        if self._ticks >= 0:
            self._judge(shown)
        elif shown.length < self._length / 3:
            self._steady += 1
            if self._steady >= _STEADY and self._is_due(t):
                self._ticks, self._tried, self._is_owed, self.told = 0, t, False, Move()
                self._from, self._from_yaw, self._steady = self._mean, self._mean_yaw, 0
        else:
            self._from, self._from_yaw, self._steady = self._mean, self._mean_yaw, 0

    def _is_due(self, t: float) -> bool:
        share = (t - self._began) / (t - self._began + self._patience)
        return self._is_owed or self._tried < self._last_call <= t or self._spent <= share * self._allowance

    def _judge(self, shown: Move) -> None:
        self._ticks, self.shown = self._ticks + 1, shown
        if abs(shown.shift) < self._length / 2:
            self.periods_late = max(self._ticks - self._periods // 2 - round(1 / _AVERAGING), 0)
        is_told = self._ticks >= self._periods and abs(self.told.shift) > self._length / 2
        self._steady = self._steady + 1 if is_told and agrees(self.told, shown) else 0
        if self._steady >= _STEADY:
            # If only the opposite works, the pose is alive, and there is nothing to undo any more.
            self.has_passed, self._is_owed = self._sign > 0, self._sign < 0
            self._sign, self._alternates = 1, False
        elif self._steady or self._ticks < self._periods + (PERIODS + _STEADY) * is_told:
            return
        else:
            self.has_failed = is_told
            self._sign = -self._sign if self._alternates else 1
        self._ticks, self._steady = -1, 0
