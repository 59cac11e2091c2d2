"""What a robot says of itself: its log, its status and its diagnostics."""

from __future__ import annotations

import math
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from tripd_swarm import msg
from tripd_swarm.control import Event, Status
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode, send_bytes
from tripd_swarm.ros.wire import Wire

_PERIOD = 0.5
_GUARD, _STATUS = Wire(msg.GuardStatus), Wire(msg.RobotStatus)
_LEVELS = {"fault": DiagnosticStatus.ERROR, "moving": DiagnosticStatus.OK, "resting": DiagnosticStatus.OK}


class Reporting:
    def __init__(self, node: PolledNode, name: str, swarm_size: int) -> None:
        self._node, self._name, self._swarm_size = node, name, swarm_size
        self._events = node.create_publisher(msg.Event, topics.EVENTS, topics.latched(32))
        self._status = node.create_publisher(msg.RobotStatus, topics.STATUS, topics.best_effort())
        self._guard = node.create_publisher(msg.GuardStatus, topics.GUARD, topics.best_effort())
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", topics.reliable())
        self._published, self._due, self._wakeups = time.monotonic(), -math.inf, 0

    def event(self, event: Event) -> None:
        logger = self._node.get_logger()
        # rclpy ties a severity to each line that logs.
        if event.level == "error":
            logger.error(event.text)
        elif event.level == "warning":
            logger.warning(event.text)
        else:
            logger.info(event.text)
        self._events.publish(msg.Event(robot=self._name, level=event.level, kind=event.kind, text=event.text))

    @property
    def is_due(self) -> bool:
        """Only while somebody listens."""
        if (now := time.monotonic()) < self._due:
            return False
        self._due = now + _PERIOD * (1 + self._node.is_lean)
        return any(p.get_subscription_count() for p in (self._status, self._guard, self._diagnostics))

    def publish(self, status: Status, wakeups: int, wiring_fault: str) -> None:
        now = time.monotonic()
        wake_rate = (wakeups - self._wakeups) / (now - self._published)
        self._published, self._wakeups = now, wakeups
        detail = wiring_fault or status.detail
        if self._guard.get_subscription_count():
            send_bytes(self._guard, _GUARD.write((self._name, status.guard_actions)))
        if self._status.get_subscription_count():
            ages, dropped = status.neighbour_ages, status.dropped
            places = *status.position, *status.slot, *(status.target or (math.nan, math.nan)), status.residual
            edges = ages.keys(), ages.values(), wake_rate, status.edge_messages_sent
            rest = dropped.keys(), dropped.values(), status.order_version, status.stop_epoch
            send_bytes(
                self._status,
                _STATUS.write((self._name, self._swarm_size, status.state, detail, *places, *edges, *rest)),
            )
        if self._diagnostics.get_subscription_count():
            values = {"residual": f"{status.residual:.3g}", "wake-up rate": f"{wake_rate:.1f}"}
            values["guard actions"] = str(status.guard_actions)
            values |= {f"age of neighbour {j}": f"{age:.3f}" for j, age in status.neighbour_ages.items()}
            values |= {f"dropped: {cause}": str(count) for cause, count in status.dropped.items()}
            entry = DiagnosticStatus(
                level=DiagnosticStatus.ERROR
                if wiring_fault
                else _LEVELS.get(status.state, DiagnosticStatus.WARN),
                name=f"tripd_swarm: {self._name}",
                message=f"{status.state}: {detail}" if detail else status.state,
                hardware_id=self._name,
                values=[KeyValue(key=key, value=value) for key, value in values.items()],
            )
            array = DiagnosticArray(status=[entry])
            array.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.publish(array)
