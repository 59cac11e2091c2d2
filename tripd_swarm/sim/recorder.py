"""Where a run, simulated or real, sends what happened, and when it is over."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from tripd_swarm.arrays import Array, Points
from tripd_swarm.control.messages import Event

_AT_REST_FOR = 4.0  # seconds
LONGEST_RUN = 180.0  # seconds, unless robots are still making headway
_PATIENCE = 60.0  # seconds without headway; well over the usual wait for a held robot
_SQUARE = 0.1  # metres, which the slowest of robots covers well within that time
_VISITS = 3  # to one square: there, back and there again. More is going round in circles
SENSED_CELL = 0.05  # metres; the grid on which what was sensed is sent, recorded and drawn
SENSED_PERIOD = 0.5  # seconds between records of it

Cells = NDArray[np.int32]  # a row i, j for each square of that grid


class Settling:
    """Ends a run that has no duration, once all are resting or stuck for a while, or none makes headway.

    A robot makes headway when it enters a square of the floor that it has seldom been in.
    """

    def __init__(self, busy_until: float = 0.0, *, patient_until: float = LONGEST_RUN) -> None:
        self._busy_at, self._deadline = busy_until, max(patient_until, busy_until + _PATIENCE)
        self._squares: Array | float = np.nan
        self._visits: Counter[tuple[float, ...]] = Counter()

    def is_over(self, t: float, states: Iterable[str], positions: Array) -> bool:
        """`positions` has a row for each robot."""
        if any(state not in ("resting", "stuck") for state in states):
            self._busy_at = max(self._busy_at, t)
        if self._is_headway(positions):
            self._deadline = max(self._deadline, t + _PATIENCE)
        return t - self._busy_at >= _AT_REST_FOR or t >= self._deadline

    def _is_headway(self, positions: Array) -> bool:
        squares = np.floor(positions / _SQUARE)
        entered = [(i, *squares[i].tolist()) for i in np.flatnonzero((squares != self._squares).any(axis=1))]
        self._squares = squares
        self._visits.update(entered)
        return any(self._visits[square] <= _VISITS for square in entered)


class Condition(Protocol):
    """The part of a robot's status that says what it is doing, in a simulation or on ROS."""

    @property
    def state(self) -> str: ...

    @property
    def detail(self) -> str: ...

    @property
    def slot(self) -> Any: ...

    @property
    def target(self) -> Any:
        """None or NaN if it has none."""

    @property
    def edge_messages_sent(self) -> int: ...

    @property
    def order_version(self) -> int: ...

    @property
    def stop_epoch(self) -> int: ...


class Glimpse(NamedTuple):
    """What a live view shows of a robot, and a record leaves out. `plan` and `route` have a row x, y each."""

    status: Condition
    neighbours: Sequence[str]
    dropped: int
    plan: Array
    route: Array


def rows_of(points: Sequence[complex] | Points) -> Array:
    return np.array(points, complex).view(float).reshape(-1, 2)


def cells_of(points: Points) -> Cells:
    # The nudge keeps a point that lies on a line of the grid from falling to either side of it.
    return np.floor(rows_of(points) / SENSED_CELL + 1e-6).astype(np.int32)


def troubles(names: Iterable[str], statuses: Mapping[str, Condition]) -> dict[str, str]:
    """What keeps each robot from going on, if anything does, in its own words."""
    silent = {name: "no word from its controller" for name in names if name not in statuses}
    return silent | {
        name: f"{status.state}: {status.detail}" if status.detail else status.state
        for name, status in statuses.items()
        if status.state not in ("moving", "resting")
    }


def as_last_ordered(slots: Array, targets: Array, versions: Sequence[int]) -> Array:
    """The targets, with those of robots that have missed an order moved to where it sends the formation."""
    newest = versions.index(max(versions))
    is_behind = np.array([[version < versions[newest]] for version in versions])
    return np.where(is_behind, slots + targets[newest] - slots[newest], targets)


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
