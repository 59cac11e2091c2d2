"""Robots as double integrators with drag and a limited input, following velocity commands."""

from __future__ import annotations

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control.messages import Command, Measurement
from tripd_swarm.formation.model import Scenario

_LONGEST_STEP = 0.05  # seconds


class Plant:
    """Every robot of a scenario. `state` has a row x, y, vx, vy, yaw for each, in the shared frame.

    A robot brakes once its last command is `safety.reaction_time` old.
    """

    def __init__(self, scenario: Scenario) -> None:
        robots = scenario.robots
        self.state: Array = np.array([[*r.start, 0.0, 0.0, r.yaw] for r in robots], dtype=float)
        self._timeout = scenario.safety.reaction_time
        self._commands = np.zeros((len(robots), 3))
        self._ages = np.zeros(len(robots))
        self._drag = np.array([[r.time_constant] for r in robots])
        self._low = np.array([[r.input_bounds[0]] for r in robots], dtype=float)
        self._high = np.array([[r.input_bounds[1]] for r in robots], dtype=float)
        self._wheeled = np.array([r.drive == "differential" for r in robots])
        self._any_wheeled = bool(self._wheeled.any())
        self._wheels = np.array([[r.wheel_separation, r.max_wheel_speed, r.max_turn_rate] for r in robots])

    def command(self, robot: int, command: Command) -> None:
        """Set one robot's command. One that is not finite counts as zero."""
        finite = abs(command.forward) + abs(command.left) + abs(command.turn) < 1e9
        forward, left, turn = command if finite else Command()
        if self._wheeled[robot]:
            separation, wheel_speed, turn_rate = self._wheels[robot].tolist()
            turn = min(max(turn, -turn_rate), turn_rate)
            excess = max((abs(forward) + abs(turn) * separation / 2) / wheel_speed, 1.0)
            forward, left, turn = forward / excess, 0.0, turn / excess
        self._commands[robot] = forward, left, turn
        self._ages[robot] = 0.0

    def measure(self, robot: int) -> Measurement:
        x, y, vx, vy, yaw = self.state[robot].tolist()
        return Measurement(x, y, yaw, vx, vy)

    def turn_rate(self, robot: int) -> float:
        return float(self._commands[robot, 2])

    def advance(self, seconds: float) -> None:
        steps = int(np.ceil(seconds / _LONGEST_STEP - 1e-9))
        for _ in range(steps):
            self._step(seconds / steps)

    def _step(self, dt: float) -> None:
        self._commands[self._ages >= self._timeout - 1e-9] = 0.0
        self._ages += dt
        position, velocity, yaw = self.state[:, :2], self.state[:, 2:4], self.state[:, 4]
        forward, left, turn = self._commands.T
        yaw += turn * dt
        cos, sin = np.cos(yaw), np.sin(yaw)
        if self._any_wheeled:  # wheels do not slip sideways: the velocity turns with the body
            speed = velocity[:, 0] * cos + velocity[:, 1] * sin
            velocity[self._wheeled] = np.column_stack([speed * cos, speed * sin])[self._wheeled]
        wanted = np.column_stack([forward * cos - left * sin, forward * sin + left * cos])

        decay = np.exp(-dt / self._drag)
        gain = self._drag * (1 - decay)
        u = (wanted - decay * velocity) / gain
        # Both axes are scaled alike, so that a robot brakes along a straight line.
        limit = np.where(u < 0, self._low, self._high)
        excess = np.divide(u, limit, out=np.ones_like(u), where=u * limit > 0).max(axis=1, keepdims=True)
        u = np.clip(u / np.maximum(excess, 1.0), self._low, self._high)
        position += gain * velocity + self._drag * (dt - gain) * u
        velocity[:] = decay * velocity + gain * u
