"""All that a robot knows of its own motion."""

from __future__ import annotations

from typing import NamedTuple

from tripd_swarm.control.estimation.pose import Pose
from tripd_swarm.control.estimation.progress import Progress
from tripd_swarm.control.estimation.response import Response
from tripd_swarm.control.messages import Measurement
from tripd_swarm.formation.model import Robot, Scenario


class State(NamedTuple):
    """A base answers late, so it is steered by where the commands already sent will leave it."""

    t: float
    position: complex  # as measured
    velocity: complex
    next_position: complex  # once those commands have taken effect
    next_velocity: complex
    facing: complex  # likewise, of length 1
    foresight: float  # the seconds until then
    lag: float  # the same, without its steps
    veer: float  # radians a metre that the base turns unasked
    noise: float  # of the position
    is_held: bool


class Estimator:
    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        safety = scenario.safety
        self._pose = Pose(safety.odometry_timeout, robot)
        self._response = Response(robot)
        self._progress = Progress(robot, scenario.fleet.slowest.top_speed, safety.reaction_time)

    @property
    def has_pose(self) -> bool:
        return self._pose.known

    def sense(self, t: float, measurement: Measurement) -> None:
        self._pose.update(t, measurement)

    def fault(self, t: float) -> str:
        return self._pose.fault(t)

    def position(self, t: float) -> complex:
        return self._pose.position(t)

    def tick(self, t: float) -> State:
        """Call once a period, and then `commanded`."""
        pose, response, position = self._pose, self._response, self._pose.position(t)
        if not pose.fault(t):
            response.observe(t, pose)
            self._progress.observe(t, pose, *response.shown())
            if self._progress.is_held:
                response.forget()
        move, velocity, facing = response.ahead(t, pose)
        answers = response.foresight, response.lag, response.veer, pose.noise, self._progress.is_held
        return State(t, position, pose.velocity, position + move, velocity, facing, *answers)

    def commanded(self, velocity: complex, turn: float) -> None:
        """In the body frame."""
        self._response.command(velocity, turn)
