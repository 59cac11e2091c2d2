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
        self.held, self._t = False, 0.0

    def hear(self, sender: str, pulses: Sequence[int]) -> None:
        self._heard[sender] = pulses

    def tick(self, t: float) -> None:
        seat = self._seat
        if self._heard:
            for k, pulse in enumerate(map(max, self._highest, *self._heard.values())):
                if pulse > self._highest[k]:
                    self._highest[k], self._rose[k] = pulse, t
            self._heard.clear()
        pulses = self._highest.copy()
        live = [t - then <= PATIENCE for then in self._rose]
        is_heard = True
        if seat is not None:
            pulses[seat] = max(pulses[seat], self.pulses[seat]) + 1
            # Our own pulse coming back shows that the others hear us too.
            is_heard = live[seat] or (seat == 0 and len(live) <= 2)
            live[seat] = True
        self.pulses = tuple(pulses)
        self.held = is_heard and 2 * sum(live) + live[0] > len(live)  # the first robot breaks a tie
        self._t = t

    def is_sure(self, t: float) -> bool:
        """Whether `held` cannot have changed by then, even if nothing more has been heard."""
        since, until = self._t - PATIENCE, t - PATIENCE
        return not any(since <= then < until for then in self._rose)

    def is_alive(self, t: float, name: str) -> bool:
        """Whether somebody has lately heard this robot. Only known of witnesses."""
        return name in self._seats and t - self._rose[self._seats[name]] <= 2 * PATIENCE
