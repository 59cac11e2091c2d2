"""The formation's shape and heading, as they go over from what they were to what is ordered."""

from __future__ import annotations

import cmath
import math
import zlib
from collections.abc import Sequence

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.control.orders.in_force import Aim
from tripd_swarm.control.peers.team import middle
from tripd_swarm.formation.model import Scenario

_WIDEST_TURN = 2.25  # radians; beyond this, turning as a whole is over a quarter longer than going straight
_AGREEING = 0.45  # seconds: the time constant with which a disagreement fades


class Transition:
    """What is left of it is one complex `change`: metres of turning, and i times metres of reshaping.

    Both are those of the robot that has farthest to go. An offset is a slot as seen from the centre.
    """

    def __init__(self, scenario: Scenario, aim: Aim) -> None:
        self._fleet, self._margin = scenario.fleet, scenario.safety.margin
        self.layout, self._aim = self._fleet.layout(aim.slots), aim
        starts = self._fleet.starts - self._fleet.starts.mean()
        self._begin(starts, self._start_heading(starts))

    def _start_heading(self, starts: Points) -> float:
        """Robots that stand in shape, but turned, turn as a whole."""
        heading, offsets = self._aim.heading, self.layout.offsets
        turned = heading + math.remainder(cmath.phase(np.vdot(offsets, starts)) - heading, math.tau)
        as_it_is, if_turned = (np.abs(starts - offsets * cmath.rect(1.0, h)).max() for h in (heading, turned))
        return turned if if_turned < as_it_is / 4 and abs(turned - heading) < _WIDEST_TURN else heading

    def _begin(self, offsets: Points, heading: float) -> None:
        aim, layout = self._aim, self.layout
        self._shifts = offsets * cmath.rect(1.0, -heading) - layout.offsets
        self._turn = cmath.rect(1.0, aim.heading)
        self.radius = max(layout.radius, float(np.abs(offsets).max()), 1e-6)
        self._reach = max(float(np.abs(self._shifts).max()), 1e-6)
        self.change = complex(self.radius * math.remainder(heading - aim.heading, math.tau), self._reach)
        self._known: dict[int, tuple[complex, complex]] = {}
        self._uncrossed_from = 0.0  # metres of reshaping, of which any that are left cross nobody
        self.key = zlib.crc32((np.round(layout.offsets * self._turn, 4) + 0.0).tobytes())

    def follow(self, aim: Aim) -> None:
        if aim[:2] != self._aim[:2]:
            offsets, heading = self.offsets(self.change), self._aim.heading + self.change.real / self.radius
            self.layout, self._aim = self._fleet.layout(aim.slots), aim
            self._begin(offsets, heading)

    def agree(self, changes: Sequence[complex], seconds: float) -> None:
        """Keep in step with what the others have left. One that is far behind, as after a restart, leaps."""
        foremost = min([self.change, *changes], key=lambda change: (round(abs(change), 2), change.real))
        if abs(foremost - self.change) > self.radius / 2:
            self.change = foremost
        near = [change for change in changes if abs(change - self.change) <= self.radius / 2]
        self.change += (middle([self.change, *near]) - self.change) * -math.expm1(-seconds / _AGREEING)

    def offset(self, index: int, change: complex) -> complex:
        end, shift = self._known.get(index) or self._look_up(index)
        slot = end + shift * change.imag
        return slot * cmath.rect(1.0, change.real / self.radius) if change.real else slot

    def track(
        self, index: int, changes: Sequence[complex], rates: Sequence[complex]
    ) -> tuple[list[complex], list[complex]]:
        """An offset and its velocity, at each of several changes and their rates."""
        end, shift = self._known.get(index) or self._look_up(index)
        offsets, velocities, radius = [], [], self.radius
        for change, rate in zip(changes, rates, strict=True):
            slot, turn = end + shift * change.imag, cmath.rect(1.0, change.real / radius)
            offsets.append(slot * turn)
            velocities.append((shift * rate.imag + 1j * rate.real / radius * slot) * turn)
        return offsets, velocities

    def _look_up(self, index: int) -> tuple[complex, complex]:
        """A slot at the end, and its shift for each metre of reshaping that is left."""
        end, shift = complex(self.layout.offsets[index]), complex(self._shifts[index]) / self._reach
        return self._known.setdefault(index, (end * self._turn, shift * self._turn))

    def offsets(self, change: complex) -> Points:
        offsets: Points = self.layout.offsets + self._shifts * (change.imag / self._reach)
        return offsets * (self._turn * cmath.rect(1.0, change.real / self.radius))

    def is_crossed(self, index: int) -> bool:
        """Whether reshaping would bring this robot much nearer to another than it starts or ends."""
        if 0 < self.change.imag <= self._uncrossed_from:
            return False
        radii, ends = self._fleet.radii, self.layout.offsets - self.layout.offsets[index]
        moves = (self._shifts - self._shifts[index]) * (self.change.imag / self._reach)
        share = (-(ends * moves.conj()).real / (np.abs(moves) ** 2 + 1e-12)).clip(0, 1)
        clearance = radii + radii[index] + self._margin
        least, at_ends = np.abs(ends + share * moves), np.minimum(np.abs(ends), np.abs(ends + moves))
        wanted = np.minimum((clearance + at_ends) / 2, 1.5 * clearance)
        is_crossed = bool(((least < np.minimum(wanted, 0.999 * at_ends)) & (radii > 0)).any())
        self._uncrossed_from = self.change.imag * (not is_crossed)
        return is_crossed
