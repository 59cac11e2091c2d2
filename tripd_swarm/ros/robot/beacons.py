"""A robot's beacon channels: one topic for beacons with their intent, and one for plain beacons."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from tripd_swarm import msg
from tripd_swarm.control.messages import Beacon, Cell
from tripd_swarm.ros import convert, topics
from tripd_swarm.ros.polled import PolledNode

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
        self._message = msg.IntentBeacon()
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
                node.create_subscription(msg.IntentBeacon, topic, partial(self._on_intent, cell), qos),
                node.create_subscription(
                    msg.Beacon, topics.beacons(cell), partial(self._on_plain, cell), qos
                ),
            )

    def send(self, beacon: Beacon) -> None:
        node, cell, message = self._node, beacon.cell, self._message
        if cell not in self._plain_out:  # no sooner, to spare discovery
            self._plain_out[cell] = node.create_publisher(
                msg.Beacon, topics.beacons(cell), topics.best_effort(_QUEUE)
            )
        plain, channel = self._plain_out[cell], self._channels.get(cell)
        convert.fill_beacon(message.beacon, beacon)
        if channel and beacon.intent and not beacon.relayed:
            convert.fill_intent(message.intent, beacon.intent)
            channel.intents_out.publish(message)
            # Each robot on this channel is one of each, so any further subscriber is somebody else.
            if plain.get_subscription_count() <= node.count_publishers(channel.intents_out.topic_name):
                return
        plain.publish(message.beacon)

    def _on_intent(self, cell: Cell, message: Any) -> None:
        self._heard.append(_identity(message.beacon))
        self._receive(convert.read_beacon(message.beacon, cell, convert.read_intent(message.intent)))

    def _on_plain(self, cell: Cell, message: Any) -> None:
        # Its twin was sent first and must be heard first, or the controller would drop that as a duplicate.
        self._node.take([self._channels[cell].intents_in])
        if message.relayed or _identity(message) not in self._heard:
            self._receive(convert.read_beacon(message, cell))


def _identity(message: Any) -> tuple[str, int, int]:
    return message.sender, message.session, message.sequence
