"""Robots as double integrators with drag and a limited input, following velocity commands."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control.messages import Command, Measurement
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.model import Scenario
from tripd_swarm.sim.base import IDEAL, Base
from tripd_swarm.sim.slip import Slip
from tripd_swarm.world.geometry import Point

PUSH_TIME = 0.5  # seconds that a shove by hand takes
_LONGEST_STEP = 0.05  # seconds
_LONGEST_PUSH = 1000.0  # metres, beyond any floor


def check_push(shift: Point, seconds: float = PUSH_TIME) -> None:
    if len(shift) != 2 or not math.hypot(*shift) <= _LONGEST_PUSH:
        raise BadInput(f"a push needs a shift (dx, dy) of at most {_LONGEST_PUSH:g} m, not {shift}")
    if not 0 < seconds < math.inf:
        raise BadInput(f"a push must last a finite time above 0, not {seconds}")


class Plant:
    """Every robot of a scenario. `state` has a row x, y, vx, vy, yaw for each, in the shared frame.

    `t` is the time that it has advanced by. A robot brakes once its last command is `safety.reaction_time`
    old. It measures the present truth: the rate and delay of poses are up to whoever hands them on.
    """

    def __init__(self, scenario: Scenario, base: Base = IDEAL, seed: int = 0) -> None:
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
        self._base, self.t = base, 0.0
        self._slip = Slip(robots, base.slip, seed) if base.slip else None
        self._on_the_way: deque[tuple[float, int, Command]] = deque()
        self._turn_rates: Array = np.zeros(len(robots))
        self._held: set[int] = set()
        self._pushes: list[tuple[int, Array, float]] = []  # who, at what velocity, until when
        self._pushed: Array | None = None  # the part of each velocity that is not the base's own

    def command(self, robot: int, command: Command) -> None:
        """Set one robot's command. One that is not finite counts as zero."""
        finite = abs(command.forward) + abs(command.left) + abs(command.turn) < 1e9
        forward, left, turn = command if finite else Command()
        if self._wheeled[robot]:
            separation, wheel_speed, turn_rate = self._wheels[robot].tolist()
            turn = min(max(turn, -turn_rate), turn_rate)
            excess = max((abs(forward) + abs(turn) * separation / 2) / wheel_speed, 1.0)
            forward, left, turn = forward / excess, 0.0, turn / excess
        if self._base.command_delay:
            self._on_the_way.append((self.t + self._base.command_delay, robot, Command(forward, left, turn)))
        else:
            self._commands[robot], self._ages[robot] = (forward, left, turn), 0.0

    def hold(self, robot: int) -> None:
        """Stop a robot dead. It neither moves nor turns, even if pushed, until it is let go."""
        self._held.add(robot)
        self.state[robot, 2:4] = self._turn_rates[robot] = 0.0
        if self._pushed is not None:
            self._pushed[robot] = 0.0

    def let_go(self, robot: int) -> None:
        self._held.discard(robot)

    def push(self, robot: int, shift: Point, seconds: float = PUSH_TIME) -> None:
        """Slide a robot by `shift`, in the shared frame, on top of what it drives meanwhile."""
        check_push(shift, seconds)
        self._pushes.append((robot, np.divide(shift, seconds), self.t + seconds))

    def measure(self, robot: int) -> Measurement:
        x, y, vx, vy, yaw = self.state[robot].tolist()
        return Measurement(x, y, yaw, vx, vy)

    def turn_rate(self, robot: int) -> float:
        return float(self._turn_rates[robot])

    def advance(self, seconds: float) -> None:
        steps = int(np.ceil(seconds / _LONGEST_STEP - 1e-9))
        for _ in range(steps):
            self._step(seconds / steps)

    def _step(self, dt: float) -> None:
        held = {robot: self.state[robot].copy() for robot in self._held}
        if self._pushed is not None:
            self.state[:, 2:4] -= self._pushed
        commands = self._commands_over(dt)
        self._drive(dt, self._slip.what_is_left(self.t, commands) if self._slip else commands)
        self._pushed = self._slide(dt) if self._pushes else None
        for robot, state in held.items():
            self.state[robot], self._turn_rates[robot] = state, 0.0
        self.t += dt

    def _commands_over(self, dt: float) -> Array:
        """The mean over the coming step, so that a command that arrives within it counts for its share."""
        self._commands[self._ages >= self._timeout - 1e-9] = 0.0
        self._ages += dt
        mean = self._commands.copy() if self._on_the_way else self._commands
        while self._on_the_way and (rest := self.t + dt - self._on_the_way[0][0]) > 1e-9:
            _, robot, command = self._on_the_way.popleft()
            mean[robot] += (command - self._commands[robot]) * min(rest / dt, 1.0)
            self._commands[robot], self._ages[robot] = command, rest
        return mean

    def _slide(self, dt: float) -> Array:
        """Move the pushed robots, and return the velocity that this adds."""
        added = np.zeros((len(self.state), 2))
        for robot, velocity, until in self._pushes:
            if robot not in self._held:
                added[robot] += velocity * min((until - self.t) / dt, 1.0)
        self._pushes = [push for push in self._pushes if push[2] > self.t + dt + 1e-9]
        self.state[:, :2] += added * dt
        self.state[:, 2:4] += added
        return added

    def _drive(self, dt: float, commands: Array) -> None:
        position, velocity, yaw = self.state[:, :2], self.state[:, 2:4], self.state[:, 4]
        forward, left, turn = commands.T
        yaw += turn * dt
        if lag := self._base.lag:
            remains = math.exp(-dt / lag)  # of a loop's error, after this step
            yaw += (self._turn_rates - turn) * lag * (1 - remains)
            turn = turn + (self._turn_rates - turn) * remains
        self._turn_rates[:] = turn
        cos, sin = np.cos(yaw), np.sin(yaw)
        if self._any_wheeled:  # wheels do not slip sideways: the velocity turns with the body
            speed = velocity[:, 0] * cos + velocity[:, 1] * sin
            velocity[self._wheeled] = np.column_stack([speed * cos, speed * sin])[self._wheeled]
        wanted = np.column_stack([forward * cos - left * sin, forward * sin + left * cos])
        if lag:
            wanted += (velocity - wanted) * remains

        decay = np.exp(-dt / self._drag)
        gain = self._drag * (1 - decay)
        u = (wanted - decay * velocity) / gain
        # Both axes are scaled alike, so that a robot brakes along a straight line.
        limit = np.where(u < 0, self._low, self._high)
        excess = np.divide(u, limit, out=np.ones_like(u), where=u * limit > 0).max(axis=1, keepdims=True)
        u = np.clip(u / np.maximum(excess, 1.0), self._low, self._high)
        position += gain * velocity + self._drag * (dt - gain) * u
        velocity[:] = decay * velocity + gain * u
