"""Whether this robot is in the one part of a split network that may move.

Silence does not tell a crashed robot from one that is cut off, so only a part with a majority drives
on. Each witness counts up a pulse, and every message repeats the highest pulses heard. There are at
most 24 witnesses, so messages do not grow with the swarm.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from tripd_swarm.formation.model import Scenario

SMALL_SWARM = 24
PATIENCE = 0.6  # seconds for which a robot drives on after it was cut off


def witness_count(scenario: Scenario) -> int:
    return min(len(scenario.robots), SMALL_SWARM)


class Quorum:
    def __init__(self, scenario: Scenario, name: str) -> None:
        count, robots = witness_count(scenario), scenario.robots
        self._seats = {robots[k * len(robots) // count].name: k for k in range(count)}
        self._seat = self._seats.get(name)
        self._heard: dict[str, Sequence[int]] = {}
        self._highest = [0] * count
        self._rose = [-math.inf] * count
        self.pulses: tuple[int, ...] = (0,) * count
        self.held = False

    def hear(self, sender: str, pulses: Sequence[int]) -> None:
        self._heard[sender] = pulses

    def tick(self, t: float) -> None:
        if self._heard:
            highest = list(map(max, self._highest, *self._heard.values()))
            self._rose = [
                t if a > b else then for a, b, then in zip(highest, self._highest, self._rose, strict=True)
            ]
            self._highest = highest
            self._heard.clear()
        pulses = self._highest.copy()
        live = [t - then <= PATIENCE for then in self._rose]
        is_heard = True
        if self._seat is not None:
            pulses[self._seat] = max(pulses[self._seat], self.pulses[self._seat]) + 1
            # Our own pulse coming back shows that the others hear us too.
            is_heard = live[self._seat] or (self._seat == 0 and len(live) <= 2)
            live[self._seat] = True
        self.pulses = tuple(pulses)
        self.held = is_heard and 2 * sum(live) + live[0] > len(live)  # the first robot breaks a tie

    def is_alive(self, t: float, name: str) -> bool:
        """Whether somebody has lately heard this robot. Only known of witnesses."""
        return name in self._seats and t - self._rose[self._seats[name]] <= 2 * PATIENCE
