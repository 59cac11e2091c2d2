"""The reference of a robot that is by itself: along its own way, past the others."""

from __future__ import annotations

import math

from tripd_swarm.control.drive.bases import near_enough, phase_of, short_manoeuvre
from tripd_swarm.control.messages import MOST_CORNERS, Intent, Role
from tripd_swarm.control.peers.team import Seen, Team
from tripd_swarm.control.planning.pace import speeds
from tripd_swarm.control.planning.pace.glide import Glide, Limits, Pursuit, Wish, ahead
from tripd_swarm.control.planning.reference import Reference, Situation
from tripd_swarm.control.planning.solo.crowd import Crowd, Dodge, Wants
from tripd_swarm.control.planning.solo.own_way import OwnWay
from tripd_swarm.control.planning.solo.right_of_way import RightOfWay, Verdict
from tripd_swarm.control.planning.solo.roundabout import roundabout
from tripd_swarm.control.planning.thinking import Thinking
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import dot, shorten, unit
from tripd_swarm.world.path import Path
from tripd_swarm.world.terrain import Terrain

_BRISK = 0.7  # of its braking: it has no shape to keep, only a reference to track
_NEAREST = 8  # bodies that it looks out for: more than can stand round it


class Solo:
    def __init__(self, scenario: Scenario, robot: Robot, team: Team, thinking: Thinking) -> None:
        self._scenario, self._robot, self._team = scenario, robot, team
        self._berth = scenario.fleet.berth(robot.radius)
        self._near_enough = near_enough(robot)
        # Not to top speed in under a second, which no envelope could foresee.
        self._acceleration = min(_BRISK * robot.braking, robot.top_speed)
        self._own_way = OwnWay(self._berth, self._near_enough, thinking)
        self._right_of_way = RightOfWay(scenario, robot, team, thinking)
        self._crowd = Crowd(robot, self._berth)
        self.begin()

    def begin(self) -> None:
        self._waits_for, self._is_there = -1, False
        self._follow(Path([0j]))
        self._verdict, self._dodge = Verdict(), Dodge()
        self._own_way.forget()
        self._right_of_way.forget()

    @property
    def obstacle(self) -> str:
        """What leaves it no way to its target, if anything."""
        return self._right_of_way.cornered_by or self._own_way.obstacle

    @property
    def has_way(self) -> bool:
        return self._own_way.is_found and not self._right_of_way.cornered_by

    @property
    def role(self) -> Role:
        return Role.STUCK if self.obstacle else Role.THERE if self._is_there else Role.ON_ITS_WAY

    def with_claim(self, intent: Intent) -> Intent:
        """A robot that is parked gives a way of one corner, and one that is still searching gives none."""
        is_searching = self.role == Role.ON_ITS_WAY and self._own_way.is_searching
        return intent._replace(
            way=tuple(self.way.corners[: (not is_searching) if self._is_parked else MOST_CORNERS]),
            rank=self._right_of_way.rank,
            waits_for=self._waits_for,
            yields_to=self._right_of_way.yields_to,
        )

    def route(self, situation: Situation, target: complex, terrain: Terrain) -> None:
        position, seen = situation.state.next_position, self._team.seen()
        # Bodies matter within a few widths, and within what two need to stop for each other.
        reach = 10 * self._berth + 3 * self._robot.top_speed**2 / self._acceleration
        near = sorted(seen, key=lambda other: abs(other[1] - position))[:_NEAREST]
        near = [(mate, place) for mate, place in near if abs(place - position) < reach + mate.clearance]
        way = self._own_way.update(position, target, terrain, near)
        self._verdict = self._right_of_way.decide(way, near, terrain)
        if aside := self._verdict.aside:
            way = Path([position, *aside.beyond(aside.project(position) + self._berth / 2)])
        self._follow(way)
        self._is_there = self._own_way.is_found and max(way.length, abs(target - position)) < self._berth / 2
        self._dodge, self._waits_for = Dodge(), -1
        if not self._is_parked:
            swerve = 1 if aside else roundabout(position, way.corners[1], seen, terrain, self._berth)
            self._look_out(situation, near, swerve, terrain)
        self._right_of_way.note_wait(self._waits_for, 0.0 if self._is_parked else way.length)

    def _follow(self, way: Path) -> None:
        self.way, self._pursuit = way, Pursuit(way, self._acceleration, self._berth / 3)
        self._is_parked = way.length < self._near_enough

    def _look_out(self, situation: Situation, near: Seen, swerve: complex, terrain: Terrain) -> None:
        state, verdict = situation.state, self._verdict
        wish = self._pursue(state.next_position)(Glide(situation.commanded))
        if near and wish:
            wants = Wants(wish, self.way.length, swerve, verdict.file)
            self._dodge = self._crowd.dodge(
                state.position, situation.commanded, wants, near, terrain, situation.blind_time
            )
        awaited = verdict.waits_for if verdict.room < self._berth / 2 else -1
        blockers = awaited, self._dodge.blocker, situation.surroundings.blocker
        self._waits_for = next((index for index in blockers if index >= 0), -1)

    def _pursue(self, start: complex) -> Wish:
        way, room, acceleration = self.way, self._verdict.room, self._acceleration
        top = speeds.HEADROOM * self._robot.speed_along(way.at(2 * self._berth) - start)
        wish = self._pursuit.wish(start, way.project(start, 0, self._berth), top)
        if room == math.inf:
            return wish
        return lambda glide: shorten(wish(glide), speeds.approach(room - glide.travelled, acceleration))

    def reference(self, situation: Situation, *, may_move: bool) -> Reference:
        """With no slots and no edges."""
        state, robot, start = situation.state, self._robot, situation.state.next_position
        stages, step = self._scenario.horizon, self._scenario.step
        nothing = [0j] * (stages + 1)
        if self._is_parked and abs(situation.commanded) < speeds.approach(
            2 * self._near_enough, self._acceleration
        ):
            return Reference(start, [self.way.end] * stages, nothing, nothing[1:], (), True)
        glide = Glide(situation.commanded)
        pursue, (turn, speed, _) = self._pursue(start), self._dodge
        direction = unit(pursue(glide), 0j) * turn * (speed > 0)
        wish: Wish = pursue if turn == 1 else lambda _: direction * robot.top_speed
        facing = direction if robot.has_wheels and self.way.length > short_manoeuvre(robot) else 0j
        if facing:  # wheels turn first, and then drive
            along = dot(facing, state.facing)
            speed = min(
                speed, robot.top_speed * max(2 * along - 1, 0.0) + max(dot(glide.velocity, facing), 0.0)
            )
        speed = min(speed, robot.top_speed) * may_move
        limits = Limits(speed, self._acceleration, robot.braking)
        velocities, _, _, moves = ahead(glide, wish, limits, step, stages)
        positions = [start + move for move in moves[1:]]
        phase = phase_of(robot, self.way.length, abs(velocities[-1]))
        return Reference(start, positions, velocities, nothing[1:], (), True, facing, phase)
