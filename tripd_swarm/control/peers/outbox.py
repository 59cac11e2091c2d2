"""Numbers a robot's outgoing messages, and knows when the next is due."""

from __future__ import annotations

import math

from tripd_swarm.control.drive.motion import COMMAND_PERIOD
from tripd_swarm.control.lookout import Lookout
from tripd_swarm.control.messages import Beacon, EdgeMessage
from tripd_swarm.control.peers.links import Links
from tripd_swarm.control.peers.quorum import Quorum
from tripd_swarm.control.planning.planner import Planner
from tripd_swarm.control.safety.envelope import Envelope
from tripd_swarm.control.safety.stop import StopLatch
from tripd_swarm.world.geometry import pair

_RESTING_BEACON_PERIOD = 0.2
_RELAY_PERIOD = 1.0


class Outbox:
    def __init__(
        self, name: str, fingerprint: int, session: int, beacon_rate: float, latch: StopLatch, quorum: Quorum
    ) -> None:
        self._name, self._fingerprint, self._session = name, fingerprint, session
        self._beacon_period, self._latch, self._quorum = 1.0 / beacon_rate, latch, quorum
        self._sequence = 0
        self._beaconed = self._relayed = -math.inf
        self.spoke = -math.inf
        self.edge_messages_sent = 0

    def edge_messages(
        self, t: float, links: Links, planner: Planner, velocity: complex, order_version: int
    ) -> list[EdgeMessage]:
        self.spoke = t
        self.edge_messages_sent += len(links.all)
        header, messages = self._header(t), []
        for j, link in links.all.items():
            ax, w = planner.edge_state(j)
            messages.append(
                EdgeMessage(
                    self._name,
                    j,
                    *header,
                    link.echo(t),
                    ax,
                    w,
                    pair(velocity),
                    order_version,
                    self._latch.epoch,
                    self._quorum.pulses,
                )
            )
        return messages

    def is_beacon_due(self, t: float, *, is_resting: bool) -> bool:
        period = max(self._beacon_period, _RESTING_BEACON_PERIOD * is_resting)
        return t - self._beaconed >= period - COMMAND_PERIOD / 2

    def beacons(self, t: float, lookout: Lookout, envelope: Envelope) -> list[Beacon]:
        """This robot's own, and now and then a lost robot's last."""
        self._beaconed, cell = t, lookout.grid.at(envelope.position)
        promise = pair(envelope.position), pair(envelope.stop), pair(envelope.drift), envelope.leeway
        beacons = [
            Beacon(self._name, cell, *self._header(t), *promise, self._latch.epoch, self._quorum.pulses)
        ]
        if t - self._relayed >= _RELAY_PERIOD:
            self._relayed = t
            beacons += filter(None, [lookout.traffic.last_words(t)])
        return beacons

    def _header(self, t: float) -> tuple[int, int, int, float]:
        self._sequence = (self._sequence + 1) & 0xFFFFFFFF
        return self._fingerprint, self._session, self._sequence, t
