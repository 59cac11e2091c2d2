"""Where a run, simulated or real, sends what happened, and when it is over."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol, runtime_checkable

from tripd_swarm.arrays import Array
from tripd_swarm.control.messages import Event

_AT_REST_FOR = 4.0
LONGEST_RUN = 180.0


class Settling:
    """Ends a run that has no duration: once every robot has been at rest, or stuck, for a while."""

    def __init__(self, busy_until: float = 0.0) -> None:
        self._busy_at = busy_until

    def is_over(self, t: float, states: Iterable[str]) -> bool:
        if any(state not in ("resting", "stuck") for state in states):
            self._busy_at = max(self._busy_at, t)
        return t - self._busy_at >= _AT_REST_FOR or t >= LONGEST_RUN


class Recorder(Protocol):
    def sample(self, t: float, states: Array, slots: Array, targets: Array, edge_messages: int) -> None:
        """Take one instant, with a row for each robot in the scenario's order.

        `states` holds x, y, vx, vy, yaw. `slots` and `targets` are as now ordered; a robot without
        a target has NaN. `edge_messages` counts all sent so far. The arrays may be reused afterwards.
        """

    def event(self, t: float, robot: str, event: Event) -> None:
        """Take a fault or a notice. `robot` is empty for one that concerns the whole swarm."""


@runtime_checkable
class GuardRecorder(Protocol):
    """What a recorder may offer besides."""

    def guard_count(self, t: float, robot: str, count: int) -> None:
        """Take a robot's `Status.guard_actions`, changed or not. A count that falls means a restart."""
