"""Where the robot is now, from odometry that is noisy and a little old."""

from __future__ import annotations

import math
from collections.abc import Callable

from tripd_swarm.control.messages import Measurement
from tripd_swarm.formation.model import Robot

_SMOOTHING = 0.1  # seconds: a few poses, and less than any base takes to answer
_ABSURD = 1e9  # beyond any scenario's limits


class Pose:
    """`noise` is about a measurement's mean error. It goes by how surprises differ: a bias is no noise."""

    def __init__(self, timeout: float, robot: Robot) -> None:
        self._timeout, self._absurd_speed = timeout, 1.0 + 5 * robot.top_speed
        self._relocation = robot.size / 2  # a larger surprise is taken as it is, not as noise
        self.taken = -math.inf
        self._position = complex(math.nan, math.nan)
        self._refusal = ""
        self.velocity = self._surprise = 0j
        self.yaw = 0.0
        self.noise = 0.0

    @property
    def known(self) -> bool:
        return self.taken > -math.inf

    def update(
        self, t: float, measured: Measurement, refusal: Callable[[float, Measurement, Pose], str]
    ) -> None:
        if not math.hypot(*measured) < _ABSURD:
            is_unseen = math.isnan(measured.yaw) and measured[:2] == (0, 0)
            self._refusal = "odometry is not finite" + ": the tracker does not see it" * is_unseen
            return
        position, velocity = complex(measured.x, measured.y), complex(measured.vx, measured.vy)
        self._refusal = refusal(t, measured, self)
        if not self._refusal and abs(velocity) > self._absurd_speed:
            if abs(position - self.position(t)) > self._relocation:  # a correction, differentiated
                velocity = self.velocity
            else:
                self._refusal = "odometry gives an impossible speed"
        if self._refusal or t < self.taken - self._timeout:
            return
        dt = max(t - self.taken, 0.0)
        if dt < self._timeout:
            surprise = position - self._position - (self.velocity + velocity) / 2 * dt
            if abs(surprise) < self._relocation:
                position -= surprise * math.exp(-max(dt, 0.005) / _SMOOTHING)
                self.noise += (abs(surprise - self._surprise) / 1.5 - self.noise) * min(dt, 1.0)
                self._surprise = surprise
        self._position, self.velocity, self.yaw, self.taken = position, velocity, measured.yaw, t

    def age(self, t: float) -> float:
        return min(max(t - self.taken, 0.0), self._timeout)

    def position(self, t: float) -> complex:
        return self._position + self.velocity * self.age(t)

    def fault(self, t: float) -> str:
        """Why the pose cannot be trusted, or nothing."""
        if self._refusal:
            return self._refusal
        if t - self.taken > self._timeout:
            return f"odometry is over {self._timeout:g} s old" if self.known else "no odometry yet"
        return ""
