"""Whether a robot is held: told to move, and not moving."""

from __future__ import annotations

import math

from tripd_swarm.control.estimation.pose import Pose
from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.formation.model import Robot

_FAINT = 0.02  # of the formation's top speed: many bases ignore less
_GIVEN_UP = 2.0  # seconds without a try, after which there is no telling


class Progress:
    def __init__(self, robot: Robot, pace: float, reaction_time: float) -> None:
        self._robot, self._reaction_time = robot, reaction_time
        self._faint = _FAINT * min(pace, robot.top_speed)
        self._place, self._yaw = complex(math.inf), 0.0
        self._owed, self._owed_turn, self._tried = 0j, 0.0, -math.inf
        self.is_held = False

    def observe(self, t: float, pose: Pose, velocity: complex, turn: float) -> None:
        """Take the command whose effect should show now."""
        size, position = self._robot.size, pose.position(t)
        notable, effort = max(size / 8, 5 * pose.noise), abs(velocity) + size * abs(turn)
        if effort > self._faint:
            self._owed += velocity * COMMAND_PERIOD
            self._owed_turn += turn * COMMAND_PERIOD
            self._tried = t
        moved = abs(position - self._place) + size * abs(math.remainder(pose.yaw - self._yaw, math.tau))
        if moved > notable or t - self._tried > _GIVEN_UP:
            self._place, self._yaw, self._owed, self._owed_turn = position, pose.yaw, 0j, 0.0
            self.is_held = False
        elif abs(self._owed) + size * abs(self._owed_turn) > 3 * notable + effort * self._reaction_time:
            self.is_held = True
