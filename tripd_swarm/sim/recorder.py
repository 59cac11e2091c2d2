"""Where a run, simulated or real, sends what happened."""

from __future__ import annotations

from typing import Protocol

from tripd_swarm.control.messages import Event
from tripd_swarm.optim.agent import Array


class Recorder(Protocol):
    def sample(self, t: float, states: Array, slots: Array, targets: Array, edge_messages: int) -> None:
        """Take one instant, with a row for each robot in the scenario's order.

        `states` holds x, y, vx, vy, yaw. `slots` and `targets` are as now ordered; a robot without
        a target has NaN. `edge_messages` counts all sent so far. The arrays may be reused afterwards.
        """

    def event(self, t: float, robot: str, event: Event) -> None:
        """Take a fault or a notice. `robot` is empty for one that concerns the whole swarm."""
