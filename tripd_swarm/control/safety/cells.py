"""Beacon channels. A robot hears those near it, so what it receives does not grow with the swarm."""

from __future__ import annotations

import math

from tripd_swarm.control.messages import Cell
from tripd_swarm.control.safety.envelope import Brakes, promise_length
from tripd_swarm.control.safety.quorum import SMALL_SWARM
from tripd_swarm.formation.model import Scenario

_HYSTERESIS = 1.25  # times the range, before a cell is given up


class Cells:
    """Squares twice as wide as `range`, since each change of channel costs a round of discovery.

    A small swarm shares one, of infinite range.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._corner = complex(*scenario.arena.min)
        self.range, self._tuned_at = math.inf, 0j
        if len(scenario.robots) > SMALL_SWARM:
            self.range = max(
                r.top_speed * promise_length(scenario.safety)
                + 2
                * (abs(Brakes(r, scenario.safety).run_out(r.top_speed)) + r.radius + scenario.safety.margin)
                for r in scenario.robots
                if r.radius
            )

    def at(self, position: complex) -> Cell:
        offset = (position - self._corner) / 2
        return max(int(offset.real / self.range), 0), max(int(offset.imag / self.range), 0)

    def around(self, position: complex, so_far: frozenset[Cell]) -> frozenset[Cell]:
        """The cells within range. One is given up late, so that a robot on a border does not flap."""
        if self.range == math.inf:
            return so_far or frozenset({(0, 0)})
        if so_far and abs(position - self._tuned_at) < self.range * (_HYSTERESIS - 1) / 4:
            return so_far
        self._tuned_at = position
        return self._within(position, self.range * (3 + _HYSTERESIS) / 4) | (
            so_far & self._within(position, _HYSTERESIS * self.range)
        )

    def _within(self, position: complex, reach: float) -> frozenset[Cell]:
        (left, bottom), (right, top) = (
            self.at(position - reach * (1 + 1j)),
            self.at(position + reach * (1 + 1j)),
        )
        return frozenset((x, y) for x in range(left, right + 1) for y in range(bottom, top + 1))
