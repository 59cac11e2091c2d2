"""Reads a running swarm's status and steers it, for the command line."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Bool

from tripd_swarm import msg
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.srv import Steer

_STRAGGLERS = 5.0  # seconds to wait for more robots once one has spoken


class Remote(PolledNode):
    def __init__(self, timeout: float) -> None:
        super().__init__("swarm_remote", lean=True)
        self._timeout = timeout
        self.statuses: dict[str, Any] = {}
        self.create_subscription(msg.RobotStatus, topics.STATUS, self._on_status, topics.best_effort(256))

    def _on_status(self, status: Any) -> None:
        self.statuses[status.name] = status

    @property
    def swarm_size(self) -> int:
        return max((status.swarm_size for status in self.statuses.values()), default=0)

    def wait(self, condition: Callable[[], object], seconds: float | None = None) -> bool:
        deadline = time.monotonic() + (self._timeout if seconds is None else seconds)
        while not condition():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.01)
            self.poll()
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
        subscription = self.create_subscription(
            msg.GuardStatus,
            topics.GUARD,
            lambda m: counts.update({m.name: m.actions}),
            topics.best_effort(256),
        )
        self.wait(lambda: counts.keys() >= self.statuses.keys(), min(self._timeout, _STRAGGLERS))
        self.destroy_subscription(subscription)
        return counts

    def press_stop(self) -> bool:
        """Repeats the stop from the first moment, so that each robot has it as soon as it is discovered."""
        publisher = self.create_publisher(Bool, topics.EMERGENCY_STOP, topics.latched())
        found = self.find_robots(lambda: publisher.publish(Bool(data=True)))
        self.destroy_publisher(publisher)
        return found

    def call(self, **request: Any) -> Any:
        """Ask the best-informed robots in turn. Returns the first answer, or None."""
        ranked = sorted(
            self.statuses.values(), key=lambda s: (s.order_version >> 32, s.stop_epoch), reverse=True
        )
        for status in (ranked * 3)[:3]:
            client = self.create_client(Steer, topics.steer(status.name))
            if self.wait(client.service_is_ready, self._timeout / 2):
                future = client.call_async(Steer.Request(**request))
                if self.wait(future.done, self._timeout / 2):
                    return future.result()
        return None
