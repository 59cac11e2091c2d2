"""Finds out why a robot would stand silently: no pose, no clock, or a topic of the wrong type."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any

from tripd_swarm.control import Event
from tripd_swarm.formation.model import Robot
from tripd_swarm.ros.commands import CommandPublisher
from tripd_swarm.ros.launching.nodes import PLANT, WATCHDOG
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.poses import PoseSource

_PATIENCE = 4.5  # seconds, for discovery
_REMEDIES = {
    "geometry_msgs/msg/Twist": "set `command: twist`",
    "geometry_msgs/msg/TwistStamped": "set `command: twist_stamped`",
    "geometry_msgs/msg/PoseStamped": "set `pose_source: pose`",
    "nav_msgs/msg/Odometry": "set `pose_source: odometry`",
}


class Wiring:
    def __init__(
        self,
        node: PolledNode,
        robot: Robot,
        poses: PoseSource,
        commands: CommandPublisher,
        report: Callable[[Event], None],
    ) -> None:
        self._node, self._robot, self._poses, self._commands, self._report = (
            node,
            robot,
            poses,
            commands,
            report,
        )
        self._started = time.monotonic()
        self._due = self._started + 1.0
        self._faults: set[Event] = set()

    def check(self) -> None:
        now = time.monotonic()
        if now >= self._due:
            self._due = now + (1.0 if self._faults or now - self._started < 3 * _PATIENCE else 5.0)
            faults = set(self._find(is_patient=now - self._started < _PATIENCE))
            for fault in sorted(faults - self._faults):
                self._report(fault)
            self._faults = faults

    @property
    def fault(self) -> str:
        return min(self._faults).text if self._faults else ""

    def _find(self, *, is_patient: bool) -> Iterator[Event]:
        node, name = self._node, self._robot.name
        source, sink = self._poses.subscription, self._commands.publisher
        sources = node.get_publishers_info_by_topic(source.topic_name)
        sinks = node.get_subscriptions_info_by_topic(sink.topic_name)
        for ours, theirs in ((source, sources), (sink, sinks)):
            kind = _type_name(ours.msg_type)
            kinds = {info.topic_type for info in theirs if info.node_name != WATCHDOG}
            for other in kinds if kind not in kinds else ():
                remedy = _REMEDIES.get(other, "choose another topic")
                yield Event(
                    "error",
                    "wiring",
                    f"{name} uses {kind} on {ours.topic_name}, but the other end uses {other}; {remedy}",
                )
        if is_patient:
            return
        if node.uses_sim_time and not node.seconds():
            yield Event("warning", "wiring", f"{name} has use_sim_time, but nothing comes on /clock")
        elif not (self._poses.count or node.is_lean or any(info.node_name == PLANT for info in sources)):
            why = "nothing publishes there" if not sources else "its publisher sends nothing of use"
            if sources and self._robot.pose_source == "tf":
                why = f"no transforms lead to {self._robot.base_frame} from the scenario's frame"
            yield Event("warning", "wiring", f"{name} has no odometry on {source.topic_name}: {why}")
        if not sinks and not node.is_lean:
            yield Event("warning", "wiring", f"nothing takes the commands of {name} on {sink.topic_name}")


def _type_name(kind: Any) -> str:
    return f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
