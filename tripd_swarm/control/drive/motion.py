"""From the plan's next input to a command."""

from __future__ import annotations

from tripd_swarm.control.drive.bases import drive_of, in_body_frame
from tripd_swarm.control.estimation.pose import Pose
from tripd_swarm.control.messages import Command
from tripd_swarm.control.safety.guard import Guard
from tripd_swarm.formation.dynamics import discretise
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.geometry import shorten

COMMAND_PERIOD = 0.05
_LAG = 0.3  # seconds of full acceleration by which a base may trail its command


class Motion:
    """Plans start from the commanded velocity, kept close to the measured one.

    A base's own loop trails its command. Planning from the measured velocity would feed that lag back
    at every command, and leave a fraction of the planned acceleration.
    """

    def __init__(self, robot: Robot, guard: Guard | None) -> None:
        self._robot, self._guard, self._drive = robot, guard, drive_of(robot)
        transition, push = discretise(robot.time_constant, COMMAND_PERIOD)
        self._decay, self._gain = float(transition[1, 1]), float(push[1])
        self._trail = _LAG * max(map(abs, robot.input_bounds))
        self._from = self._to = 0j
        self._commanded_at = 0.0
        self._is_still = True

    def velocity(self, t: float) -> complex:
        return self._from + (self._to - self._from) * min((t - self._commanded_at) / COMMAND_PERIOD, 1.0)

    def halt(self, t: float, measured: complex) -> Command:
        self._from = self._to = measured
        self._commanded_at, self._is_still = t, True
        return Command()

    def follow(self, t: float, pose: Pose, planned_input: complex, *, far: bool) -> Command:
        measured, guard = pose.velocity, self._guard
        start = measured + shorten(self._to - measured, self._trail)
        wanted = self._decay * start + self._gain * planned_input
        low, high = self._robot.velocity_bounds
        wanted = self._drive.limit(
            complex(min(max(wanted.real, low), high), min(max(wanted.imag, low), high))
        )
        if guard:
            wanted = guard.slowed(measured) if guard.must_brake(measured) else guard.nearest_safe(wanted)
        self._from, self._to, self._commanded_at = start, wanted, t

        # Moving off takes more than keeping on, so that a parked robot does not fidget.
        self._is_still = abs(wanted) < self._drive.still_below * (2 if self._is_still else 1)
        if self._is_still:
            return Command()
        speed = abs(measured)
        velocity, turn = self._drive.follow(wanted, pose.yaw, speed, forwards=far and speed < 0.05)
        if guard and velocity != wanted:
            velocity = guard.slowed(velocity)
        return in_body_frame(self._robot, velocity, turn, pose.yaw)
