"""Who goes first where robots that are by themselves cannot pass each other.

Robots that go the same way through a narrow place queue. Robots that wait for each other, or for one that
has arrived, claim their ways, and the claim of the one nearest its goal ranks highest. Others keep off a
higher claim, and step off it to the nearest refuge. The right of way passes to a robot that does so, for
it must move first. Every robot works this out from the beacons, and nothing needs an answer.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.control.messages import Role
from tripd_swarm.control.peers.team import PASSING, Mate, Seen, Team
from tripd_swarm.control.planning.thinking import Thinking
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Disc, dot, pair, unit
from tripd_swarm.world.occupancy import Mask
from tripd_swarm.world.path import Path
from tripd_swarm.world.search import Work
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.ways import way_aside

_TOPIC = "refuge"
# Distances are in clearances: the least distance between two robots' centres.
_REFUGE = PASSING + 0.25  # from a claim, so that a robot that stops a little short is still off it
_NEAR = 5.0  # within which a claim begins to bind
_FORESIGHT = 9.0  # along a way
_ALIKE = 0.3  # the cosine between two ways that still merge, rather than cross
_SEARCHED = 40.0  # for a refuge, where there is no map
_TOLLS = 10.0, 1e3  # for going through a robot that must then move: one of lower rank, and one of higher
_STEP = 1e-6  # between a rank and one that is passed on; far less than between two robots' own


class Verdict(NamedTuple):
    aside: Path | None = None  # the way to a refuge, to be taken in place of its own
    room: float = math.inf  # how far it may go along its own
    waits_for: int = -1
    file: Mapping[int, bool] = {}  # the robots that it queues with, and whether each goes first


class RightOfWay:
    def __init__(self, scenario: Scenario, robot: Robot, team: Team, thinking: Thinking) -> None:
        self._team, self._thinking, self._index = team, thinking, scenario.index[robot.name]
        self._berth = scenario.fleet.berth(robot.radius)
        self._braking = robot.braking / 2
        self._arcs = np.arange(0.0, 2 * _FORESIGHT * self._berth, self._berth / 2)
        self._own_rank = self._passed_rank = 0.0
        self._bound: set[int] = set()
        self._aside: Path | None = None
        self._tried: list[complex] = []
        self.yields_to = -1
        self._cornered_by = ""
        self._blocker = -1

    @property
    def rank(self) -> float:
        return self._passed_rank if self._aside else self._own_rank

    @property
    def cornered_by(self) -> str:
        """A robot that this one cannot get past, since neither has anywhere to go."""
        mate = self._team.mates.get(self._blocker)
        is_mutual = mate and mate.intent.role == Role.STUCK and mate.intent.yields_to == self._index
        return mate.name if mate and is_mutual else self._cornered_by

    def forget(self) -> None:
        self._own_rank, self._aside, self._bound, self.yields_to = 0.0, None, set(), -1
        self._cornered_by = ""
        self._thinking.drop(_TOPIC)

    def note_wait(self, blocker: int, to_go: float) -> None:
        """Claim the way if waiting will not clear it. The claim lasts while anybody heeds it."""
        mates, self._blocker = self._team.mates, blocker
        if blocker >= 0 and self._is_in_vain(blocker):
            # Above zero, falling with the way to go, and within what a message may hold.
            self._own_rank = self._own_rank or round(1 + 1e3 / (1 + to_go / self._berth), 3)
        elif not to_go:
            self._own_rank = 0.0
        elif blocker < 0 and not any(mate.intent.yields_to == self._index for mate in mates.values()):
            self._own_rank *= self.yields_to >= 0

    def _is_in_vain(self, blocker: int) -> bool:
        mates, seen = self._team.mates, set()
        if blocker in mates and len(mates[blocker].intent.way) == 1:
            return True
        while blocker in mates and blocker not in seen:
            seen.add(blocker)
            blocker = mates[blocker].intent.waits_for
        return blocker == self._index

    def decide(self, way: Path, near: Seen, terrain: Terrain) -> Verdict:
        """`way` is this robot's own, from where it is."""
        position, points = way.corners[0], way.sample(self._arcs)
        claims = [
            (mate, Path(mate.intent.way))
            for mate in self._team.mates.values()
            if mate.intent.way
            and mate.intent.rank
            and (mate.intent.rank, -mate.index) > (self.rank, -self._index)
            and (mate.index in self._bound or abs(mate.position - position) < _NEAR * mate.clearance)
        ]
        if self._aside:
            if self._is_still_refuge(position, claims):
                return Verdict(self._aside)
            self._aside = None
            return self.decide(way, near, terrain)

        conflicts = [
            (room, mate) for mate, claim in claims if (room := self._room(points, mate, claim)) is not None
        ]
        self._bound = {mate.index for _, mate in conflicts}
        if not conflicts:
            self.yields_to, self._cornered_by = -1, ""
            self._thinking.drop(_TOPIC)
            return self._queue(way, points, near, terrain)
        room, mate = min(conflicts, key=lambda conflict: (conflict[0], -conflict[1].intent.rank))
        self.yields_to = mate.index
        # A search that found nothing is repeated only once this robot or the claim has changed.
        tried = np.round(np.array([position, mate.position, mate.intent.way[-1]]) / self._berth).tolist()
        tried.append(mate.intent.yields_to)
        if room <= 0 and _TOPIC not in self._thinking and not (self._cornered_by and tried == self._tried):
            self._tried = tried
            self._thinking.begin(_TOPIC, self._find_refuge(position, mate, claims, terrain), lambda _: None)
        return Verdict(None, room - mate.clearance / 2, mate.index)

    def _room(self, points: Points, mate: Mate, claim: Path) -> float | None:
        """How far this robot's way stays off a claim. None if it does, or can run along it."""
        is_on = claim.distances(points) < PASSING * mate.clearance
        if not is_on.any():
            return None
        k = int(is_on.argmax())
        entry, arc = complex(points[k]), claim.project(complex(points[k]))
        onward = complex(points[min(k + 4, len(points) - 1)]) - entry
        along = unit(claim.at(arc + 2 * self._berth) - claim.at(min(arc, claim.length - self._berth)), 0j)
        is_wedged = self._blocker == mate.index and mate.intent.waits_for == self._index  # abreast, in a door
        return None if dot(onward, along) > self._berth and not is_wedged else float(self._arcs[k])

    def _is_still_refuge(self, position: complex, claims: Sequence[tuple[Mate, Path]]) -> bool:
        assert self._aside
        end, asker = self._aside.end, self._team.mates.get(self.yields_to)
        if abs(end - position) < self._berth / 5 or asker is None:
            return False
        if any(claim.distances(np.array([end]))[0] < PASSING * mate.clearance for mate, claim in claims):
            return False
        if any(_passes(self._aside, position, mate, mate.position) for mate, _ in claims):
            return False
        # With the right of way turned round, the other's claim is no longer the one that was fled from.
        return asker.intent.rank < self._passed_rank or any(
            claim.distances(np.array([position]))[0] < _REFUGE * mate.clearance for mate, claim in claims
        )

    def _find_refuge(
        self, position: complex, asker: Mate, claims: Sequence[tuple[Mate, Path]], terrain: Terrain
    ) -> Work[None]:
        team, rank = self._team, asker.intent.rank
        chart = terrain.chart_around(position, _SEARCHED * self._berth)
        bodies = team.seen()
        higher = {mate.index for mate, _ in claims}

        def is_refuge(points: Points) -> Mask:
            is_free = np.ones(len(points), bool)
            for mate, claim in claims:
                is_free &= claim.distances(points) >= _REFUGE * mate.clearance
            return is_free

        tolls = [(Disc(pair(place), PASSING * m.clearance), _TOLLS[m.index in higher]) for m, place in bodies]
        aside = yield from way_aside(chart, position, self._berth, is_refuge, tolls)
        passed = [m for m, at in bodies if aside and m.index in higher and _passes(aside, position, m, at)]
        # One that has taken the right of way from this robot is in a dead end too.
        if aside is None or any(mate.intent.yields_to == self._index for mate in passed):
            self._cornered_by = asker.name
            return
        self._aside, self._cornered_by = aside, ""
        self._passed_rank = max(m.intent.rank for m in passed) + 2 * _STEP if passed else rank - _STEP

    def _queue(self, way: Path, points: Points, near: Seen, terrain: Terrain) -> Verdict:
        """Keep off the way of any robot that is ahead in a narrow place."""
        clearance, file, least, first = terrain.clearance(points), {}, math.inf, -1
        if clearance.min() >= (1 + 2 * PASSING) * self._berth:  # room for two abreast
            return Verdict()
        points = points[self._arcs < way.length]
        for mate, place in near:
            intent = mate.intent
            if len(intent.way) < 2 or intent.role != Role.ON_ITS_WAY or intent.yields_to >= 0:
                continue
            theirs = Path([place, *intent.way[1:]])
            others = theirs.sample(self._arcs[self._arcs < theirs.length])
            mine, their = np.nonzero(np.abs(points[:, None] - others) < PASSING * mate.clearance)
            if len(mine) < 2 or clearance[mine].min() >= self._berth + PASSING * mate.clearance:
                continue
            # Where the ways are closest to a wall, do they run alike?
            k = int(clearance[mine].argmin())
            if dot(_direction(way, self._arcs[mine[k]]), _direction(theirs, self._arcs[their[k]])) < _ALIKE:
                continue
            file[mate.index] = is_first = (mine - their).mean() > (-0.5 if mate.index < self._index else 0.5)
            braking = abs(intent.velocity) ** 2 / (2 * self._braking) * (their[0] < 2)
            if is_first and (room := self._arcs[mine[0]] + braking - self._berth / 2) < least:
                least, first = float(room), mate.index
        return Verdict(None, least, first, file)


def _passes(aside: Path, position: complex, mate: Mate, place: complex) -> bool:
    """Whether what is left of a way leads through another robot."""
    rest = Path([position, *aside.beyond(aside.project(position))])
    return bool(rest.distances(np.array([place]))[0] < min(mate.clearance, 0.9 * abs(place - position)))


def _direction(path: Path, arc: float) -> complex:
    return unit(path.at(arc + 1e-3) - path.at(arc - 1e-3), 0j)
