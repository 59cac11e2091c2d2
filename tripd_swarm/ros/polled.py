"""A node that is polled from a plain loop."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

from tripd_swarm.formation.model import Scenario
from tripd_swarm.ros.arrivals import Arrivals
from tripd_swarm.ros.parameters import declare
from tripd_swarm.scenario import arrow, load

_MOST_AT_ONCE = 200  # a flood on one topic must not hold up a command


class PolledNode(Node):
    """Takes messages straight from its subscriptions: the executor costs several times as much for each.

    A lean node has no rosout and no parameter services, which are most of what fifty nodes must discover.
    """

    def __init__(self, name: str, *, lean: bool = False) -> None:
        super().__init__(name, enable_rosout=not lean, start_parameter_services=not lean)
        self.is_lean = lean
        self.uses_sim_time: bool = self.get_parameter("use_sim_time").value
        self.clock_subscriptions = list(self.subscriptions)
        self.queued_for = 0.0
        self._arrivals: defaultdict[str, Arrivals] = defaultdict(Arrivals)
        self._emptied = time.monotonic()
        self._services_executor = SingleThreadedExecutor()
        self._services_executor.add_node(self)
        self._sizes: tuple[int, ...] = ()
        self._wait_set: Any = None

    def load_scenario(self) -> Scenario:
        path = declare(self, "scenario")
        return load(path) if path else arrow()

    def seconds(self) -> float:
        """Simulated time, or a wall clock that no time server can move."""
        return float(self.get_clock().now().nanoseconds / 1e9) if self.uses_sim_time else time.monotonic()

    def poll(self) -> None:
        """Handle all that has come: messages, service calls and their answers."""
        subscriptions, services, clients = list(self.subscriptions), list(self.services), list(self.clients)
        sizes = len(subscriptions), 0, 0, len(clients), len(services), 0
        if not any(sizes):
            return
        if sizes != self._sizes:
            self._sizes, self._wait_set = sizes, rclpy_implementation.WaitSet(*sizes, self.context.handle)
        waiting = self._wait_set
        waiting.clear_entities()
        for add, entities in (
            (waiting.add_subscription, subscriptions),
            (waiting.add_service, services),
            (waiting.add_client, clients),
        ):
            for entity in entities:
                add(entity.handle)
        began = time.monotonic()
        waiting.wait(0)
        ready = waiting.get_ready_entities("subscription")
        is_called = waiting.get_ready_entities("service") or waiting.get_ready_entities("client")
        waiting.clear_entities()
        self.take(subscription for subscription in subscriptions if subscription.handle.pointer in ready)
        self._emptied = began
        if is_called:
            self._services_executor.spin_once(timeout_sec=0)

    def take(self, subscriptions: Iterable[Any]) -> None:
        """Run the callbacks of their messages. During one, `queued_for` is how long its message waited."""
        outer = self.queued_for  # a callback may take too
        for subscription in subscriptions:
            for _ in range(min(subscription.qos_profile.depth, _MOST_AT_ONCE)):
                asked = time.time()
                try:
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                except UnicodeDecodeError:
                    continue
                if taken is None:
                    break
                if not self.uses_sim_time:
                    longest = time.monotonic() - self._emptied
                    self.queued_for = self._arrivals[subscription.topic].waited(taken[1], asked, longest)
                subscription.callback(taken[0])
        self.queued_for = outer


def pause_until(deadline: float) -> None:
    time.sleep(max(deadline - time.monotonic(), 0.0))
