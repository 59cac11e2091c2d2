"""All that a robot knows of its own motion."""

from __future__ import annotations

from typing import NamedTuple

from tripd_swarm.control.estimation.pose import Pose
from tripd_swarm.control.estimation.response import Response
from tripd_swarm.control.estimation.trail import Trail
from tripd_swarm.control.estimation.trust import Occupant, Trust
from tripd_swarm.control.messages import Measurement, Whereabouts
from tripd_swarm.formation.model import Robot, Scenario


class State(NamedTuple):
    """A base answers late, so it is steered by where the commands already sent will leave it."""

    t: float
    position: complex  # as measured, or last believed
    velocity: complex
    next_position: complex  # once those commands have taken effect
    next_velocity: complex
    facing: complex  # likewise, of length 1
    foresight: float  # the seconds until then
    lag: float  # the same, without its steps
    veer: float  # radians a metre that the base turns unasked
    blur: float  # the distance below which a move is lost: in noise, or on a base that ignores so little
    whereabouts: Whereabouts
    distrust: str  # why it must stand although it has a pose: that disagrees with its commands
    is_trying: bool  # whether it is finding out if that is over


class Estimator:
    def __init__(self, scenario: Scenario, robot: Robot, occupant: Occupant = lambda _: "") -> None:
        self._size = robot.size
        self._pose = Pose(scenario.safety.odometry_timeout, robot)
        self._response = Response(robot)
        self._trust = Trust(robot, scenario.safety, occupant)
        self._believed = self._pose.position(0.0)
        self._has_lidar, self.trail = bool(robot.scan_topic), Trail()
        self.has_pose = False  # whether any has come, good or not

    def sense(self, t: float, measurement: Measurement) -> None:
        self.has_pose = True
        self._pose.update(t, measurement, self._trust.refusal)
        if self._has_lidar and self._pose.taken == t:
            self.trail.add(t, self._pose.position(t), self._pose.yaw)

    def start_afresh(self) -> None:
        """A simulator that is reset turns its clock back, and moves its robots."""
        self._trust.start_afresh()

    def fault(self, t: float) -> str:
        """Why there is no pose to use, or nothing."""
        return self._pose.fault(t)

    def position(self, t: float) -> complex:
        return self._believed if self._trust.probe or self.fault(t) else self._pose.position(t)

    def tick(self, t: float) -> State:
        """Call once a period, and then `commanded`."""
        pose, response, trust, is_blind = self._pose, self._response, self._trust, bool(self.fault(t))
        if not (is_blind or trust.probe):
            response.observe(t, pose)
        probe = trust.probe
        trust.tick(t, pose, response.answered_in)
        if probe and probe.has_passed:
            response.forget(at_least=probe.periods_late)
        position = self._believed = self.position(t)
        move, velocity, facing = response.ahead(t, pose)
        reckoning, measured, foresight = trust.reckoning, pose.velocity, response.foresight
        places, blur = (position, position, 1 + 0j), pose.noise
        if is_blind or trust.has_doubt:
            places = reckoning.pose if is_blind else pose.position(t), reckoning.place, trust.turn()
        else:
            blur = max(blur, abs(reckoning.error.shift) / 3)
        if is_blind or trust.probe:
            response.forget()
            move, velocity, measured, foresight = 0j, reckoning.velocity, reckoning.velocity, 0.0
        answers = foresight, response.lag, response.veer, blur
        whereabouts = Whereabouts(*places, measured, move, foresight, response.lag)
        verdict = whereabouts, trust.cause, bool(trust.probe and trust.probe.is_busy)
        return State(t, position, measured, position + move, velocity, facing, *answers, *verdict)

    @property
    def nudge(self) -> tuple[complex, float]:
        """The velocity, in the body frame, and the turn rate by which to try whether a distrust is over."""
        shift, rim = self._trust.probe.nudge if self._trust.probe else (0j, 0.0)
        return shift, rim / self._size

    def commanded(self, velocity: complex, turn: float) -> None:
        """In the body frame."""
        self._response.command(velocity, turn)
        self._trust.command(velocity, turn)
