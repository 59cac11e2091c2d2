"""A robot's beacon channels: one topic for beacons with their intent, and one for plain beacons."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from tripd_swarm import msg
from tripd_swarm.control.messages import Beacon, Cell
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.robot import packets

_RECOUNT = 1.0  # seconds; to ask the graph costs as much as to send a beacon
_QUEUE = 64


class _Channel(NamedTuple):
    intents_out: Any
    intents_in: Any
    plain_in: Any


class Beacons:
    """A plain copy goes out only while it has a listener of its own, so a beacon is usually one packet."""

    def __init__(self, node: PolledNode, receive: Callable[[Beacon], None]) -> None:
        self._node, self._receive = node, receive
        self._channels: dict[Cell, _Channel] = {}
        self._plain_out: dict[Cell, Any] = {}
        self._said = b""
        self._counted, self._listeners, self._robots = -math.inf, 0, 0
        self._heard: deque[tuple[str, int, int]] = deque(maxlen=4 * _QUEUE)  # four cells are usually open

    def tune(self, cells: frozenset[Cell]) -> None:
        node = self._node
        for cell in self._channels.keys() - cells:
            channel = self._channels.pop(cell)
            node.destroy_subscription(channel.plain_in)
            node.destroy_subscription(channel.intents_in)
            node.destroy_publisher(channel.intents_out)
        for cell in cells - self._channels.keys():
            # Opened a cell ahead, so that discovery is over when the robot gets there.
            topic, qos = topics.intents(cell), topics.best_effort(_QUEUE)
            self._channels[cell] = _Channel(
                node.create_publisher(msg.IntentBeacon, topic, qos),
                node.create_subscription(
                    msg.IntentBeacon, topic, partial(self._on_intent, cell), qos, raw=True
                ),
                node.create_subscription(
                    msg.Beacon, topics.beacons(cell), partial(self._on_plain, cell), qos, raw=True
                ),
            )

    def send(self, beacon: Beacon) -> None:
        node, cell = self._node, beacon.cell
        if cell not in self._plain_out:  # no sooner, to spare discovery
            self._plain_out[cell] = node.create_publisher(
                msg.Beacon, topics.beacons(cell), topics.best_effort(_QUEUE)
            )
        plain, channel = self._plain_out[cell], self._channels.get(cell)
        if channel and beacon.intent and not beacon.relayed:
            self._said = packets.write_intent_beacon(beacon, beacon.intent)
            channel.intents_out.publish(self._said)
            listeners, now = plain.get_subscription_count(), time.monotonic()
            if listeners != self._listeners or now - self._counted > _RECOUNT:
                self._counted, self._listeners = now, listeners
                self._robots = node.count_publishers(channel.intents_out.topic_name)
            # Each robot on this channel is one of each, so any further subscriber is somebody else.
            if listeners <= self._robots:
                return
        plain.publish(packets.write_beacon(beacon))

    def _on_intent(self, cell: Cell, data: bytes) -> None:
        if self._said and data.startswith(self._said):  # its own
            return
        beacon = packets.read_intent_beacon(data, cell)
        self._heard.append((beacon.sender, beacon.session, beacon.sequence))
        self._receive(beacon)

    def _on_plain(self, cell: Cell, data: bytes) -> None:
        # Its twin was sent first and must be heard first, or the controller would drop that as a duplicate.
        self._node.take([self._channels[cell].intents_in])
        beacon = packets.read_beacon(data, cell)
        if beacon.relayed or (beacon.sender, beacon.session, beacon.sequence) not in self._heard:
            self._receive(beacon)
