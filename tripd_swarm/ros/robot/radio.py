"""A robot's traffic with the others: edges, beacons, orders, routes, sightings and the stop epoch."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from typing import Any

from std_msgs.msg import UInt64

from tripd_swarm import msg
from tripd_swarm.control import Controller, EdgeMessage, Order, Sighting
from tripd_swarm.control.messages import Message
from tripd_swarm.ros import convert, topics
from tripd_swarm.ros.polled import PolledNode, Watched, send_bytes
from tripd_swarm.ros.robot import packets
from tripd_swarm.ros.robot.beacons import Beacons

_STOP_REMINDER = 0.3  # seconds; for a robot that starts with no neighbour to tell it


class Radio:
    def __init__(self, node: PolledNode, name: str, controller: Controller, *, has_lidars: bool) -> None:
        self._node, self._name, self._controller = node, name, controller
        self._edges_out: dict[str, Any] = {}
        self._edges_in: dict[str, Any] = {}
        self._tuned: object = None
        self._cells: object = None
        self._beacons = Beacons(node, self._receive)
        self._orders = node.create_publisher(msg.Order, topics.ORDERS, topics.best_effort(4))
        node.create_subscription(msg.Order, topics.ORDERS, self._on_order, topics.best_effort(4))
        self._routes = node.create_publisher(msg.RoutedOrder, topics.ROUTES, topics.best_effort(4))
        node.create_subscription(msg.RoutedOrder, topics.ROUTES, self._on_route, topics.best_effort(4))
        self._epochs = node.create_publisher(UInt64, topics.STOP_EPOCH, topics.best_effort())
        node.create_subscription(UInt64, topics.STOP_EPOCH, self._on_epoch, topics.best_effort(4))
        if has_lidars:
            qos = topics.best_effort(64)
            self._sightings = node.create_publisher(msg.Sighting, topics.SIGHTINGS, qos)
            node.create_subscription(msg.Sighting, topics.SIGHTINGS, self._on_sighting, qos, raw=True)
        self._reminded = -math.inf
        while self._cells is None:
            self.tune()

    def tune(self) -> None:
        """Follow the controller's neighbours and cells."""
        if (cells := self._controller.cells) != self._cells:
            self._cells = cells if self._beacons.tune(cells) else None
        if (wanted := self._controller.neighbours) == self._tuned:
            return
        node, neighbours, self._tuned = self._node, set(wanted), wanted
        for j in self._edges_in.keys() - neighbours:
            node.destroy_subscription(self._edges_in.pop(j))
            node.destroy_publisher(self._edges_out.pop(j))
        for j in neighbours - self._edges_in.keys():
            qos = topics.best_effort()
            self._edges_out[j] = node.create_publisher(msg.EdgeState, topics.edge(self._name, j), qos)
            # A short queue, so that a bad message cannot displace the good one before it unseen.
            topic, qos = topics.edge(j, self._name), topics.best_effort(4)
            self._edges_in[j] = node.create_subscription(msg.EdgeState, topic, self._on_edge, qos, raw=True)
        self._edges = Watched(node, self._edges_in.values())

    def wait_for_edges(self, seconds: float) -> None:
        """Until a neighbour speaks, or the time is up."""
        self._edges.wait(seconds)

    def take_edges(self) -> None:
        self._node.take(self._edges_in.values())

    def send(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if isinstance(message, EdgeMessage):
                send_bytes(self._edges_out[message.receiver], packets.write_edge(message))
            elif isinstance(message, Order):
                if message.route:
                    self._routes.publish(convert.write_routed_order(message, message.route))
                self._orders.publish(convert.write_order(message))
            elif isinstance(message, Sighting):
                self._sightings.publish(packets.write_sighting(message))
            else:
                self._beacons.send(message)

    def announce_stop(self) -> None:
        self._reminded = time.monotonic()
        self._epochs.publish(UInt64(data=self._controller.stop_epoch))

    def tidy(self) -> None:
        """Look for users of plain beacons and, while stopped, say so, unless another robot just has."""
        self._beacons.survey()
        if self._controller.stop_epoch % 2 and time.monotonic() - self._reminded > _STOP_REMINDER:
            self.announce_stop()

    def _receive(self, message: Message) -> None:
        self._controller.receive(self._node.arrival, message)

    def _on_edge(self, data: bytes) -> None:
        self._receive(packets.read_edge(data))

    def _on_sighting(self, data: bytes) -> None:
        self._receive(packets.read_sighting(data))

    def _on_order(self, message: Any) -> None:
        self._receive(convert.read_order(message))

    def _on_route(self, message: Any) -> None:
        self._receive(convert.read_routed_order(message))

    def _on_epoch(self, message: Any) -> None:
        self._controller.adopt_stop(message.data)
        if message.data == self._controller.stop_epoch:
            self._reminded = time.monotonic()
