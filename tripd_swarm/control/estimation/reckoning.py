"""Where a robot's own commands say that it is, and how far its pose has strayed from that."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

from tripd_swarm.control.estimation.response import PERIODS
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.geometry import dot, on_segment, shorten

# Each metre that shows as commanded excuses this much error. So a sound base may do from 0.63 to 1.6
# times what it is told, or go 30° off.
_EXCUSED = 0.6


class Move(NamedTuple):
    """A turn counts by the travel of the robot's rim, so that both parts are in metres."""

    shift: complex = 0j
    rim: float = 0.0

    @property
    def length(self) -> float:
        return math.hypot(abs(self.shift), self.rim)

    def plus(self, other: Move, times: float = 1.0) -> Move:
        return Move(self.shift + times * other.shift, self.rim + times * other.rim)

    def cut(self, length: float) -> Move:
        if length <= 0:
            return _NONE
        return self if self.length <= length else _NONE.plus(self, length / self.length)


_NONE = Move()


class Reckoning:
    """`error` is the commanded motion that has not shown in the pose: from the pose to the reckoned one."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._commands = deque([Move()] * PERIODS, PERIODS)  # in a second, in the body frame, newest first
        self._coasting, self._owed, self._seconds = 0j, Move(), 0.0
        self.pose, self.yaw = complex(*robot.start), robot.yaw  # as last compared
        self.error, self._whole, self._periods_late = Move(), Move(), 0
        self.speed = 0.0  # the most that the base may have now
        self.due = Move()  # the command that should be showing now
        self.told = self.shown = Move()  # over the last few comparisons, in the body frame

    @property
    def place(self) -> complex:
        return self.pose + self.error.shift + self._owed.shift

    @property
    def heading(self) -> float:
        return self.yaw + (self.error.rim + self._owed.rim) / self._robot.size

    @property
    def velocity(self) -> complex:
        return self._coasting * cmath.rect(1.0, self.heading)

    @property
    def unchecked(self) -> float:
        """How far it has been sent since the last comparison."""
        return self._owed.length

    def command(self, velocity: complex, turn: float) -> None:
        self._commands.appendleft(Move(velocity, self._robot.size * turn))

    def advance(self, seconds: float, periods_late: int, *, is_blind: bool) -> None:
        """A robot that is blind is taken to brake as weakly as it may."""
        self.due = velocity, rim = self._commands[periods_late]
        change = self._robot.braking * seconds
        self._coasting += shorten(velocity - self._coasting, change)
        self.speed = max(self.due.length, self.speed - change)
        if is_blind and abs(self._coasting) > abs(velocity):
            velocity = self._coasting
        seconds *= periods_late <= self._periods_late  # or a command would count twice
        self._periods_late = periods_late
        facing = cmath.rect(1.0, self.heading + rim * seconds / (2 * self._robot.size))
        self._owed = Move(self._owed.shift + velocity * facing * seconds, self._owed.rim + rim * seconds)
        self._seconds += seconds

    def compare(self, pose: complex, yaw: float, *, in_full: bool) -> Move:
        """Returns how the pose has moved.

        Unless `in_full`, the error grows by no more than was commanded. So a correction of the pose counts
        for little, and a push for nothing until the robot drives against it.
        """
        owed, size = self._owed, self._robot.size
        moved = Move(pose - self.pose, size * math.remainder(yaw - self.yaw, math.tau))
        sent, missed = owed.length, Move(owed.shift - moved.shift, owed.rim - moved.rim)
        most, self.error = self.error.length + sent, self.error.plus(missed)
        if not in_full:
            along = (dot(moved.shift, owed.shift) + moved.rim * owed.rim) / (sent or 1.0)
            excused, whole = _EXCUSED * min(max(along, 0.0), sent), self.error.length
            length = min(whole, most)
            if length > excused and moved.length > sent / 4:
                length = min(length, max(self._with_other_lag(), whole - moved.length))
            self.error = self.error.cut(length - excused)
            self._whole = self._whole.plus(missed) if any(self.error) else _NONE
        if abs(self.error.rim) > math.pi * size:
            self.error = Move(self.error.shift, math.remainder(self.error.rim, math.tau * size))
        back, told, shown = cmath.rect(1.0, -yaw), self.told, self.shown
        self.told = Move(owed.shift * back + told.shift / 2, owed.rim + told.rim / 2)
        self.shown = Move(moved.shift * back + shown.shift / 2, moved.rim + shown.rim / 2)
        self.pose, self.yaw, self._owed, self._seconds = pose, yaw, _NONE, 0.0
        return moved

    def _with_other_lag(self) -> float:
        """The least error, had the base answered another recent command, or not finished braking."""
        (shift, rim), dt = self.error.plus(self._owed, -1), self._seconds
        shift *= cmath.rect(1.0, -self.yaw)
        braking = on_segment(-shift / (dt or 1.0), self.due.shift, self._coasting)
        answers = *self._commands, Move(braking, self.due.rim)
        return min([math.hypot(abs(shift + dt * v), rim + dt * turn) for v, turn in answers])

    def count_in_full(self) -> None:
        """All that has gone astray since the pose last agreed."""
        self.error = max(self.error, Move(self._whole.shift, self.error.rim), key=lambda move: move.length)

    def accept(self, pose: complex, yaw: float) -> None:
        self.pose, self.yaw = pose, yaw
        self.error, self._whole, self._owed, self._seconds = Move(), Move(), Move(), 0.0


def agrees(told: Move, shown: Move) -> bool:
    """Whether a move showed as from a sound base, both its travel and its turn."""
    parts = (told.shift, shown.shift), (complex(told.rim), complex(shown.rim))
    return all(abs(a - b) <= _EXCUSED * min(dot(a, b) / abs(a), abs(a)) for a, b in parts if a)
