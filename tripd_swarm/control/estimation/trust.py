"""The one check on a robot's pose and base: what it measures must agree with what it commanded.

A pose that leaps to where the robot cannot be is refused. One that strays from the commands is doubted,
and if the doubt grows past what a lag explains, the robot stops until a nudge shows as it should.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

from tripd_swarm.control.estimation import causes
from tripd_swarm.control.estimation.pose import Pose
from tripd_swarm.control.estimation.probe import Probe
from tripd_swarm.control.estimation.reckoning import Move, Reckoning
from tripd_swarm.control.messages import COMMAND_PERIOD, Measurement
from tripd_swarm.formation.model import Robot, Safety

# Promises to users, whatever the robots' size, in metres: the largest correction by a localiser, and how far
# a robot goes on a lie. An eighth of that is kept for nudges, and as much for errors of the reckoning.
_CORRECTION, _BLIND_TRAVEL, _FOR_NUDGES = 0.5, 0.8 - 0.1, 0.1
_YAW_CORRECTION = 1.0  # radians; beyond this, a robot would drive more across its way than along it
_JITTER = 3 * COMMAND_PERIOD  # by which a known lag may be off
_UNKNOWN_LAG = 0.8  # seconds that a base may take until it has been seen to answer
_LINGERING = 4.0  # seconds; longer than a robot pauses on its way

Occupant = Callable[[complex], str]  # what is known to be at a place, if anything


class Trust:
    def __init__(self, robot: Robot, safety: Safety, occupant: Occupant) -> None:
        self._robot, self._safety, self._occupant = robot, safety, occupant
        self._t = self._compared = -math.inf
        self._refused, self._refusal, self._stood = 0j, "", 0j
        self._noise = self._answered = self._sure_at = 0.0
        self._floor = robot.size / 8  # the error that means nothing
        self._is_due = self._is_explained = False
        self._has_set_off = False  # until then it may be put anywhere, and a localiser may find it anywhere
        self.reckoning = Reckoning(robot)
        self.probe: Probe | None = None  # while it is stopped
        self.cause = ""

    @property
    def _error(self) -> float:
        """A small error of yaw does no harm, unless it comes to show in the position."""
        shift, rim = self.reckoning.error
        if not (shift or rim):
            return 0.0
        return math.hypot(abs(shift), max(abs(rim) - self._robot.size * _YAW_CORRECTION / 2, 0.0))

    @property
    def has_doubt(self) -> bool:
        return bool(self.probe) or self._error > self._floor

    def refusal(self, t: float, measured: Measurement, pose: Pose) -> str:
        """Why the robot cannot be where a measurement puts it, or nothing."""
        reckoning, size, place = self.reckoning, self._robot.size, complex(measured.x, measured.y)
        speed = max(reckoning.speed, abs(pose.velocity))
        near = size / 2 + speed * min(max(t - self._t, 0.0) + COMMAND_PERIOD, 1e3) + reckoning.unchecked / 4
        off = min(abs(place - reckoning.place), abs(place - pose.position(t)) if pose.known else math.inf)
        if (
            off < near
            and abs(math.remainder(measured.yaw - reckoning.heading, math.tau)) < _YAW_CORRECTION / 3
        ):
            self._refusal = ""
        elif not (self._refusal and abs(place - self._refused) < near):  # or it is still the same lie
            self._refusal = ""
            if self._reads_zero(measured):
                self._refusal = causes.of_zero(self._robot, is_first=not pose.known)
            elif off >= near and (there := self._occupant(place)):
                self._refusal = f"its pose is {there}"
            elif self._has_set_off and off > _CORRECTION + near - size / 4:
                self._refusal = causes.of_jump(off)
        self._refused = place
        return self._refusal

    def start_afresh(self) -> None:
        self._has_set_off, self._refusal, self._compared = False, "", -math.inf

    def _reads_zero(self, measured: Measurement) -> bool:
        """And has only just come to do so, unlike a robot that drives over the place."""
        (zero, yaw), size, reckoning = self._robot.origin, self._robot.size, self.reckoning
        moves = [
            Move(place - zero, size * math.remainder(facing - yaw, math.tau)).length
            for place, facing in (
                (complex(measured.x, measured.y), measured.yaw),
                (reckoning.pose, reckoning.yaw),
            )
        ]
        is_news = self._has_set_off or self._robot.odometry_origin != "start"
        return is_news and moves[0] < size / 4 < moves[1] / 1.5 - 2 * COMMAND_PERIOD * reckoning.speed

    def command(self, velocity: complex, turn: float) -> None:
        self.reckoning.command(velocity, turn)
        if not self._has_set_off:
            self._has_set_off, self._stood = bool(velocity or turn), self.reckoning.pose
        if self.probe:
            self.probe.command(velocity, self._robot.size * turn)

    def tick(self, t: float, pose: Pose, periods_late: int) -> None:
        reckoning, has_pose = self.reckoning, not pose.fault(t)
        seconds, self._t = min(t - self._t, max(self._safety.reaction_time, COMMAND_PERIOD)), t
        reckoning.advance(seconds, periods_late, is_blind=self.has_doubt or not has_pose)
        if not has_pose:
            return
        position, size = pose.position(t), self._robot.size
        yaw = pose.yaw + reckoning.due.rim / size * pose.age(t)
        if self._compared == -math.inf:
            reckoning.accept(position, yaw)
        if not self.has_doubt:  # a lie must not pass for noise
            self._noise, self._floor = pose.noise, max(size / 8, 3 * pose.noise)
        jump = math.remainder(yaw - reckoning.heading, math.tau)
        is_flipped = not self.probe and abs(jump + reckoning.error.rim / size) > _YAW_CORRECTION
        # Strides shorter than the noise would say nothing.
        is_stride = reckoning.unchecked > 2 * self._noise or not reckoning.speed or is_flipped
        if pose.taken > self._compared and is_stride:
            self._compared = pose.taken
            self._compare(t, position, yaw, jump if is_flipped else 0.0)
        if self.probe:
            self._try(t, self.probe, position, yaw)

    def _compare(self, t: float, position: complex, yaw: float, flip: float) -> None:
        reckoning, before, sent = self.reckoning, self.reckoning.error.length, self.reckoning.unchecked
        moved = reckoning.compare(position, yaw, in_full=bool(self.probe or flip))
        error, size = reckoning.error.length, self._robot.size
        if self.probe:
            if moved.length > max(size / 2, self._floor) and error < before / 2:  # the pose has caught up
                self._believe(position, yaw)
            return
        self._answered += min(abs(moved.shift), sent) * (error <= before)
        if not self.has_doubt:
            self._sure_at = t
            if not (flip or error):
                self._is_due = False
                return
        late = reckoning.speed * (_JITTER if self._answered > 2 * size else _UNKNOWN_LAG)
        # A small doubt passes once the robot drives on. If it cannot, a nudge must settle it.
        is_over = self._error > late + self._floor * (1 + (t - self._sure_at < _LINGERING))
        # Sooner, if it could not otherwise stop in time.
        shortfall = abs(reckoning.error.shift) - self._floor
        is_over |= shortfall > _JITTER / 2 * reckoning.speed and self._travel_left() < 2 * _FOR_NUDGES
        # Twice running, since one pose may be late.
        if flip or (is_over and self._is_due):
            self._stop(t, flip)
        self._is_due = is_over

    def _travel_left(self) -> float:
        """If it stopped now."""
        speed = abs(self.reckoning.velocity)
        run_out = speed * (self._safety.reaction_time + speed / (2 * self._robot.braking))
        return _BLIND_TRAVEL - abs(self.reckoning.error.shift) - run_out

    def _stop(self, t: float, flip: float) -> None:
        reckoning, robot = self.reckoning, self._robot
        # A fast robot has used it all up, but must still go on when it is let go.
        left = max(self._travel_left(), _FOR_NUDGES)
        reckoning.count_in_full()
        self.probe = Probe(t, robot, reckoning.told, self._noise, left, self._safety.hold_timeout)
        self.cause = causes.of_yaw_jump(flip) if flip else self._cause_of(reckoning.told, reckoning.shown)
        self._is_explained = bool(flip)

    def _try(self, t: float, probe: Probe, position: complex, yaw: float) -> None:
        probe.observe(t, position, yaw)
        if probe.has_passed:
            self._believe(position, yaw)
        elif probe.has_failed and not self._is_explained:
            self.cause, self._is_explained = self._cause_of(probe.told, probe.shown), True

    def _cause_of(self, told: Move, shown: Move) -> str:
        has_moved = abs(self.reckoning.pose - self._stood) > 2 * self._floor
        return causes.of_motion(self._robot, told, shown, has_ever_answered=has_moved)

    def _believe(self, position: complex, yaw: float) -> None:
        self.reckoning.accept(position, yaw)
        self.probe, self.cause, self._is_due = None, "", False

    def turn(self) -> complex:
        """From the way that the pose faces to the reckoned one."""
        return cmath.rect(1.0, self.reckoning.error.rim / self._robot.size)
