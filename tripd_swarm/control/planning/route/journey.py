"""The formation's course: along the route for a robot that knows the goal, by hearsay for the rest."""

from __future__ import annotations

import cmath
import math

import numpy as np

from tripd_swarm.control.drive.bases import short_manoeuvre
from tripd_swarm.control.estimation.estimator import State
from tripd_swarm.control.messages import Route
from tripd_swarm.control.orders.in_force import WAYPOINT_REACHED, Orders
from tripd_swarm.control.peers.team import Mate, Team
from tripd_swarm.control.planning.pace import speeds
from tripd_swarm.control.planning.pace.glide import Pursuit
from tripd_swarm.control.planning.pace.together import STAY, Course
from tripd_swarm.control.planning.route.routing import center_at
from tripd_swarm.control.safety.quorum import SMALL_SWARM
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.step_size import slack_stiffness
from tripd_swarm.world.geometry import shorten, unit
from tripd_swarm.world.path import Path
from tripd_swarm.world.terrain import Terrain

_SLACK = 1e-3  # of a robot's own weights: a weaker edge would need minutes to move it


class Journey:
    """`hops` counts the edges to a robot that knows the goal. With none, a follower is adrift, and stays."""

    def __init__(self, scenario: Scenario, robot: Robot, orders: Orders, team: Team) -> None:
        self._scenario, self._robot, self._orders, self._team = scenario, robot, orders, team
        self._berth = scenario.fleet.berth(robot.radius)
        # A point robot has no beacon to lead by, so if no body has a target, all find the way themselves.
        knows_goal = robot.target or not scenario.fleet.has_leading_body
        self._leads = bool(knows_goal and robot.is_pulled) or not scenario.goal
        self._route: Route | None = None
        self.path: Path | None = None
        self.arc, self.hops = 0.0, 1
        # Wheels may park from a short manoeuvre on, so by then the target itself must pull.
        self._last_stretch, self._is_parking = max(robot.size / 2, short_manoeuvre(robot)), False

    @property
    def _is_leader(self) -> bool:
        return self._leads or self._orders.version > 0

    @property
    def has_target(self) -> bool:
        return self._orders.version > 0 or (self._leads and bool(self._scenario.goal)) or self._is_parking

    @property
    def is_adrift(self) -> bool:
        return self.hops > len(self._scenario.robots)

    def count_hops(self, neighbours: tuple[str, ...]) -> None:
        mates, index = self._team.mates, self._scenario.index
        theirs = (
            mates[index[j]].intent.hops if index[j] in mates else 0 for j in neighbours if self._is_tie(j)
        )
        self.hops = 0 if self._is_leader else 1 + min([len(index), *theirs])

    def _is_tie(self, neighbour: str) -> bool:
        """Whether an edge is stiff enough to pull this robot along at all."""
        robot = self._robot
        weight = slack_stiffness(robot, self._scenario.robot(neighbour)) / 2
        return weight > _SLACK * (robot.velocity_weight + robot.input_weight)

    def locate(self, route: Route | None, center: complex, *, afresh: bool) -> None:
        """Find the formation's centre on its route."""
        if route is None or len(route.corners) == 1:
            self.path, self.arc = route and Path([center, *route.corners]), 0.0
        elif self.path is None or route is not self._route or afresh:
            self.path = Path(route.corners)
            self.arc = self.path.project(center)
        else:
            self.arc = self.path.project(center, self.arc - self._berth, self.arc + 4 * self._berth)
        self._route = route

    def course(
        self, state: State, offset: complex, change: float, acceleration: float, terrain: Terrain
    ) -> Course:
        """`change` is what is left of a change of shape or heading."""
        t, center = state.t, state.next_position - offset
        if not self._is_leader:
            return self._follow(center, offset, acceleration)
        if self._orders.cruise(t):
            return self._cruise(t, center + offset, acceleration, terrain)
        if self.path is None:
            return STAY
        orders, path = self._orders, self.path
        arc = path.project(center, self.arc, self.arc + 6 * self._berth)
        to_go = rest_within = path.length - arc + abs(path.at(arc) - center)
        exit_speed = 0.0
        top = self._scenario.fleet.top_speed(path.at(arc + 2 * self._berth) - center)
        if len(orders.aim.waypoints) > 1:
            onward = center_at(self._scenario, orders.aim, 1) - path.end
            turn = cmath.phase(onward / unit(path.end - path.at(path.length - self._berth)))
            cut = min(WAYPOINT_REACHED / 3, self._berth)
            if change < to_go + cut:
                exit_speed = min(
                    speeds.bend(turn, cut, acceleration), speeds.approach(abs(onward), acceleration), top
                )
            # Rounding the corner begins this far before it.
            if change < cut and to_go < max(
                cut, min(exit_speed**2 * abs(math.sin(turn / 2)) / acceleration, 4 * cut)
            ):
                orders.pass_waypoint()
            to_go += abs(onward)
            rest_within += speeds.run_out(exit_speed, acceleration)
        wish = Pursuit(path, acceleration, self._berth / 3, exit_speed).wish(center, arc, top)
        target = orders.target if len(orders.aim.waypoints) == 1 else None
        discord = 0.0 if orders.version else self._scenario.fleet.discord(self._robot)
        if target is not None and to_go < self._last_stretch + 2 * discord:
            return self._park(target, to_go)._replace(is_torn=discord > self._robot.size / 10)
        return Course(wish, to_go, rest_within=rest_within)

    def _park(self, target: complex, to_go: float) -> Course:
        """With no wish: followers that kept setting off for the last bit would fight the edges."""
        return Course(STAY.wish, min(to_go, self._robot.size / 2), target=target)

    def _follow(self, center: complex, offset: complex, acceleration: float) -> Course:
        """A follower parks by itself. One leader is too weak to shift many that stand a little off."""
        guide, path = self._guide(), self.path
        course = self._hearsay(guide, acceleration) if guide else STAY
        if guide and path:  # a guide that has no route yet, or an older one, has nothing to go either
            is_at_end = abs(path.end - guide.intent.center) < guide.intent.to_go + 2 * self._berth
            course = course._replace(rest_within=course.to_go) if is_at_end else course
            self._is_parking = is_at_end and course.to_go < self._last_stretch
        self._is_parking &= self._scenario.fleet.do_leaders_agree and path is not None and not self.is_adrift
        return self._park(path.end + offset, abs(path.end - center)) if path and self._is_parking else course

    def _cruise(self, t: float, position: complex, acceleration: float, terrain: Terrain) -> Course:
        """At the ordered velocity, up to whatever is in the way."""
        velocity, seconds = self._orders.cruise(t), self._orders.cruise_left(t)
        reach = abs(velocity) * (1 + abs(velocity) / acceleration) + self._berth  # well beyond a gentle stop
        arcs = np.arange(0.0, reach, self._berth / 8)
        clearance = terrain.clearance(position + unit(velocity) * arcs)
        is_blocked = clearance < min(self._berth, clearance[0] - 1e-3)
        free = arcs[is_blocked.argmax() - 1] if is_blocked.any() else math.inf
        # Another such order may follow, so there is always farther to go than it takes to stop.
        to_go = abs(velocity) * seconds + reach
        return Course(
            lambda glide: velocity * (glide.seconds < seconds), to_go, speeds.approach(free, acceleration)
        )

    def _guide(self) -> Mate | None:
        """The robot whose word a follower goes by."""
        team = self._team
        most = 0 if len(self._scenario.robots) <= SMALL_SWARM else self.hops - 1
        heard = [mate for mate in team.members if mate.intent.hops <= most and team.is_fresh(mate)]
        if self.is_adrift or not heard:
            return None
        return min(heard, key=lambda mate: (mate.intent.hops, -mate.heard))

    def _hearsay(self, guide: Mate, acceleration: float) -> Course:
        wish = guide.intent.wish
        to_go = max(guide.intent.to_go - abs(guide.intent.velocity) * self._team.true_age(guide), 0.0)
        return Course(
            lambda glide: shorten(wish, speeds.approach(to_go - glide.travelled, acceleration)), to_go
        )
