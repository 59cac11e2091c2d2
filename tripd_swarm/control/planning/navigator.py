"""A body's route and pace: in formation where it can, and by itself to a meeting where it cannot."""

from __future__ import annotations

import math

from tripd_swarm.control.alerts import Alerts
from tripd_swarm.control.drive.bases import near_enough
from tripd_swarm.control.messages import Beacon, Intent, Role, Route
from tripd_swarm.control.orders.in_force import Aim, Orders
from tripd_swarm.control.peers.team import Team
from tripd_swarm.control.planning.pace import speeds
from tripd_swarm.control.planning.pace.together import STAY, Pace
from tripd_swarm.control.planning.pace.transition import Transition
from tripd_swarm.control.planning.reference import BRIEFLY, Reference, Situation
from tripd_swarm.control.planning.route.hindrance import Hindrance
from tripd_swarm.control.planning.route.journey import Journey
from tripd_swarm.control.planning.route.ranks import Ranks
from tripd_swarm.control.planning.route.routing import Routing
from tripd_swarm.control.planning.solo.alone import Solo
from tripd_swarm.control.planning.solo.own_way import SENSED
from tripd_swarm.control.planning.straight import Straight
from tripd_swarm.control.planning.thinking import Thinking
from tripd_swarm.control.safety.envelope import promise_length
from tripd_swarm.formation.model import Robot, Scenario

_GRACE = 6.0  # seconds for a last try by a robot that is held: three nudges


class Navigator(Straight):
    is_hasty = False

    def __init__(
        self, scenario: Scenario, robot: Robot, orders: Orders, alerts: Alerts, beacon_rate: float
    ) -> None:
        super().__init__(scenario, orders)
        self._robot, self._alerts, self._index = robot, alerts, scenario.index[robot.name]
        scenario.fleet.has_way(robot, complex(*robot.start))  # charts the floor before any command is due
        lives = BRIEFLY, max(BRIEFLY, 1 / beacon_rate), max(2 * BRIEFLY, 1 / beacon_rate)
        longest = scenario.horizon * scenario.step / 4
        self._briefly, self._soon, self._later = (min(life, longest) for life in lives)
        self._thinking = Thinking()
        self._team = team = Team(scenario, robot)
        self._transition = transition = Transition(scenario, orders.aim)
        self._routing = Routing(scenario, self._index, self._thinking)
        self._journey = Journey(scenario, robot, orders, team)
        self._hindrance = Hindrance(scenario, robot, team, transition)
        self._ranks = Ranks(scenario, robot, orders, team, transition, self._journey, self._hindrance)
        self._pace = Pace(scenario, robot, transition, team)
        self._solo = Solo(scenario, robot, team, self._thinking)
        self._role, self._is_alone, self._course = Role.IN_FORMATION, False, STAY
        self._heeded: tuple[Route | None, Aim] = None, orders.aim
        self._neighbours: tuple[str, ...] = ()
        self._able_at, self._tied_at, self._is_held, self._is_moving = 0.0, 0.0, False, False

    def hear(self, t: float, beacon: Beacon) -> None:
        self._team.hear(t, beacon)

    @property
    def keeps_for(self) -> float:
        """Longest on the way in formation, unless another robot changes its mind."""
        if self._team.is_halted:
            return 0.0
        if self._is_alone or (self._is_settling and self._is_moving):
            return self._briefly
        return self._soon if self._team.has_news else self._later

    def offer(self, route: Route | None) -> None:
        if route:
            self._routing.offer(route)

    def stand(self, t: float) -> None:
        self._pace.halt()
        self._is_held = True
        if t - self._able_at > self._scenario.safety.neighbour_timeout:
            self._role = Role.IMMOBILE

    def route(self, situation: Situation) -> None:
        state, team, orders, ranks = situation.state, self._team, self._orders, self._ranks
        self._neighbours = situation.neighbours
        team.tick(state.t, situation.delay)
        self._pace.catch_up(state.t)
        self.absent = [m.name for m in team.mates.values() if m.intent.role in (Role.STUCK, Role.IMMOBILE)]
        self._hindrance.note(situation.surroundings.lost, situation.sensed)
        self._journey.count_hops(situation.neighbours)
        self._transition.follow(orders.aim)
        ranks.find_center(state.position, self._pace.velocity, is_alone=self._is_alone)

        if situation.standing != "waiting":
            self._routing.update(situation, orders.aim, orders.version, ranks.center, team)
        route = self._routing.route
        self._journey.locate(
            route, ranks.center if self._is_alone else ranks.center_here, afresh=self._is_alone
        )

        is_informed = all(mate.intent.order_version <= orders.version for mate in team.members)
        is_busy = self._is_alone or situation.standing or self._course.is_torn
        if is_informed and (route or not orders.aim.waypoints) and not self._journey.is_adrift:
            is_new, self._heeded = (route, orders.aim) != self._heeded, (route, orders.aim)
            if ranks.meeting.is_on and is_new:
                ranks.follow_new_route()
            elif not (ranks.meeting.is_on or is_busy):
                may_reroute = self._routing.may_change
                ranks.break_if_hindered(
                    state.position,
                    abs(self._pace.velocity) ** 2 / self._pace.acceleration / (1 + may_reroute),
                    may_reroute=may_reroute,
                )
                ranks.break_if_held_up(situation.surroundings, self._pace.velocity, self._pace.wish)
        self._take_role(situation)

    def _take_role(self, situation: Situation) -> None:
        state, meeting, solo = situation.state, self._ranks.meeting, self._solo
        if not (state.distrust or situation.standing in ("holding", "fault")):
            self._able_at = state.t
        # A wait for a beacon or two is no reason for robots that are apart to stop too.
        self._is_held = bool(state.distrust) or state.t - self._able_at > promise_length(
            self._scenario.safety
        )
        timeout = self._scenario.safety.hold_timeout
        grace = _GRACE if state.is_trying and self._role != Role.IMMOBILE else 0.0
        is_immobile = state.t - self._able_at > timeout + grace
        self._alerts.watch(
            "held",
            is_immobile,
            f"{self._robot.name} is held for over {timeout:g} s, so the others go on without it",
        )
        if not self._journey.is_adrift:
            self._tied_at = state.t
        is_left_behind = is_immobile or (self._role == Role.STUCK and not solo.has_way)
        is_alone = (meeting.is_on or is_left_behind) and not self._journey.is_adrift
        if is_alone != self._is_alone:
            self._is_alone = is_alone
            solo.begin()
        if not is_alone:
            # It is waited for at first, since an edge may only be slow to come up.
            is_adrift = state.t - self._tied_at > self._scenario.safety.neighbour_timeout
            self._role = Role.ADRIFT if is_adrift else Role.IN_FORMATION
            return
        self._pace.halt()
        target = self._ranks.own_target(state.position, is_stuck=bool(solo.obstacle))
        solo.route(situation, target, self._hindrance.terrain)
        self._role = Role.IMMOBILE if is_immobile else solo.role
        if meeting.is_on:
            meeting.attend(self._team, 2 * self._transition.radius, is_there=self._role != Role.ON_ITS_WAY)

    def pace(self, situation: Situation) -> Reference:
        offset = self._transition.offset(self._index, self._transition.change)
        reference = self._alone(situation, offset) if self._is_alone else self._together(situation, offset)
        facing = self._final_facing() if self._has_arrived else reference.facing
        return reference._replace(slots=[slot + self._home for slot in reference.slots], facing=facing)

    def _alone(self, situation: Situation, offset: complex) -> Reference:
        self._course = STAY
        reference = self._solo.reference(situation, may_move=not (situation.standing or self._held_mates))
        return reference._replace(slots=[offset] * len(reference.slots))

    def _together(self, situation: Situation, offset: complex) -> Reference:
        state, journey, index = situation.state, self._journey, self._scenario.index
        self._course = journey.course(
            state, offset, abs(self._transition.change), self._pace.acceleration, self._hindrance.terrain
        )
        is_tied = bool(situation.neighbours) or not journey.is_adrift
        may_move = is_tied and not situation.standing
        reference = self._pace.reference(situation, self._course, self._others_pace(), may_move=may_move)
        return reference._replace(
            neighbours=tuple(j for j in situation.neighbours if self._ranks.is_in_shape(index[j])),
            has_target=journey.has_target,
        )

    def _others_pace(self) -> float:
        """A leader that has the same order and nothing left to do holds nobody up."""
        near, same = near_enough(self._robot), (self._orders.version, self._routing.key, 0, False, 0j)
        intents = (mate.intent for mate in self._team.members)
        return min((i.pace for i in intents if i.to_go > near or _standing_of(i) != same), default=math.inf)

    @property
    def _has_arrived(self) -> bool:
        if self._is_alone:
            return self._role == Role.THERE and self._ranks.is_meeting_at_goal
        is_routed = self._routing.route or not self._orders.aim.waypoints
        return bool(is_routed) and (self._is_settling or not self._pace.is_wanted)

    @property
    def _is_settling(self) -> bool:
        """On the last stretch, and in shape."""
        return self._course.target is not None and not self._transition.change

    @property
    def _held_mates(self) -> list[str]:
        return [mate.name for mate in self._team.members if mate.intent.is_held]

    def activity(self, *, is_moving: bool) -> tuple[str, str]:
        self._is_moving = is_moving
        name, role, obstacle = self._robot.name, self._role, self._solo.obstacle
        is_waiting = self.has_no_way and obstacle == SENSED  # people go, and doors open
        self._alerts.watch("unmapped", is_waiting, f"{name} waits: {obstacle} is in its way")
        if is_waiting:
            return "holding", f"{obstacle} is in its way"
        self._alerts.watch("stuck", role == Role.STUCK, f"{name} is stuck: it finds no way past {obstacle}")
        if role == Role.STUCK:
            return "stuck", f"no way past {obstacle}"
        if self._journey.is_adrift:
            return "holding", "no edge leads to a robot that knows the goal"
        is_blocked = self._course.speed < speeds.approach(near_enough(self._robot), self._pace.acceleration)
        self._alerts.watch("blocked", is_blocked, f"{name} stops: an obstacle lies in the ordered direction")
        if is_blocked:
            return "holding", "an obstacle lies in the ordered direction"
        if self._has_arrived:
            return super().activity(is_moving=is_moving)
        if held := self._held_mates:
            return "holding", f"waiting for {', '.join(held[:5])}"
        return "moving", "out of formation" * self._is_alone

    @property
    def has_no_way(self) -> bool:
        return self._role == Role.STUCK

    @property
    def way(self) -> tuple[complex, ...]:
        path = self._solo.way if self._is_alone else self._journey.path
        return tuple(path.corners) if path else ()

    @property
    def is_thinking(self) -> bool:
        return bool(self._thinking)

    def think(self, t: float) -> None:
        self._thinking.go_on(t)

    def news(self, t: float) -> Route | None:
        return self._routing.news(t, self._team, self._neighbours)

    def intent(self, t: float, velocity: complex) -> Intent:
        pace, meeting, transition = self._pace, self._ranks.meeting, self._transition
        to_go = max(self._course.to_go - abs(pace.velocity) * (t - self._team.t), 0.0)  # by now
        intent = Intent(
            order_version=self._orders.version,
            route=self._routing.key,
            role=self._role,
            velocity=velocity,
            pace=pace.own,
            is_held=self._is_held,
            center=self._ranks.center_here,
            hops=self._journey.hops,
            wish=pace.wish,
            to_go=to_go,
            shape=transition.key,
            change=transition.change,
            change_rate=pace.change_rate,
            meeting=meeting.count,
            meeting_place=meeting.place,
            all_there=meeting.all_there,
        )
        return self._solo.with_claim(intent) if self._is_alone else intent

    def slot_from_here(self, index: int) -> complex:
        offset, change = self._transition.offset, self._transition.change
        return offset(index, change) - offset(self._index, change)


def _standing_of(intent: Intent) -> tuple[int, int, int, bool, complex]:
    return intent.order_version, intent.route, intent.hops, intent.is_held, intent.change
