"""Whether a robot knows enough of the others to move."""

from __future__ import annotations

import math

from tripd_swarm.control.alerts import Alerts
from tripd_swarm.control.drive.motion import COMMAND_PERIOD
from tripd_swarm.control.lookout import Lookout
from tripd_swarm.control.peers.links import Links
from tripd_swarm.control.peers.quorum import Quorum
from tripd_swarm.formation.model import Safety

WARM_UP = 0.5  # seconds of iterating before a robot first moves
_STALL = 0.5  # seconds without a tick, after which queued messages are old


class Readiness:
    def __init__(
        self, name: str, safety: Safety, links: Links, quorum: Quorum, lookout: Lookout | None, alerts: Alerts
    ) -> None:
        self._name, self._safety, self._alerts = name, safety, alerts
        self._links, self._quorum, self._lookout = links, quorum, lookout
        self._ready_at = math.inf
        self._ticked = self._blind_until = self._had_quorum = 0.0

    def tick(self, t: float) -> None:
        if t - self._ticked > _STALL:
            self._blind_until = t + self._safety.max_delay
        self._ticked = t

    def reason_to_stand(self, t: float) -> tuple[str, str]:
        """A state and its cause, or two empty strings."""
        lookout = self._lookout
        if awaited := self._links.awaited(t) or (lookout and lookout.traffic.awaited(t)):
            return "waiting", f"for {', '.join(awaited[:5])}"
        self._ready_at = min(self._ready_at, t + WARM_UP)
        if t < self._ready_at - COMMAND_PERIOD / 2:
            return "holding", "agreeing on a first plan"
        if lookout is None:
            return "", ""
        if self._quorum.held or not self._safety.quorum:
            self._had_quorum = t
        is_alone = t - self._had_quorum > self._safety.neighbour_timeout
        self._alerts.watch("quorum", is_alone, f"{self._name} holds: it hears no majority of the swarm")
        if self._had_quorum < t:
            return "holding", "no majority of the swarm is heard"
        if t < self._blind_until:
            return "holding", "the controller was not run for a while"
        if lookout.guard.waiting_for:
            return "holding", f"no recent beacon from {lookout.guard.waiting_for}"
        return "", ""
