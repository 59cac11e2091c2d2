"""A body's route and pace. It travels in formation where it can, and by itself to a meeting where it cannot."""

from __future__ import annotations

import math

import numpy as np

from tripd_swarm.control.alerts import Alerts
from tripd_swarm.control.messages import Beacon, Intent, Role, Route
from tripd_swarm.control.orders.in_force import WAYPOINT_REACHED, Orders
from tripd_swarm.control.peers.team import Team, middle
from tripd_swarm.control.planning.journey import Journey
from tripd_swarm.control.planning.meeting import Meeting, meeting_place
from tripd_swarm.control.planning.pace import STAY, Pace
from tripd_swarm.control.planning.reference import Reference, Situation
from tripd_swarm.control.planning.routing import Routing
from tripd_swarm.control.planning.solo import Solo
from tripd_swarm.control.planning.straight import Straight
from tripd_swarm.control.planning.thinking import Thinking
from tripd_swarm.control.planning.transition import Transition
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Disc, on_segment, pair
from tripd_swarm.world.path import Path

_LOOKING = 4  # periods between looks along the track: it reaches several seconds ahead


class Navigator(Straight):
    def __init__(self, scenario: Scenario, robot: Robot, orders: Orders, alerts: Alerts) -> None:
        super().__init__(scenario, orders)
        self._robot, self._alerts, self._index = robot, alerts, scenario.index[robot.name]
        self._berth, self._terrain = scenario.fleet.berth(robot.radius), scenario.fleet.terrain
        scenario.fleet.has_way(
            robot, complex(*robot.start)
        )  # charts the floor now, before any command is due
        self._thinking = Thinking()
        self._team = team = Team(scenario, robot)
        self._routing = Routing(scenario, self._index, self._thinking)
        self._journey = Journey(scenario, robot, orders, team)
        self._transition = Transition(scenario, orders.aim)
        self._meeting = Meeting(scenario)
        self._pace = Pace(scenario, robot, self._transition, team)
        self._solo = Solo(scenario, robot, team, self._thinking)
        self._role, self._is_alone, self._course = Role.IN_FORMATION, False, STAY
        self._center_here = self._center_of_all = 0j
        self._neighbours: tuple[str, ...] = ()
        self._able_at, self._is_held, self._ticks = 0.0, False, 0
        self._route: Route | None = None

    def hear(self, t: float, beacon: Beacon) -> None:
        self._team.hear(t, beacon)

    def offer(self, route: Route | None) -> None:
        if route:
            self._routing.offer(route)

    def stand(self, t: float) -> None:
        self._pace.halt()
        self._is_held = True
        if t - self._able_at > self._scenario.safety.neighbour_timeout:
            self._role = Role.IMMOBILE

    def route(self, situation: Situation) -> None:
        state, team, meeting, transition = situation.state, self._team, self._meeting, self._transition
        team.tick(state.t, situation.delay)
        self.absent = [m.name for m in team.mates.values() if m.intent.role in (Role.STUCK, Role.IMMOBILE)]
        self._neighbours, self._ticks = situation.neighbours, self._ticks + 1
        self._note_obstacles(situation)
        self._journey.count_hops(situation.neighbours)
        transition.follow(self._orders.aim)
        was_on = meeting.is_on
        meeting.hear(team)
        self._find_center(state.position)
        if situation.standing != "waiting":
            self._routing.update(
                state.t, self._orders.aim, self._orders.version, self._center_of_all, state.position, team
            )
        is_new_route, self._route = self._routing.route is not self._route, self._routing.route
        here = self._center_of_all if self._is_alone else self._center_here
        self._journey.locate(self._route, here, afresh=self._is_alone and (was_on != meeting.is_on))

        self._is_held = state.is_held or situation.standing in ("holding", "fault")
        if not self._is_held:
            self._able_at = state.t
        is_immobile = state.t - self._able_at > self._scenario.safety.hold_timeout
        is_up_to_date = all(m.intent.order_version <= self._orders.version for m in team.members)
        if is_up_to_date and not (situation.standing or self._journey.is_adrift):
            self._consider_meeting(situation, is_new_route=is_new_route)
        self._take_role(situation, is_immobile=is_immobile)

    def _note_obstacles(self, situation: Situation) -> None:
        """Robots that are lost or cannot move are obstacles for now."""
        berth = self._berth
        discs = [
            Disc(pair(point), region.radius - berth)
            for region in situation.surroundings.lost
            for point in np.linspace(
                *region.corners, 2 + int(abs(region.corners[1] - region.corners[0]) / berth)
            )
        ]
        discs += [
            Disc(pair(mate.position), 1.2 * mate.clearance - berth)
            for mate in self._team.mates.values()
            if mate.intent.role == Role.IMMOBILE
        ]
        known = self._terrain.discs
        if len(known) != len(discs) or any(
            math.dist(a.center, b.center) + abs(a.radius - b.radius) > berth / 4
            for a, b in zip(known, discs, strict=True)
        ):
            self._terrain = self._terrain.with_discs(discs)

    def _find_center(self, position: complex) -> None:
        team, transition, velocity = self._team, self._transition, self._pace.velocity
        together = [mate for mate in team.members if mate.intent.role == Role.IN_FORMATION]
        if self._meeting.is_on:
            transition.change = 0j
        elif transition.change or any(mate.intent.change for mate in together):
            alike = [mate for mate in together if mate.intent.shape == transition.key]
            transition.agree(
                [mate.intent.change + mate.intent.change_rate * team.age(mate) for mate in alike]
            )
        self._center_here = position - transition.offset(self._index, transition.change)
        centers = [
            m.intent.center + velocity * team.age(m)
            for m in (team.members if self._meeting.is_on else together)
        ]
        self._center_of_all = middle(centers if centers and self._is_alone else [self._center_here, *centers])

    def _consider_meeting(self, situation: Situation, *, is_new_route: bool) -> None:
        meeting = self._meeting
        if self._orders.aim.waypoints and not self._route:
            return
        if meeting.is_on:
            if is_new_route and abs((place := self._meeting_place()) - meeting.place) > self._spacing:
                meeting.call(place)
        elif not self._is_alone and self._ticks % _LOOKING == 0 and self._is_hindered(situation):
            meeting.call(self._meeting_place())

    @property
    def _spacing(self) -> float:
        """Between robots in a file at top speed."""
        speed = self._scenario.fleet.top_speed(1)
        return 3 * self._berth + speed * (
            self._scenario.safety.reaction_time + speed / (2 * self._robot.braking)
        )

    def _is_hindered(self, situation: Situation) -> bool:
        """Whether this robot cannot get to its slot, or cannot stay in it for the next stretch."""
        position, transition, journey = situation.state.position, self._transition, self._journey
        change, path = transition.change, journey.path or Path([self._center_here])
        if self._course.target is not None and journey.discord > self._berth:
            return False  # its target and its slot disagree, and no meeting would help
        astray = self._center_of_all - self._center_here
        if (
            max(
                abs(astray),
                abs(path.at(journey.arc) - self._center_of_all)
                * bool(journey.path and len(self._route.corners) > 1),
            )
            > 2 * self._spacing
        ):
            return True
        if abs(astray) > self._berth and any(
            abs(mate.position - on_segment(mate.position, position, position + astray)) < mate.clearance
            for mate in self._team.mates.values()
        ):
            return True
        if change.imag and transition.is_crossed(self._index):
            return True
        left = abs(change.real) + abs(change.imag)
        reach = min(
            2 * self._spacing + abs(self._pace.velocity) ** 2 / self._pace.acceleration,
            max(path.length - journey.arc, left),
        )
        arcs = np.linspace(0.0, reach, 2 + int(2 * reach / self._berth))
        offsets = (
            [transition.offset(self._index, change * max(1 - arc / left, 0.0)) for arc in arcs]
            if left
            else transition.offset(self._index, 0j)
        )
        track = path.sample(journey.arc + arcs) + np.array(offsets)
        track = np.concatenate([self._terrain.line(position, complex(track[0])), track])
        for mate in self._team.mates.values():
            if mate.intent.role > Role.THERE and np.abs(track - mate.position).min() < min(
                1.1 * mate.clearance, 0.99 * abs(position - mate.position)
            ):
                return True
        return not self._terrain.is_clear(track, self._berth, self._robot.radius)

    def _meeting_place(self) -> complex:
        path, transition = self._journey.path, self._transition
        if path is None:
            return self._center_of_all
        if self._route and len(self._route.corners) == 1:
            path = Path([self._center_of_all, path.end])
        gone = {m.index for m in self._team.mates.values() if m.intent.role > Role.THERE}
        offsets = transition.offsets(0j)[[k for k in transition.layout.outline if k not in gone]]
        file = self._spacing * (len(offsets) + 2)
        lead_in = max(self._spacing, abs(transition.change))
        return meeting_place(
            self._terrain, path, path.project(self._center_of_all), offsets, self._berth, lead_in, file
        )

    def _take_role(self, situation: Situation, *, is_immobile: bool) -> None:
        meeting, solo, was_alone = self._meeting, self._solo, self._is_alone
        is_left_behind = is_immobile or (self._role == Role.STUCK and not solo.has_way)
        self._is_alone = (meeting.is_on or is_left_behind) and not self._journey.is_adrift
        if not self._is_alone:
            self._role = Role.ADRIFT if self._journey.is_adrift else Role.IN_FORMATION
            self._thinking.drop("way")
            return
        if not was_alone:
            solo.begin(situation.state.next_velocity)
        self._pace.halt()
        solo.route(situation, self._own_target(situation.state.position), self._terrain)
        self._role = (
            Role.IMMOBILE
            if is_immobile
            else Role.STUCK
            if solo.obstacle
            else Role.THERE
            if solo.is_there
            else Role.ON_ITS_WAY
        )
        if meeting.is_on:
            meeting.attend(self._team, 2 * self._transition.radius, is_there=self._role != Role.ON_ITS_WAY)

    def _own_target(self, position: complex) -> complex:
        path, waypoints, offsets = (
            self._journey.path,
            self._orders.aim.waypoints,
            self._transition.offsets(0j),
        )
        place = self._meeting.place if self._meeting.is_on else path.end if path else self._center_of_all
        if path and len(waypoints) > 1 and abs(place - path.end) < self._berth:
            if self._terrain.clearance(place + offsets[self._transition.layout.outline]).min() < self._berth:
                # The shape does not fit at this waypoint, so whoever gets there first passes it for all.
                waypoint = complex(*waypoints[0][:2])
                if abs(waypoint - position) < WAYPOINT_REACHED or self._solo.obstacle:
                    self._orders.pass_waypoint()
                return waypoint
        return place + complex(offsets[self._index])

    def pace(self, situation: Situation) -> Reference:
        state, team, transition, pace = situation.state, self._team, self._transition, self._pace
        offset = transition.offset(self._index, transition.change)
        if self._is_alone:
            is_free = not (situation.standing or any(mate.intent.is_held for mate in team.members))
            reference = self._solo.reference(situation, may_move=is_free)
            self._course, is_done = STAY, self._solo.is_there and self._is_at_goal
            return reference._replace(
                slots=reference.slots + offset + self._home,
                facing=self._final_facing() if is_done else reference.facing,
            )
        left = abs(transition.change)
        self._course = self._journey.course(
            state.t, state.next_position - offset, offset, left, pace.acceleration, self._terrain
        )
        may_move = not situation.standing and bool(situation.neighbours or not self._journey.is_adrift)
        reference = pace.reference(situation, self._course, may_move=may_move)
        return reference._replace(
            slots=reference.slots + self._home,
            neighbours=tuple(filter(self._is_in_shape, situation.neighbours)),
            has_target=self._orders.version > 0 or (self._journey.leads and bool(self._scenario.goal)),
            facing=reference.facing if pace.is_wanted else self._final_facing(),
        )

    @property
    def _is_at_goal(self) -> bool:
        path = self._journey.path
        return len(self._orders.aim.waypoints) <= 1 and (
            not path or abs(path.end - self._meeting.place) < self._berth
        )

    def _is_in_shape(self, name: str) -> bool:
        """Whether the edge to a neighbour is of use. One that is far astray would only drag this robot off."""
        mate = self._team.mates.get(self._scenario.index[name])
        if mate is None:
            return True
        is_near = abs(mate.intent.center - self._center_here) < 3 * self._spacing
        return is_near and mate.intent.role in (Role.IN_FORMATION, Role.ADRIFT)

    def activity(self, *, is_moving: bool) -> tuple[str, str]:
        name, role, obstacle = self._robot.name, self._role, self._solo.obstacle
        timeout = self._scenario.safety.hold_timeout
        held = [mate.name for mate in self._team.members if mate.intent.is_held]
        self._alerts.watch("stuck", role == Role.STUCK, f"{name} is stuck: it finds no way past {obstacle}")
        self._alerts.watch(
            "held",
            role == Role.IMMOBILE,
            f"{name} has been held for {timeout:g} s, so the others go on without it",
        )
        if role == Role.STUCK:
            return "stuck", f"no way past {obstacle}"
        if role == Role.IMMOBILE:
            return "fault", f"held for over {timeout:g} s"
        if role == Role.ADRIFT:
            return "holding", "no edge leads to a robot that knows the goal"
        if self._is_held:
            return "holding", "held: it does not move as commanded"
        is_done = self._solo.is_there and self._is_at_goal if self._is_alone else not self._pace.is_wanted
        is_done = is_done or (self._course.target is not None and not self._transition.change)
        if self._orders.aim.waypoints and not self._route:
            return "moving", "working out a route"
        if held and not is_done:
            return "holding", f"waiting for {', '.join(held[:5])}"
        if is_done and not is_moving:
            return "resting", ""
        return "moving", "out of formation" * self._is_alone

    @property
    def is_thinking(self) -> bool:
        return bool(self._thinking)

    def think(self, t: float) -> None:
        self._thinking.go_on(t)

    def news(self, t: float) -> Route | None:
        return self._routing.news(t, self._team, self._neighbours)

    def intent(self, velocity: complex) -> Intent:
        pace, meeting, transition = self._pace, self._meeting, self._transition
        return Intent(
            self._orders.version,
            self._routing.key,
            self._role,
            velocity,
            pace.own,
            self._is_held,
            self._center_here,
            self._journey.hops,
            pace.wish,
            self._course.to_go,
            transition.key,
            transition.change,
            pace.change_rate,
            meeting.count,
            meeting.place,
            meeting.all_there,
            *(self._solo.claims() if self._is_alone else ()),
        )

    def slot_from_here(self, index: int) -> complex:
        offset = self._transition.offset
        return offset(index, self._transition.change) - offset(self._index, self._transition.change)
