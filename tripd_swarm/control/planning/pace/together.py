"""The reference of a robot in formation: it moves no faster than any robot can follow.

Every robot glides by the same rule from where it is, and each says in its beacon what pace it can keep.
So there is no shared clock or progress to agree on, and the edges alone hold the shape.
"""

from __future__ import annotations

import math
from operator import add
from typing import NamedTuple

from tripd_swarm.control.drive.bases import near_enough, phase_of, short_manoeuvre
from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.control.peers.team import Team
from tripd_swarm.control.planning.pace import speeds
from tripd_swarm.control.planning.pace.glide import Glide, Limits, Wish, advance, ahead, wished
from tripd_swarm.control.planning.pace.transition import Transition
from tripd_swarm.control.planning.reference import Reference, Situation
from tripd_swarm.control.safety.envelope import promise_length, spare_leeway
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import dot, unit

_GENTLE = 0.4  # of the weakest robot's braking, which leaves it the rest for keeping the shape
_AT_REST = 0.05  # of top speed
_LONGEST_STEP = 8 * COMMAND_PERIOD  # after a longer stall the robot has not moved as it meant to
_ASKEW = 0.1  # of top speed: what wheels may have to make up sideways as they set off


class Course(NamedTuple):
    """Where the formation wants to go."""

    wish: Wish
    to_go: float
    speed: float = math.inf  # a limit of the course's own
    target: complex | None = None  # the last stretch is left to the plain MPC
    is_torn: bool = False  # the target and the slot disagree, so the robot will reach neither
    rest_within: float = math.inf  # the distance that it brakes for


STAY = Course(lambda _: 0j, 0.0)


class Pace:
    def __init__(self, scenario: Scenario, robot: Robot, transition: Transition, team: Team) -> None:
        self._scenario, self._robot, self._transition, self._team = scenario, robot, transition, team
        self._slowest = scenario.fleet.slowest
        self._index = scenario.index[robot.name]
        self.velocity = self.change_rate = self.wish = 0j
        self._set_for = 0j  # the way that it has turned to set off in
        self.own = 0.0  # the pace that this robot can keep
        self.is_wanted = False  # whether there is anywhere to go
        self._gliding: tuple[float, Glide, Wish, Limits] | None = None

    @property
    def acceleration(self) -> float:
        """So gentle that setting off fits into the envelopes that were promised while standing."""
        safety = self._scenario.safety
        spare = spare_leeway(
            self._transition.layout.gap, safety.max_delay + 3 * COMMAND_PERIOD, self._slowest
        )
        # From rest, the stopping point moves some 0.8 of the acceleration times the time squared.
        return min(_GENTLE * self._scenario.fleet.braking, 1.2 * spare / promise_length(safety))

    def halt(self) -> None:
        self.velocity = self.change_rate = self.wish = 0j
        self.own, self._set_for, self._gliding = 0.0, 0j, None

    def catch_up(self, t: float) -> None:
        """Glide on from the last reference to the present."""
        if self._gliding and t > self._gliding[0]:
            then, glide, wish, limits = self._gliding
            glide = advance(glide, wish, limits, min(t - then, _LONGEST_STEP))
            self.velocity, self._transition.change, self.change_rate = glide[:3]
        self._gliding = None

    def reference(self, situation: Situation, course: Course, others: float, *, may_move: bool) -> Reference:
        """With no edges, which the caller adds. `others` is the least pace that another robot can keep."""
        state, scenario, transition = situation.state, self._scenario, self._transition
        if abs(transition.change) + abs(self.change_rate) < near_enough(self._robot) / 40:  # it only fades
            transition.change = self.change_rate = 0j
        glide = Glide(self.velocity, transition.change, self.change_rate)
        self.wish = course.wish(glide)
        top = speeds.HEADROOM * scenario.fleet.top_speed(1 if glide.change else self.wish)
        turning = math.sqrt(self.acceleration * transition.radius) if glide.change.real else math.inf
        limits = Limits(top, self.acceleration, scenario.fleet.braking, turning)
        mine = self._own_velocity(glide.change, *wished(glide, self.wish, limits, COMMAND_PERIOD))
        to_go = course.to_go + abs(self._offset(0j) - self._offset(glide.change))
        self.is_wanted = max(to_go, abs(glide.change)) > near_enough(self._robot)
        facing = (
            unit(mine, 0j)
            if to_go > short_manoeuvre(self._robot) and situation.must_face(self._robot)
            else 0j
        )

        self.own = min(self._own_pace(situation, glide, mine, facing, top), course.speed) if may_move else 0.0
        limit = min(self.own, others)
        # What little is left needs nobody's leave.
        if max(to_go, abs(glide.change)) < short_manoeuvre(self._robot):
            limit = min(top, course.speed) * may_move
        # From the robot's real velocity: braking from one that it lacks would back it up.
        real = situation.commanded - self._own_velocity(glide.change, 0j, glide.change_rate)
        limits = limits._replace(speed=limit, hurry=speeds.deceleration(abs(real), course.rest_within))
        horizon = ahead(glide._replace(velocity=real), course.wish, limits, scenario.step, scenario.horizon)
        self._gliding = state.t, glide, course.wish, limits

        # All bases lag alike on a steady course, so only the lead beyond that counts between robots.
        start = state.next_position - state.foresight * glide.velocity
        onward, velocities, moves = horizon.velocities[-1], horizon.velocities, horizon.moves
        offsets = [self._offset(glide.change)] * len(moves)
        if glide.change or glide.change_rate:
            offsets, own = transition.track(self._index, horizon.changes, horizon.change_rates)
            velocities = list(map(add, velocities, own))
            moves = [move + offset - offsets[0] for move, offset in zip(moves, offsets, strict=True)]
        positions, phase = (
            [start + move for move in moves[1:]],
            phase_of(self._robot, to_go, abs(velocities[-1])),
        )
        if course.target is not None and not glide.change:
            positions, velocities = [course.target] * len(positions), [0j] * len(velocities)
        onward *= course.target is None
        return Reference(start, positions, velocities, offsets[1:], (), False, facing, phase, onward)

    def _own_pace(
        self, situation: Situation, glide: Glide, mine: complex, facing: complex, top: float
    ) -> float:
        """At rest it is zero, so that nobody sets off before all know where to, and face that way."""
        state, robot = situation.state, self._robot
        askew = mine / state.facing
        if not self.is_wanted:
            self._set_for = 0j
        elif not facing or glide.speed > _AT_REST * top or abs(askew - max(askew.real, 0.0)) < _ASKEW * top:
            self._set_for = facing or 1
        # Once set, it stays so unless the direction changes by over 60°: else small errors stop everybody.
        if glide.speed <= _AT_REST * top and dot(self._set_for, facing or self._set_for) < 0.5:
            return 0.0
        pace, delay = situation.surroundings.pace(unit(mine) * top), situation.blind_time
        if robot.has_wheels:
            pace = min(pace, speeds.steerable(robot.wheel_separation, state.lag))
        offset = self._offset(glide.change)
        now = self._own_velocity(glide.change, glide.velocity, glide.change_rate)
        directions = [unit(velocity) for velocity in (mine, now) if abs(velocity) > _AT_REST * top]
        # In a change of shape this robot may have only part of the pace.
        share = max(abs(mine) / top, abs(now) / max(glide.speed, 1e-9), _AT_REST) if glide.change else 1.0
        for mate in self._team.members:
            other = self._transition.offset(mate.index, glide.change) - offset
            for direction in directions:
                if dot(other, direction) > 0:
                    most = speeds.behind(other / direction, mate.clearance, robot.braking, delay)
                    pace = min(pace, most / share)
        # A point robot runs ahead by design, and noise in a pose is no error.
        errors = [abs(error) for j, error in situation.errors.items() if self._scenario.robot(j).radius]
        return speeds.stretched(pace, max(errors, default=0.0), max(robot.size, 10 * state.blur))

    def _offset(self, change: complex) -> complex:
        return self._transition.offset(self._index, change)

    def _own_velocity(self, change: complex, velocity: complex, change_rate: complex) -> complex:
        if not change_rate:
            return velocity
        return velocity + self._transition.track(self._index, [change], [change_rate])[1][0]
