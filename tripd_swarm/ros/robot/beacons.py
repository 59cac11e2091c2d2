"""A robot's beacon channels: one topic for beacons with their intent, and one for plain beacons."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from tripd_swarm import msg
from tripd_swarm.control.messages import Beacon, Cell, Intent
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode, send_bytes
from tripd_swarm.ros.robot import packets

_QUEUE = 64
_SURVEY = 1.0  # seconds between looks at who uses the plain topics
_KEPT_PUBLISHERS = 32


class Beacons:
    """Every node must hear of each end that is opened or closed, which in a crowd costs more than beacons do.

    So a plain topic is used only once something else uses it, and a publisher is kept when a cell is left.
    """

    def __init__(self, node: PolledNode, receive: Callable[[Beacon], None]) -> None:
        self._node, self._receive = node, receive
        self._intents_out: dict[Cell, Any] = {}
        self._intents_in: dict[Cell, Any] = {}
        self._plain_out: dict[Cell, Any] = {}
        self._plain_in: dict[Cell, Any] = {}
        self._listened: set[Cell] = set()  # on the plain topic, by something that hears no intents
        self._visited: set[Cell] = set()
        self._counts: dict[Cell, tuple[int, int, bool]] = {}  # of the plain topic's ends, at the last look
        self._said, self._surveyed = b"", -math.inf
        self._heard: deque[tuple[str, int, int]] = deque(maxlen=4 * _QUEUE)  # four cells are usually open

    def tune(self, cells: frozenset[Cell]) -> bool:
        """Open or close one end, since that can take many milliseconds. Returns whether all were right."""
        node = self._node
        if len(cells) == 1:  # its own, so the plain topic can be opened before the robot moves
            self._visited |= cells
        for cell in cells - self._intents_in.keys():
            topic, callback, qos = (
                topics.intents(cell),
                partial(self._on_intent, cell),
                topics.best_effort(_QUEUE),
            )
            self._intents_in[cell] = node.create_subscription(
                msg.IntentBeacon, topic, callback, qos, raw=True
            )
            return False
        # Opened a cell ahead, so that discovery is over when the robot gets there.
        for cell in cells - self._intents_out.keys():
            self._publisher(cell)
            return False
        for subscriptions in self._plain_in, self._intents_in:
            for cell in subscriptions.keys() - cells:
                node.destroy_subscription(subscriptions.pop(cell))
                self._counts.pop(cell, None)
                return False
        return True

    def survey(self) -> None:
        """One cell at a time, since each question goes through every end in the swarm."""
        if time.monotonic() - self._surveyed < _SURVEY * self._node.leisure or not self._intents_in:
            return
        node, self._surveyed = self._node, time.monotonic()
        cell = next(iter(self._intents_in))
        intents = self._intents_in[cell] = self._intents_in.pop(cell)
        topic = intents.topic_name.removesuffix(topics.intents(cell)) + topics.beacons(cell)
        if cell in self._visited and not node.is_lean:  # so that tools find the topic
            self._publisher(cell, is_plain=True)
        counts = node.count_publishers(topic), node.count_subscribers(topic), cell in self._visited
        if counts == self._counts.get(cell):  # to ask who they are takes much longer
            return
        self._counts[cell] = counts
        speakers = [] if cell in self._plain_in else node.get_publishers_info_by_topic(topic)
        listeners = node.get_subscriptions_info_by_topic(topic) if cell in self._visited else []
        known = node.get_publishers_info_by_topic(intents.topic_name) if speakers or listeners else []
        robots = {info.node_name for info in known}
        if any(info.node_name not in robots for info in speakers):
            callback, qos = partial(self._on_plain, cell), topics.best_effort(_QUEUE)
            self._plain_in[cell] = node.create_subscription(msg.Beacon, topic, callback, qos, raw=True)
        self._listened.discard(cell)
        if any(info.node_name not in robots for info in listeners):
            self._listened.add(cell)

    def send(self, beacon: Beacon) -> None:
        self._visited.add(cell := beacon.cell)
        self._said = packets.write_intent_beacon(beacon, beacon.intent or Intent())
        send_bytes(self._publisher(cell), self._said)
        if cell in self._listened:
            send_bytes(self._publisher(cell, is_plain=True), packets.write_beacon(beacon))

    def _publisher(self, cell: Cell, *, is_plain: bool = False) -> Any:
        publishers = self._plain_out if is_plain else self._intents_out
        if cell not in publishers:
            kind, topic = (msg.Beacon, topics.beacons) if is_plain else (msg.IntentBeacon, topics.intents)
            if len(publishers) >= _KEPT_PUBLISHERS:
                self._node.destroy_publisher(
                    publishers.pop(next(c for c in publishers if c not in self._intents_in))
                )
            publishers[cell] = self._node.create_publisher(kind, topic(cell), topics.best_effort(_QUEUE))
        return publishers[cell]

    def _on_intent(self, cell: Cell, data: bytes) -> None:
        if self._said and data.startswith(self._said):  # its own
            return
        beacon = packets.read_intent_beacon(data, cell)
        if self._plain_in:
            self._heard.append((beacon.sender, beacon.session, beacon.sequence))
        self._receive(beacon)

    def _on_plain(self, cell: Cell, data: bytes) -> None:
        # Its twin was sent first and must be heard first, or the controller would drop that as a duplicate.
        self._node.take([self._intents_in[cell]])
        beacon = packets.read_beacon(data, cell)
        if (beacon.sender, beacon.session, beacon.sequence) not in self._heard or beacon.relayed:
            self._receive(beacon)
