"""The reference of a robot that is by itself: along its own way, past the others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from tripd_swarm.control.drive.bases import short_manoeuvre
from tripd_swarm.control.messages import COMMAND_PERIOD, MOST_CORNERS
from tripd_swarm.control.peers.team import Mate, Team
from tripd_swarm.control.planning import speeds
from tripd_swarm.control.planning.crowd import Crowd, Dodge
from tripd_swarm.control.planning.glide import Glide, Limits, Pursuit, Wish, advance, ahead
from tripd_swarm.control.planning.own_way import OwnWay
from tripd_swarm.control.planning.pace import TRYING
from tripd_swarm.control.planning.reference import Reference, Situation
from tripd_swarm.control.planning.right_of_way import RightOfWay, Verdict
from tripd_swarm.control.planning.thinking import Thinking
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import dot, shorten, unit
from tripd_swarm.world.path import Path
from tripd_swarm.world.terrain import Terrain

_BRISK = 0.7  # of its braking: it has no shape to keep, only a reference to track
_DECIDING = 2  # periods between decisions, since beacons come no faster
_NEAREST = 8  # bodies that it looks out for


class Solo:
    def __init__(self, scenario: Scenario, robot: Robot, team: Team, thinking: Thinking) -> None:
        self._scenario, self._robot, self._team = scenario, robot, team
        self._berth = scenario.fleet.berth(robot.radius)
        self._acceleration = min(_BRISK * robot.braking, robot.top_speed)
        self._own_way = OwnWay(self._berth, thinking)
        self._right_of_way = RightOfWay(scenario, robot, team, thinking)
        self._crowd = Crowd(robot, self._berth)
        self.begin(0j)

    def begin(self, velocity: complex) -> None:
        self._velocity, self._ticks = velocity, 0
        self._pursuit: Pursuit | None = None
        self._verdict, self._dodge = Verdict(), Dodge(1, math.inf, -1)
        self._own_way.forget()
        self._right_of_way.forget()
        self.waits_for, self.is_there = -1, False

    @property
    def obstacle(self) -> str:
        """What leaves it no way to its target, if anything."""
        if self._right_of_way.has_no_refuge and (mate := self._team.mates.get(self._right_of_way.yields_to)):
            return mate.name
        return self._own_way.obstacle

    @property
    def has_way(self) -> bool:
        return self._own_way.is_found

    def claims(self) -> tuple[tuple[complex, ...], float, int, int]:
        """The way, rank, and whom it waits for and yields to, as the others are told."""
        way = self._pursuit.path.corners[:MOST_CORNERS] if self._pursuit else []
        is_parked = self._pursuit and self._pursuit.path.length < self._berth / 4
        return (
            tuple(way[: 1 if is_parked else None]),
            self._right_of_way.rank,
            self.waits_for,
            self._right_of_way.yields_to,
        )

    def route(self, situation: Situation, target: complex, terrain: Terrain) -> None:
        self._ticks -= 1
        if self._ticks > 0:
            return
        self._ticks, state, team = _DECIDING, situation.state, self._team
        position = state.next_position
        reach = 8 * self._berth + 3 * self._robot.top_speed**2 / self._acceleration
        places = ((mate, team.position(mate)) for mate in team.mates.values())
        near = sorted(places, key=lambda other: abs(other[1] - position))[:_NEAREST]
        near = [(mate, place) for mate, place in near if abs(place - position) < reach + mate.clearance]
        parked = [(mate, place) for mate, place in near if len(mate.intent.way) == 1]
        way = self._own_way.update(position, target, terrain, parked)
        self._verdict = self._right_of_way.decide(way, near, terrain)
        if aside := self._verdict.aside:
            way = Path([position, *aside.beyond(aside.project(position) + self._berth / 2)])
        self._pursuit = Pursuit(way, self._acceleration, self._berth / 3)
        self.is_there = abs(target - position) < max(self._berth / 4, 3 * state.noise) and not aside
        self._look_out(situation, near, terrain)

    def _look_out(self, situation: Situation, near: Sequence[tuple[Mate, complex]], terrain: Terrain) -> None:
        assert self._pursuit
        state, surroundings, way = situation.state, situation.surroundings, self._pursuit.path
        wish = self._pursue(state.next_position)(Glide(self._velocity))
        self._dodge, self.waits_for = Dodge(1, math.inf, -1), -1
        if way.length > self._berth / 4:
            if self._verdict.room < self._berth / 2:
                self.waits_for = self._verdict.waits_for
            if near and wish:
                delay = surroundings.reaction_time + surroundings.silence + situation.delay + COMMAND_PERIOD
                self._dodge = self._crowd.dodge(
                    state.position, self._velocity, wish, way.length, near, self._verdict.file, terrain, delay
                )
            blockers = self.waits_for, self._dodge.blocker, surroundings.blocker
            self.waits_for = next((index for index in blockers if index >= 0), -1)
        self._right_of_way.note_wait(self.waits_for, way.length)

    def _pursue(self, start: complex) -> Wish:
        assert self._pursuit
        way, room, acceleration = self._pursuit.path, self._verdict.room, self._acceleration
        top = speeds.HEADROOM * self._robot.speed_along(way.at(2 * self._berth) - start)
        wish = self._pursuit.wish(start, way.project(start, 0, self._berth), top)
        if room == math.inf:
            return wish
        return lambda glide: shorten(wish(glide), speeds.approach(room - glide.travelled, acceleration))

    def reference(self, situation: Situation, *, may_move: bool) -> Reference:
        """With no slots and no edges."""
        assert self._pursuit
        state, robot, scenario, way = situation.state, self._robot, self._scenario, self._pursuit.path
        start, glide = state.next_position, Glide(self._velocity)
        wish, (turn, speed, _) = self._pursue(start), self._dodge
        if turn != 1:
            wish = partial(_steadily, unit(wish(glide), 0j) * turn * speed)
        direction = unit(wish(glide), 0j) * (speed > 0)
        facing = direction if robot.has_wheels and way.length > short_manoeuvre(robot) else 0j
        if facing:  # wheels turn first, and then drive
            askew = dot(facing, state.facing)
            speed = min(
                speed, robot.top_speed * max(2 * askew - 1, 0.0) + dot(self._velocity, facing) * (askew > 0)
            )
        speed = (
            TRYING * robot.top_speed if state.is_held else min(max(speed, 0.0), robot.top_speed) * may_move
        )
        limits = Limits(speed, self._acceleration, robot.braking)
        glides = ahead(glide, wish, limits, scenario.step, scenario.horizon)
        self._velocity = advance(glide, wish, limits, COMMAND_PERIOD).velocity
        positions, velocities = (
            start + np.array([g.moved for g in glides[1:]]),
            np.array([g.velocity for g in glides]),
        )
        if abs(way.end - start) < self._berth / 4 and way.length < self._berth:
            positions, velocities = np.full_like(positions, way.end), 0 * velocities
        return Reference(start, positions, velocities, 0 * positions, (), True, facing)


def _steadily(velocity: complex, _: Glide) -> complex:
    return velocity
