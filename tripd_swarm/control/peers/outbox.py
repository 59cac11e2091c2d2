"""Numbers a robot's outgoing messages, and knows when the next is due."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping

from tripd_swarm.arrays import Array
from tripd_swarm.control.messages import COMMAND_PERIOD, Beacon, Cell, EdgeMessage, Intent
from tripd_swarm.control.peers.links import Link
from tripd_swarm.control.safety.envelope import Envelope
from tripd_swarm.control.safety.quorum import PATIENCE, Quorum
from tripd_swarm.control.safety.stop import StopLatch
from tripd_swarm.world.geometry import pair

_RESTING_BEACON_PERIOD = PATIENCE / 3  # so that two lost beacons do not cost the majority
_LOSSY = 0.04  # the share of lost messages from which beacons go twice as often
_RELAY_PERIOD = 1.0  # seconds; a robot that starts late waits longer than this for first word


class Outbox:
    def __init__(
        self, name: str, fingerprint: int, session: int, beacon_rate: float, latch: StopLatch, quorum: Quorum
    ) -> None:
        self._name, self._fingerprint, self._session = name, fingerprint, session
        self._beacon_period, self._latch, self._quorum = 1.0 / beacon_rate, latch, quorum
        self._sequences: Counter[str] = Counter()
        self._beaconed = self._relayed = -math.inf
        self._said = Intent()
        self.edge_messages_sent = 0

    def edge_messages(
        self,
        t: float,
        links: Mapping[str, Link],
        tell: Callable[[float, str], tuple[Array, Array]],
        velocity: complex,
        order_version: int,
    ) -> list[EdgeMessage]:
        self.edge_messages_sent += len(links)
        trailer = pair(velocity), order_version, self._latch.epoch, self._quorum.pulses
        return [
            EdgeMessage(self._name, j, *self._header(t, j), link.echo(t), *tell(t, j), *trailer)
            for j, link in links.items()
        ]

    def is_urgent(self, intent: Intent) -> bool:
        """A call to stop or to break ranks does not wait its turn."""
        return intent.meeting != self._said.meeting or intent.pace < self._said.pace / 2

    def is_beacon_due(self, t: float, *, is_resting: bool, loss: float) -> bool:
        """Lost beacons would stop the others."""
        period = max(self._beacon_period, _RESTING_BEACON_PERIOD * is_resting)
        if loss > _LOSSY and not is_resting:
            period /= 2
        return t - self._beaconed >= period - COMMAND_PERIOD / 2

    def beacon(self, t: float, cell: Cell, envelope: Envelope, intent: Intent) -> Beacon:
        self._beaconed, self._said = t, intent
        promise = pair(envelope.position), pair(envelope.stop), pair(envelope.drift), envelope.leeway
        trailer = self._latch.epoch, self._quorum.pulses
        return Beacon(self._name, cell, *self._header(t, ""), *promise, *trailer, intent=intent)

    def relay(self, t: float, last_words: Callable[[float], Beacon | None]) -> list[Beacon]:
        """Now and then, a lost robot's last beacon."""
        if t - self._relayed < _RELAY_PERIOD:
            return []
        self._relayed = t
        return list(filter(None, [last_words(t)]))

    def _header(self, t: float, receiver: str) -> tuple[int, int, int, float]:
        """Each edge has a count of its own, and so have the beacons, so that a gap shows a loss."""
        sequence = self._sequences[receiver] = (self._sequences[receiver] + 1) & 0xFFFFFFFF
        return self._fingerprint, self._session, sequence, t
