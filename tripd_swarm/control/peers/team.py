"""What the other bodies mean to do, as far as their beacons tell."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from tripd_swarm.control.messages import Beacon, Intent, Role
from tripd_swarm.control.safety.envelope import promise_length
from tripd_swarm.formation.model import Robot, Scenario

PASSING = 1.15  # clearances at which another robot is passed, which leaves room for its envelope


class Mate(NamedTuple):
    index: int  # type: ignore[assignment]
    name: str
    clearance: float  # the least distance between its centre and ours
    heard: float
    position: complex
    stop: complex  # it may be anywhere on the way there
    intent: Intent


Seen = Sequence[tuple[Mate, complex]]  # each with the best guess of where it is now


class Team:
    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        self._scenario, self._robot = scenario, robot
        self.t = self._delay = 0.0  # at the last tick
        self.interval = 0.0  # between the last two ticks
        self._freshness = promise_length(scenario.safety)
        self.has_news = self.is_halted = False  # since the last tick
        self.mates: dict[int, Mate] = {}
        self.members: list[Mate] = []  # those that are waited for

    def hear(self, t: float, beacon: Beacon) -> None:
        if not (intent := beacon.intent):
            return
        index = self._scenario.index[beacon.sender]
        if old := self.mates.get(index):
            clearance, self.has_news = old.clearance, self.has_news or _differ(old.intent, intent)
            self.is_halted |= intent.pace < old.intent.pace / 2
        else:
            clearance = self._scenario.fleet.clearance(self._robot, self._scenario.robots[index])
            self.has_news = True
        places = complex(*beacon.position), complex(*beacon.stop)
        self.mates[index] = Mate._make((index, beacon.sender, clearance, t, *places, intent))

    def tick(self, t: float, delay: float) -> None:
        self.interval = max(t - self.t, 0.0)
        self.t, self._delay, timeout = t, delay, self._scenario.safety.neighbour_timeout
        self.mates = {index: mate for index, mate in self.mates.items() if t - mate.heard <= timeout}
        self.members = [mate for mate in self.mates.values() if mate.intent.role < Role.STUCK]
        self.has_news = self.is_halted = False

    def true_age(self, mate: Mate) -> float:
        return self.t - mate.heard + self._delay

    def age(self, mate: Mate) -> float:
        """Of its news, up to the age at which a guess does more harm than good."""
        return min(self.true_age(mate), self._freshness / 2)

    def is_fresh(self, mate: Mate) -> bool:
        return self.t - mate.heard < self._freshness

    def seen(self) -> Seen:
        return [(mate, mate.position + mate.intent.velocity * self.age(mate)) for mate in self.mates.values()]


def _differ(old: Intent, new: Intent) -> bool:
    is_same = old[:3] == new[:3] and (old.meeting, old.is_held) == (new.meeting, new.is_held)
    return not is_same or abs(new.pace - old.pace) > old.pace / 4


def middle(points: Sequence[complex]) -> complex:
    """What most agree on, whatever a few say."""
    xs, ys, k = sorted([z.real for z in points]), sorted([z.imag for z in points]), len(points) // 2
    return complex(xs[k] + xs[~k], ys[k] + ys[~k]) / 2
