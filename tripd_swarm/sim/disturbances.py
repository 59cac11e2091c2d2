"""Holds and pushes that are set before a simulation starts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from tripd_swarm.control import COMMAND_PERIOD
from tripd_swarm.sim.plant import PUSH_TIME
from tripd_swarm.sim.swarm import Simulation


class Hold(NamedTuple):
    robot: str
    start: float
    seconds: float


class Push(NamedTuple):
    robot: str
    start: float
    dx: float
    dy: float


class Disturbances:
    """Each begins with the period that its start falls in. Holds may overlap. All are over by `end`."""

    def __init__(self, holds: Sequence[Hold], pushes: Sequence[Push]) -> None:
        self._holds, self._pushes = holds, sorted(pushes, key=lambda push: push.start)
        self._held: set[str] = set()
        ends = [hold.start + hold.seconds for hold in holds] + [push.start + PUSH_TIME for push in pushes]
        self.end = max(ends, default=0.0)

    def apply(self, simulation: Simulation) -> None:
        """Call before each period."""
        begins, ends = simulation.t + 1e-9, simulation.t + COMMAND_PERIOD - 1e-9
        held = {hold.robot for hold in self._holds if begins - hold.seconds < hold.start < ends}
        for name in sorted(held ^ self._held):
            (simulation.hold if name in held else simulation.let_go)(name)
        self._held = held
        while self._pushes and self._pushes[0].start < ends:
            push = self._pushes.pop(0)
            simulation.push(push.robot, (push.dx, push.dy))
