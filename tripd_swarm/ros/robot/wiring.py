"""Finds out how a robot is wired wrongly: no pose or scan, the wrong clock or axes, or a topic's type."""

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
from tripd_swarm.ros.robot.scans import ScanSource

_PATIENCE = 4.5  # seconds, for discovery
_REMEDIES = {
    "sensor_msgs/msg/PointCloud2": "run pointcloud_to_laserscan",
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
        scans: ScanSource | None,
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
        self._scans = scans
        self._started = time.monotonic()
        self._due = self._started + 1.0
        self._faults: set[Event] = set()
        self._warned: set[str] = set()
        self._doubt = ""

    def check(self) -> None:
        now = time.monotonic()
        if now >= self._due or self._poses.doubt != self._doubt:
            self._doubt, is_patient = self._poses.doubt, now - self._started < _PATIENCE
            faults = set(self._find(is_patient=is_patient))
            is_sound = self._poses.count and not faults
            period = _PATIENCE if is_sound else 1.0
            self._due = now + period * self._node.leisure
            for fault in sorted(faults - self._faults):
                self._report(fault)
            self._faults = faults
            for text in self._warnings(is_patient=is_patient):
                if text not in self._warned:
                    self._warned.add(text)
                    self._report(Event("warning", "wiring", text))

    @property
    def fault(self) -> str:
        return min(self._faults).text if self._faults else ""

    def _find(self, *, is_patient: bool) -> Iterator[Event]:
        node, name = self._node, self._robot.name
        source, sink = self._poses.subscription, self._commands.publisher
        sources = node.get_publishers_info_by_topic(source.topic_name)
        sinks = [i for i in node.get_subscriptions_info_by_topic(sink.topic_name) if i.node_name != WATCHDOG]
        if self._doubt:
            yield Event("error", "wiring", self._doubt)
        scans, ends = self._scans, [(source, sources), (sink, sinks)]
        if scans:
            ends.append(
                (scans.subscription, node.get_publishers_info_by_topic(scans.subscription.topic_name))
            )
        for ours, theirs in ends:
            kind = _type_name(ours.msg_type)
            kinds = {info.topic_type for info in theirs}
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
        if scans and scans.doubt:
            yield Event("error", "wiring", scans.doubt)
        elif scans and self._poses.count and not scans.count:
            why = "its publisher sends nothing" if ends[-1][1] else "nothing publishes there"
            yield Event("warning", "wiring", f"{name} has no scan on {scans.subscription.topic_name}: {why}")
        if not sinks and not node.is_lean:
            yield Event("warning", "wiring", f"nothing takes the commands of {name} on {sink.topic_name}")

    def _warnings(self, *, is_patient: bool) -> Iterator[str]:
        """What does not keep a robot from moving, and so is said once and stays out of its status."""
        node, name, topic = self._node, self._robot.name, self._commands.publisher.topic_name
        if self._poses.warning:
            yield self._poses.warning
        takers = {info.node_name for info in node.get_subscriptions_info_by_topic(topic)}
        if PLANT in takers or not self._poses.count:
            return
        if not node.uses_sim_time and node.count_publishers("/clock"):
            yield (
                f"{name} runs on the wall clock, but /clock is published; if its base is simulated, "
                "launch with use_sim_time:=true or run with --use-sim-time"
            )
        if self._robot.watchdog and WATCHDOG not in takers and not is_patient:
            yield f"{name} has `watchdog: true`, but no watchdog_node listens on {topic}; start one"


def _type_name(kind: Any) -> str:
    return f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
