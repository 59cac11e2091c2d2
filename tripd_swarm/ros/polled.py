"""A node that is polled from a plain loop."""

from __future__ import annotations

import math
import struct
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

from tripd_swarm.formation.model import Scenario
from tripd_swarm.ros.arrivals import Arrivals
from tripd_swarm.ros.parameters import declare
from tripd_swarm.scenario import arrow, load

_MOST_AT_ONCE = 200  # a flood on one topic must not hold up a command
_Queue = tuple[Callable[..., Any], Any, bool, range, Callable[..., float]]


class PolledNode(Node):
    """Takes messages straight from its subscriptions: the executor costs several times as much for each.

    A lean node has no rosout and no parameter services, which are most of what fifty nodes must discover.
    """

    _watched: Watched | None = None

    def __init__(self, name: str, *, lean: bool = False, arguments: list[str] | None = None) -> None:
        # Every message type loads ROS's code generator, some 8 MB, unless that cannot be imported.
        sys.modules.setdefault("rosidl_generator_py.generate_py_impl", None)  # type: ignore[arg-type]
        super().__init__(name, cli_args=arguments, enable_rosout=not lean, start_parameter_services=not lean)
        self.is_lean = lean
        self.leisure = 4 if lean else 1  # stretches the time between questions that go through every node
        self.uses_sim_time: bool = self.get_parameter("use_sim_time").value
        self.clock_subscriptions = list(self.subscriptions)
        self.arrival = 0.0
        self._queues: dict[Any, _Queue] = {}
        self._emptied = time.monotonic()
        self._services_executor = SingleThreadedExecutor()
        self._services_executor.add_node(self)

    def load_scenario(self) -> Scenario:
        path = declare(self, "scenario")
        return load(path) if path else arrow()

    def seconds(self) -> float:
        """Simulated time, or a wall clock that no time server can move."""
        return float(self.get_clock().now().nanoseconds / 1e9) if self.uses_sim_time else time.monotonic()

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        self._watched = None
        return super().create_subscription(*arguments, **options)

    def create_service(self, *arguments: Any, **options: Any) -> Any:
        self._watched = None
        return super().create_service(*arguments, **options)

    def create_client(self, *arguments: Any, **options: Any) -> Any:
        self._watched = None
        return super().create_client(*arguments, **options)

    def destroy_subscription(self, subscription: Any) -> Any:
        self._watched = None
        self._queues.pop(subscription, None)
        return super().destroy_subscription(subscription)

    def poll(self) -> None:
        """Handle all that has come: messages, service calls and their answers."""
        if not self._watched:
            self._watched = Watched(self, self.subscriptions, list(self.services), list(self.clients))
        began = time.monotonic()
        ready, is_called = self._watched.wait(0.0)
        self.take(ready)
        self._emptied = began
        if is_called:
            self._services_executor.spin_once(timeout_sec=0)

    def take(self, subscriptions: Iterable[Any]) -> None:
        """Run the callbacks of their messages. During one, `arrival` is when its message came."""
        outer = self.arrival  # a callback may take too
        for subscription in subscriptions:
            take, kind, is_raw, most, waited = self._queues.get(subscription) or self._queue(subscription)
            for _ in most:
                asked = time.time()
                try:
                    if (taken := take(kind, is_raw)) is None:
                        break
                    if self.uses_sim_time:
                        self.arrival = self.seconds()
                    else:
                        now = time.monotonic()
                        self.arrival = now - waited(taken[1], asked, now - self._emptied)
                    subscription.callback(taken[0])
                except (UnicodeDecodeError, struct.error):  # not a message of its type
                    continue
        self.arrival = outer

    def _queue(self, subscription: Any) -> _Queue:
        """rclpy's properties cost as much as the taking."""
        most, take = (
            range(min(subscription.qos_profile.depth, _MOST_AT_ONCE)),
            subscription.handle.take_message,
        )
        queue = take, subscription.msg_type, subscription.raw, most, Arrivals().waited
        return self._queues.setdefault(subscription, queue)


class Watched:
    """Subscriptions, services and clients that can be waited for together."""

    def __init__(
        self,
        node: Node,
        subscriptions: Iterable[Any],
        services: Sequence[Any] = (),
        clients: Sequence[Any] = (),
    ) -> None:
        self._has_services, self._has_clients = bool(services), bool(clients)
        self._subscriptions = {subscription.handle.pointer: subscription for subscription in subscriptions}
        sizes = len(self._subscriptions), 0, 0, len(clients), len(services), 0
        self._set = waiting = rclpy_implementation.WaitSet(*sizes, node.context.handle)
        self._entities = [
            *((waiting.add_subscription, entity.handle) for entity in self._subscriptions.values()),
            *((waiting.add_service, entity.handle) for entity in services),
            *((waiting.add_client, entity.handle) for entity in clients),
        ]

    def wait(self, seconds: float) -> tuple[list[Any], bool]:
        """The subscriptions that have messages, and whether a service or a client has."""
        if not self._entities:
            time.sleep(seconds)
            return [], False
        waiting = self._set
        waiting.clear_entities()
        for add, handle in self._entities:
            add(handle)
        waiting.wait(math.ceil(seconds * 1e9))
        ready = waiting.get_ready_entities
        is_called = (self._has_services and ready("service")) or (self._has_clients and ready("client"))
        return [self._subscriptions[pointer] for pointer in ready("subscription")], bool(is_called)


def send_bytes(publisher: Any, data: bytes) -> None:
    """Without rclpy's lock and checks, which only a node with threads needs."""
    publisher.handle.publish_raw(data)


def pause_until(deadline: float) -> None:
    time.sleep(max(deadline - time.monotonic(), 0.0))
