"""What a simulation and real nodes both offer to whoever steers them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from tripd_swarm.client.errors import SwarmError
from tripd_swarm.control import COMMAND_PERIOD, Goal, Shape, Velocity
from tripd_swarm.sim.recorder import Condition
from tripd_swarm.world.geometry import Point

HALT = Velocity((0.0, 0.0), COMMAND_PERIOD)  # it drops the goal, and latches nothing


class Roll(NamedTuple):
    """A roll call. `statuses` has the robots that answer, and `positions` all that ever did."""

    t: float
    size: int
    statuses: Mapping[str, Condition]
    positions: dict[str, Point]

    @property
    def version(self) -> int:
        """Of the newest order."""
        return max((status.order_version for status in self.statuses.values()), default=0)

    @property
    def is_stopped(self) -> bool:
        return any(status.stop_epoch % 2 for status in self.statuses.values())


class Link(Protocol):
    """It may be used from several threads. What fails raises `Refused` or `NoAnswer`."""

    @property
    def is_real_time(self) -> bool:
        """Whether time passes for the robots while nobody waits for them."""

    @property
    def t(self) -> float:
        """Seconds, as the robots count them."""

    def step(self) -> None:
        """Let one command period pass."""

    def roll(self) -> Roll: ...

    def order(self, request: Goal | Velocity | Shape) -> int:
        """Returns the order's version."""

    def stop(self) -> None: ...

    def release(self) -> None: ...

    def close(self, *, interrupted: bool) -> None: ...


def obey(link: Link, request: Goal | Shape | str) -> str:
    """Pass on a request of the live page. Returns why it failed, or nothing."""
    try:
        if not isinstance(request, str):
            link.order(request)
        elif request == "stop":
            link.stop()
        else:
            link.release()
    except SwarmError as error:
        return str(error)
    return ""
