"""Whether a robot is in formation or by itself, and if by itself, where it is bound."""

from __future__ import annotations

from tripd_swarm.control.messages import Role
from tripd_swarm.control.orders.in_force import WAYPOINT_REACHED, Orders
from tripd_swarm.control.peers.team import Team, middle
from tripd_swarm.control.planning.pace.transition import Transition
from tripd_swarm.control.planning.route.hindrance import Hindrance
from tripd_swarm.control.planning.route.journey import Journey
from tripd_swarm.control.planning.route.meeting import Meeting, meeting_place
from tripd_swarm.control.safety.monitor import Surroundings
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.path import Path

_ASTRAY = 2.0  # headways: farther than a robot overshoots when another is held, so that is no cause
_PATIENCE, _HELD_UP = 6.0, 1 / 3  # seconds below this share of top speed: longer than one passer-by takes


class Ranks:
    """Distances here are in `headway`s: the room that a robot takes up in a file at top speed."""

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        orders: Orders,
        team: Team,
        transition: Transition,
        journey: Journey,
        hindrance: Hindrance,
    ) -> None:
        self._orders, self._team, self._transition = orders, team, transition
        self._journey, self._hindrance = journey, hindrance
        self._index, self._berth = scenario.index[robot.name], scenario.fleet.berth(robot.radius)
        self._top_speed = speed = scenario.fleet.top_speed(1)
        self._waited = 0.0  # for walkers, less the time for which it has gone on since
        self._headway = 3 * self._berth + speed * (
            scenario.safety.reaction_time + speed / (2 * robot.braking)
        )
        self.meeting = Meeting(scenario)
        self.center_here = self.center = 0j  # the formation's: going by this robot, and by most

    def find_center(self, position: complex, velocity: complex, *, is_alone: bool) -> None:
        team, transition = self._team, self._transition
        self.meeting.hear(team)
        together = [mate for mate in team.members if mate.intent.role == Role.IN_FORMATION]
        if self.meeting.is_on:  # robots meet in the shape that is ordered
            transition.change, together = 0j, team.members
        elif transition.change:
            alike = [mate for mate in together if mate.intent.shape == transition.key]
            changes = [mate.intent.change + mate.intent.change_rate * team.age(mate) for mate in alike]
            transition.agree(changes, team.interval)
        self.center_here = position - transition.offset(self._index, transition.change)
        centers = [mate.intent.center + velocity * team.age(mate) for mate in together]
        self.center = middle(centers if centers and is_alone else [self.center_here, *centers])

    def is_in_shape(self, index: int) -> bool:
        """Whether the edge to a neighbour is of use. One that is far astray would drag this robot off."""
        mate = self._team.mates.get(index)
        if mate is None:
            return True
        is_near = abs(mate.intent.center - self.center_here) < 2 * _ASTRAY * self._headway
        return is_near and mate.intent.role in (Role.IN_FORMATION, Role.ADRIFT)

    def break_if_hindered(self, position: complex, stopping_distance: float, *, may_reroute: bool) -> None:
        """While another route may be on its way, only what is at hand counts."""
        journey, astray = self._journey, self.center - self.center_here
        path = journey.path or Path([self.center_here])
        if (
            (self._is_cramped and path.length - journey.arc > self._berth / 2)
            or max(abs(astray), abs(path.at(journey.arc) - self.center_here)) > _ASTRAY * self._headway
            or self._hindrance.is_cut_off(position, position + astray)
            # Early enough for the shape to narrow before it gets there.
            or self._hindrance.is_blocked(
                position, path, journey.arc, (0.5 if may_reroute else 2) * self._headway + stopping_distance
            )
        ):
            self.meeting.call(self._place())

    def break_if_held_up(self, around: Surroundings, velocity: complex, wish: complex) -> None:
        """A stream of people may have no gap for the shape, so robots cross one by one and meet beyond."""
        path, is_held_up = self._journey.path, around.walkers and abs(velocity) < _HELD_UP * self._top_speed
        self._waited = max(self._waited + self._team.interval * (1 if is_held_up else -1), 0.0)
        if self._waited < _PATIENCE or not path or path.length - self._journey.arc < self._berth:
            return
        if is_held_up and around.pace(wish) < _HELD_UP * abs(wish):  # or they only stand by
            self._waited, beyond = 0.0, max(map(path.project, around.walkers))
            self.meeting.call(self._place(beyond + self._transition.radius))

    @property
    def _is_cramped(self) -> bool:
        """Whether the slots are so close that the guard would let the shape only crawl."""
        return self._transition.layout.gap < self._berth / 3

    def follow_new_route(self) -> None:
        if abs((place := self._place()) - self.meeting.place) > self._headway:
            self.meeting.call(place)

    def _place(self, least_arc: float = 0.0) -> complex:
        path, transition = self._journey.path, self._transition
        if path is None:
            return self.center
        if self._is_cramped:
            return path.end
        gone = {mate.index for mate in self._team.mates.values() if mate.intent.role > Role.THERE}
        offsets = transition.offsets(0j)[[k for k in transition.layout.outline if k not in gone]]
        # Forming up costs the time of a whole file, which must be worth it.
        lead_in, stretch = max(self._headway, abs(transition.change)), self._headway * (len(offsets) + 1)
        arc = min(max(path.project(self.center), least_arc), path.length)
        return meeting_place(self._hindrance.terrain, path, arc, offsets, self._berth, lead_in, stretch)

    @property
    def is_meeting_at_goal(self) -> bool:
        path = self._journey.path
        return len(self._orders.aim.waypoints) <= 1 and (
            not path or abs(path.end - self.meeting.place) < self._berth
        )

    def own_target(self, position: complex, *, is_stuck: bool) -> complex:
        """Its slot at the meeting or, if it has been left behind, where the others are going."""
        path, waypoints, transition = self._journey.path, self._orders.aim.waypoints, self._transition
        place = self.meeting.place if self.meeting.is_on else path.end if path else self.center
        if path and len(waypoints) > 1 and abs(place - path.end) < self._berth:
            slots = place + transition.offsets(0j)[transition.layout.outline]
            if self._hindrance.terrain.clearance(slots).min() < self._berth:
                # The shape does not fit at this waypoint, so whoever gets there first passes it for all.
                waypoint = complex(*waypoints[0][:2])
                if abs(waypoint - position) < WAYPOINT_REACHED or is_stuck:
                    self._orders.pass_waypoint()
                return waypoint
        return place + transition.offset(self._index, 0j)
