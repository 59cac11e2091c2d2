"""Keeps a body clear of everything: it hears beacons, guards each command, and makes its promises."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tripd_swarm.control.alerts import Alerts
from tripd_swarm.control.messages import COMMAND_PERIOD, Beacon, Cell, Whereabouts
from tripd_swarm.control.safety.cells import Cells
from tripd_swarm.control.safety.envelope import (
    Brakes,
    Envelope,
    Promises,
    promise_length,
    spare_leeway,
    tracking_tolerance,
)
from tripd_swarm.control.safety.guard import Guard
from tripd_swarm.control.safety.quorum import Quorum
from tripd_swarm.control.safety.sight import Sight
from tripd_swarm.control.safety.traffic import Body, Traffic
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Region, dot, on_segment, shorten, unit
from tripd_swarm.world.obstacles import is_near_map

_STALL = 10 * COMMAND_PERIOD  # without a look, after which queued beacons are old
_NOTICEABLE = 0.01  # of top speed: a smaller change of a command is not counted as an action
_USUAL_LAG = 0.35  # seconds beyond the reaction time: a velocity loop and a late pose add as much
_TAIL = 0.25  # of a measured lag, on top of it: a velocity loop goes on answering after most has shown
_STRAY = 0.1  # of a move that is only foreseen or reckoned: slip, and corners that a lagging base cuts
_SLACK = 2 * COMMAND_PERIOD  # that planning adds to the reaction time
_STANDING = 0.1  # of top speed
_RISE, _FALL = 0.1, 0.002  # shares for each look, so that the usual silence is one that is seldom exceeded


class Surroundings(NamedTuple):
    """What planning must know, so as to ask only for what the guard allows."""

    lost: Sequence[Region] = ()  # where this robot's centre must not go, for robots that have fallen silent
    reaction_time: float = 0.0
    silence: float = 0.0  # the longest that is usual between two beacons
    blocker: int = -1  # the robot for which the guard refused most of the last command
    touched: Sequence[complex] = ()  # the directions of the walls that it may come no nearer to
    is_blinkered: bool = False  # it does not see all round
    pace: Callable[[complex], float] = abs  # the most of a speed that is well within what its sight allows
    walkers: Sequence[complex] = ()


class Unguarded:
    """For a point, which touches nothing. It shows what a controller asks of `CollisionMonitor`."""

    cells: frozenset[Cell] = frozenset()
    actions = 0
    is_calm = False  # whether a command may be guarded by the last look
    restraint = ""  # why its sight keeps it standing, if it does
    has_walls = False  # to keep off, besides the arena's

    def hear(self, t: float, beacon: Beacon) -> None:
        pass

    def occupant(self, place: complex) -> str:
        """Why this robot cannot be at a place, in words that follow "its pose is"."""
        return ""

    def silhouettes(self, then: float, place: complex, reach: float) -> list[Region]:
        """Where the other bodies within `reach` of a place may have been."""
        return []

    def look(self, t: float, where: Whereabouts, speed: float, delay: float, sight: Sight) -> Surroundings:
        """`delay` is the radio's, as measured."""
        return Surroundings()

    def awaited(self, t: float) -> list[str]:
        """Bodies that are worth waiting for at the start."""
        return []

    def reason_to_stand(self, t: float) -> str:
        return ""

    def guard(self, wanted: complex, measured: complex, axis: complex | None) -> complex:
        """The safe velocity that is nearest to the wanted one, along `axis` if the base has one."""
        return wanted

    def allows(self, velocity: complex) -> bool:
        """Whether there is room for a nudge, which is too small to need a promise."""
        return True

    def allows_after(self, seconds: float, velocity: complex) -> bool:
        """Whether a velocity is safe this long after the last look, whatever has moved since."""
        return False

    def promise(
        self, t: float, where: Whereabouts, velocity: complex, moves: Sequence[complex]
    ) -> tuple[Cell, Envelope] | None:
        """Promise to follow the plan's `moves`, or with none to stop. Returns where to say so, and what."""
        return None

    def last_words(self, t: float) -> Beacon | None:
        return None


class CollisionMonitor(Unguarded):
    """A robot is guarded from where the commands already sent will leave it, since those cannot be undone.

    One that is in doubt of its pose is guarded at both of the places where it may be.
    """

    def __init__(self, scenario: Scenario, robot: Robot, quorum: Quorum, alerts: Alerts) -> None:
        self._robot, self._safety, self._quorum, self._alerts = robot, scenario.safety, quorum, alerts
        self._step, self._length = scenario.step, promise_length(scenario.safety)
        self._tolerance = tracking_tolerance(robot, scenario.safety)
        self._brakes, self._promises = Brakes(robot, scenario.safety), Promises(self._length)
        self._grid = Cells(scenario)
        self._traffic = Traffic(scenario, robot, self._grid.range)
        self._guard = Guard(scenario, robot, self._brakes, self._promises)
        self._second_guard = Guard(scenario, robot, self._brakes, self._promises)
        self._world, self._berth = scenario.fleet.world, scenario.fleet.berth(robot.radius)
        self._sight, self._seen_from, self._delay = Sight(self._world, self._world), (0j, 0.0), 0.0
        self._turn = 0j  # from the first guard's directions to the second's, while there is one
        self.has_walls = not scenario.fleet.world.is_open or scenario.fleet.has_lidar
        self._bodies: list[Body] = []
        self._began_away: bool | None = None
        self._looked = self._blind_until = self._had_quorum = self._prompt_at = 0.0
        self._acted, self._blocker = -math.inf, -1
        self._silence = 2 * COMMAND_PERIOD
        self.cells = self._grid.around(complex(*robot.start), frozenset())

    def hear(self, t: float, beacon: Beacon) -> None:
        self._traffic.hear(t, beacon)

    def occupant(self, place: complex) -> str:
        if name := self._traffic.occupant(place):
            return f"that of {name}: their identities may have swapped"
        is_in_wall = self._world.map and is_near_map(self._world.map, place, self._tolerance)
        return "in a wall of the map" if is_in_wall else ""

    def silhouettes(self, then: float, place: complex, reach: float) -> list[Region]:
        return self._traffic.silhouettes(then, place, reach, self._delay)

    def look(self, t: float, where: Whereabouts, speed: float, delay: float, sight: Sight) -> Surroundings:
        if t - self._looked > _STALL:
            self._blind_until = t + self._safety.max_delay
        self._looked, brakes, (lead, reaction_time) = t, self._brakes, self._allow_for_lag(where)
        self._warn_of_lag(t, where)
        if self._began_away is None:
            self._began_away = abs(where.measured - complex(*self._robot.start)) > self._robot.radius
        position, doubt = where.measured + lead, where.reckoned - where.measured
        fastest = min(speed + _STALL * brakes.deceleration, max(speed, self._robot.top_speed))
        reach = abs(brakes.run_out(fastest)) + self._tolerance
        # A body farther off than this leaves all the leeway that can be of use.
        matters = reach + self._robot.top_speed * self._length + abs(doubt)
        self.cells = self._grid.around(position, self.cells)
        self._bodies = self._traffic.near(
            t, position, matters, max(delay, self._safety.max_delay), self._quorum
        )
        stray = _STRAY * abs(lead) + (
            self._tolerance / 2 if where.foresight else 0.0
        )  # no lag is known exactly
        self._guard.look(t, position, self._bodies, reach, stray, sight.world)
        self._turn = where.turn if doubt else 0j
        if doubt:
            self._second_guard.look(
                t, position + doubt, self._bodies, reach, stray + _STRAY * abs(doubt), sight.world
            )
        if silences := [body.silence for body in self._bodies if body.state == "fresh"]:
            surprise = max(silences) - self._silence
            self._silence += surprise * (_RISE if surprise > 0 else _FALL)
        is_fresh = len(silences) == len(self._bodies)
        self.is_calm = is_fresh and not (doubt or sight.movers)
        blocker, self._blocker = self._blocker, -1
        self._sight, self._seen_from, self._delay = sight, (where.measured, reaction_time), 2 * delay
        return Surroundings(
            self._traffic.lost,
            reaction_time,
            self._silence,
            blocker,
            self._guard.touched,
            bool(sight.blind),
            self._pace,
            [mover.center for mover in sight.movers],
        )

    def _pace(self, velocity: complex) -> float:
        most = self._sight_allows(velocity, _SLACK)
        is_stopped = bool(self._sight.movers) and most < _STANDING * abs(velocity)
        self.restraint = "something moves nearby" if is_stopped else ""
        return most

    def _sight_allows(self, velocity: complex, slack: float = 0.0) -> float:
        (position, delay), braking = self._seen_from, self._brakes.deceleration
        return self._sight.slowed(position, velocity, self._berth, delay + slack, braking)

    def _within_sight(self, velocity: complex) -> complex:
        if not velocity or (self._sight.range == math.inf and not self._sight.movers):
            return velocity
        if not self._sight.sees(unit(velocity)):
            self.restraint = "its lidar does not see the way that it must go"
            return 0j
        return shorten(velocity, self._sight_allows(velocity))

    def _warn_of_lag(self, t: float, where: Whereabouts) -> None:
        """Once, and only of a lag that has lasted at speed: at a crawl, noise can pass for one."""
        is_late = where.lag > self._safety.reaction_time + _USUAL_LAG
        if not (is_late and abs(where.velocity) > 2 * _STANDING * self._robot.top_speed):
            self._prompt_at = t
        elif t - self._prompt_at > 2 * where.lag:
            late = f"{self._robot.name} answers commands {where.lag:.1f} s late"
            self._alerts.watch("lag", True, f"{late}: raise `safety.reaction_time`")

    def _allow_for_lag(self, where: Whereabouts) -> tuple[complex, float]:
        """The move that cannot be undone, and the whole reaction time. The brakes get the rest of that."""
        # The foresight flickers by a period, which must not make the stopping point jump.
        lag = (1 + _TAIL) * max(where.lag, where.foresight - COMMAND_PERIOD)
        whole, foreseen = (
            max(self._safety.reaction_time, lag + COMMAND_PERIOD),
            min((1 + _TAIL) * where.foresight, lag),
        )
        self._brakes.reaction_time = whole - foreseen
        return where.lead + (foreseen - where.foresight) * where.velocity, whole

    def awaited(self, t: float) -> list[str]:
        return self._traffic.awaited(t)

    def reason_to_stand(self, t: float) -> str:
        if self._quorum.held or not self._safety.quorum:
            self._had_quorum = t
        is_alone = t - self._had_quorum > self._safety.neighbour_timeout
        self._alerts.watch("quorum", is_alone, f"{self._robot.name} holds: it hears no majority of the swarm")
        if self._had_quorum < t:
            return "no majority of the swarm is heard"
        # After a restart on the way, the others are no longer at their starts either.
        if self._began_away and self._safety.quorum and (unheard := self._traffic.unheard):
            return f"it is not at its start, and has never heard where {unheard[0]} is"
        if t < self._blind_until:
            return "the controller was not run for a while"
        return self._guard.waiting_for and f"no recent beacon from {self._guard.waiting_for}"

    def guard(self, wanted: complex, measured: complex, axis: complex | None) -> complex:
        guard = self._guard
        safe = guard.slowed(measured) if guard.must_brake(measured) else wanted
        safe = guard.slowed(dot(safe, axis) * axis) if axis else guard.nearest_safe(safe)
        if (seen := self._within_sight(safe)) != safe:
            safe = guard.slowed(seen)
        if self._turn and safe:
            safe *= abs(self._second_guard.slowed(safe * self._turn)) / abs(safe)
        if abs(safe - wanted) > _NOTICEABLE * self._robot.top_speed:
            self.actions += self._looked - self._acted > 1.5 * COMMAND_PERIOD
            self._acted = self._looked
            if abs(safe) < abs(wanted) / 2 and abs(measured) < _STANDING * self._robot.top_speed:
                self._blocker = guard.cut_by
        return safe

    def allows(self, velocity: complex) -> bool:
        is_free = self._guard.is_free(velocity) and self._within_sight(velocity) == velocity
        return is_free and (not self._turn or self._second_guard.is_free(velocity * self._turn))

    def allows_after(self, seconds: float, velocity: complex) -> bool:
        is_held = self._quorum.is_sure(self._looked + seconds)
        return (
            is_held and self._guard.stays_safe(velocity, seconds) and self._within_sight(velocity) == velocity
        )

    def promise(
        self, t: float, where: Whereabouts, velocity: complex, moves: Sequence[complex]
    ) -> tuple[Cell, Envelope]:
        lead, _ = self._allow_for_lag(where)
        position, run_out, step = where.measured, self._brakes.run_out, self._step
        moves = [0j, *moves[: max(round(self._length / step), 1)]]
        # How the stopping point will move, at every third stage: a plan is smooth between them.
        first = run_out(velocity)
        shifts = [
            (k * step, moves[k] + run_out((moves[k] - moves[k - 1]) / step) - first)
            for k in range(len(moves) - 1, 0, -3)
        ]
        drift = shorten(shifts[0][1] / shifts[0][0], 2 * self._robot.top_speed) if shifts else 0j
        back, slack = -first - lead, self._tolerance / 2
        needed = max(
            [(_beside(shift, drift * age, back) - slack) / age for age, shift in shifts or [(1, 0j)]]
        )
        gap = min([math.inf, *[abs(b.position - position) - b.last_seen.radius for b in self._bodies]])
        spare = spare_leeway(gap, self._safety.max_delay + self._silence, self._robot)
        leeway = max(spare, min(needed, self._robot.top_speed / 2) + spare / 2)
        envelope = Envelope(position, where.reckoned + lead + first, drift, leeway)
        self._promises.make(t, envelope)
        return self._grid.at(position), envelope

    def last_words(self, t: float) -> Beacon | None:
        return self._traffic.last_words(t)


def _beside(point: complex, one: complex, other: complex) -> float:
    """The distance from the nearer of the lines from zero to these ends."""
    return min(abs(point - on_segment(point, 0j, one)), abs(point - on_segment(point, 0j, other)))
