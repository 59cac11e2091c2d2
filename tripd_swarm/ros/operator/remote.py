"""Reads a running swarm's status and steers it, for the commands, the page, the action and scripts."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Bool

from tripd_swarm import msg
from tripd_swarm.ros import isolation, topics
from tripd_swarm.srv import Steer

try:
    from rclpy.event_handler import PublisherEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks

_STRAGGLERS = 5.0  # seconds to wait for more robots once one has spoken
_SILENT = 4.0  # seconds, in which a robot says its status eight times
_STOP_PERIOD = 0.05
_IN_FLIGHT = 0.3  # seconds after which a stop has arrived


class Remote(Node):
    """Spins on a thread of its own, and may be used from any other.

    Unless it `listens` itself, somebody must pass it each status through `hear`.
    """

    def __init__(
        self, timeout: float, name: str = "swarm_remote", *, listens: bool = True, **where: Any
    ) -> None:
        wall_clock = Parameter("use_sim_time", value=False)  # /clock would keep the executor busy
        super().__init__(
            name,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[wall_clock],
            **where,
        )
        self.timeout = timeout
        self.statuses: dict[str, Any] = {}  # replaced and never changed, for other threads
        self._heard: dict[str, float] = {}
        self._answers: dict[str, Any] = {}
        self._steers: dict[str, Any] = {}
        self._calling, self._pressed = threading.Lock(), -math.inf
        # Not latched, or it would stop a robot that starts after the release.
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        self._stops = self.create_publisher(
            Bool, topics.EMERGENCY_STOP, topics.reliable(), event_callbacks=quiet
        )
        if listens:
            self.create_subscription(msg.RobotStatus, topics.STATUS, self.hear, topics.best_effort(256))
        self._spinner = SingleThreadedExecutor(context=self.context)
        self._spinner.add_node(self)
        self._is_closed = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    @classmethod
    def apart(cls, timeout: float, namespace: str, local: int | None) -> Remote:
        """In a ROS context of its own, so that a program may use rclpy too. Shut that down afterwards."""
        with nullcontext() if local is None else isolation.visiting(local):
            context = Context()
            context.init(args=[], initialize_logging=False)
            return cls(timeout, context=context, namespace=namespace)

    def _spin(self) -> None:
        try:
            while not self._is_closed:
                self._spinner.spin_once(timeout_sec=0.5)
        except Exception:
            if self.context.ok():
                raise

    def close(self) -> None:
        """End its thread, which must come before ROS shuts down."""
        self._is_closed = True
        self._spinner.wake()
        self._thread.join()

    def destroy_node(self) -> None:
        self.close()
        self._spinner.shutdown()
        super().destroy_node()

    def hear(self, status: Any) -> None:
        self._heard[status.name] = time.monotonic()
        self.statuses = {**self.statuses, status.name: status}

    def fresh(self) -> dict[str, Any]:
        """The statuses of the robots that have not fallen silent."""
        since = time.monotonic() - _SILENT
        return {name: status for name, status in self.statuses.items() if self._heard[name] > since}

    @property
    def swarm_size(self) -> int:
        return max((status.swarm_size for status in self.statuses.values()), default=0)

    def wait(self, condition: Callable[[], object], seconds: float | None = None) -> bool:
        deadline = time.monotonic() + (self.timeout if seconds is None else seconds)
        while not condition():
            if not self.context.ok():
                raise RuntimeError("ROS has been shut down")
            if time.monotonic() > deadline or self._is_closed:
                return False
            time.sleep(0.01)
        return True

    def find_robots(self, meanwhile: Callable[[], None] = lambda: None) -> bool:
        def heard(count: int) -> bool:
            meanwhile()
            return len(self.statuses) >= count

        if self.wait(lambda: heard(1)):
            self.wait(lambda: heard(self.swarm_size), _STRAGGLERS)
        return bool(self.statuses)

    def guard_actions(self) -> dict[str, int]:
        """The count of each robot that has been found, as far as they tell it in time."""
        counts: dict[str, int] = {}
        self.create_subscription(
            msg.GuardStatus,
            topics.GUARD,
            lambda m: counts.update({m.name: m.actions}),
            topics.best_effort(256),
        )
        self.wait(lambda: all(name in counts for name in self.statuses), min(self.timeout, _STRAGGLERS))
        return dict(counts)

    def press_stop(self) -> None:
        """Call this over and over, so that each robot has the stop as soon as it is discovered."""
        if time.monotonic() - self._pressed >= _STOP_PERIOD:
            self._pressed = time.monotonic()
            self._stops.publish(Bool(data=True))

    def unconfirmed(self, action: str, version: int = 0) -> list[str]:
        """Wait for the robots that are heard now to show an action, and return those that do not.

        A stop is pressed meanwhile.
        """
        heard = self.fresh()

        def behind() -> list[str]:
            if action == "stop":
                self.press_stop()
            if action in ("stop", "release"):
                return [name for name in heard if self.statuses[name].stop_epoch % 2 != (action == "stop")]
            return [name for name in heard if self.statuses[name].order_version < version]

        return [] if self.wait(lambda: not behind()) else behind()

    def call(self, **request: Any) -> Any:
        """Ask the best-informed robots in turn. Returns the first answer, or None."""
        with self._calling:
            if request["action"] == "release":  # or the last of our own stops could undo it
                self.wait(
                    lambda: all(self._heard[name] > self._pressed + _IN_FLIGHT for name in self.fresh())
                )
            for name in (sorted(self.fresh(), key=self._knowledge, reverse=True) * 3)[:3]:
                if name not in self._steers:
                    self._steers[name] = self.create_client(Steer, topics.steer(name))
                if self.wait(self._steers[name].service_is_ready, self.timeout / 2):
                    future = self._steers[name].call_async(Steer.Request(**request))
                    if self.wait(future.done, self.timeout / 2):
                        self._answers = {name: future.result()}
                        return future.result()
        return None

    def _knowledge(self, name: str) -> tuple[int, int]:
        """An answer may be newer than any status."""
        words = self.statuses[name], self._answers.get(name, self.statuses[name])
        return max((word.order_version >> 32, word.stop_epoch) for word in words)
