"""One robot's lidar: its scans, where it sits on the body, and when each was taken."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sensor_msgs.msg import LaserScan

from tripd_swarm.control import Scan
from tripd_swarm.formation.model import Robot
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.poses import PoseSource
from tripd_swarm.ros.tracking import FrameTree
from tripd_swarm.ros.wire import Wire

_SCAN = Wire(LaserScan)
_SAME_CLOCK = 1.0  # seconds within which two stamps are taken to be from one clock
_UNSTAMPED = 0.1  # seconds by which a scan may be off the poses, if only arrivals tell
_LEVEL = 0.98  # the cosine of a tilt that a scan of the floor's plane can bear


class ScanSource:
    """Calls `deliver(time, scan)`. While there is a `doubt` about the mount, it does not."""

    def __init__(
        self, node: PolledNode, robot: Robot, poses: PoseSource, deliver: Callable[[float, Scan], None]
    ) -> None:
        assert robot.scan_topic
        self._node, self._robot, self._poses, self._deliver = node, robot, poses, deliver
        self._mount, self._is_upside_down, self._stamp = robot.scan_pose, False, math.nan
        self._tree, self._transforms = FrameTree(), list[Any]()
        self.count, self.doubt = 0, ""
        topic = topics.of_robot(robot, robot.scan_topic)
        self.subscription = node.create_subscription(
            LaserScan, topic, self._on_scan, topics.best_effort(2), raw=True
        )
        if not self._mount:
            with suppress(ImportError):  # pip's ROS wheels lack it
                self._listen_to_tf()

    def _listen_to_tf(self) -> None:
        from tf2_msgs.msg import TFMessage

        robot = self._robot
        names = {"/tf", f"{robot.name}/tf"} | (
            {topics.of_robot(robot, robot.pose_topic)} if robot.pose_source == "tf" else set()
        )
        for name in names:
            for topic, qos in (name, topics.best_effort(100)), (f"{name}_static", topics.latched(100)):
                self._transforms.append(self._node.create_subscription(TFMessage, topic, self._on_tf, qos))

    def tidy(self) -> None:
        """The mount is fixed, so once it is known, tf is only a load."""
        while self._mount and self._transforms:
            self._node.destroy_subscription(self._transforms.pop())

    def _on_tf(self, message: Any) -> None:
        for stamped in message.transforms:
            self._tree.add(stamped, None)

    def _on_scan(self, data: bytes) -> None:
        seconds, nanoseconds, frame, first, _, increment, ray_time, _, shortest, longest, ranges, _ = (
            _SCAN.read(data)
        )
        stamp = seconds + nanoseconds / 1e9
        if stamp and stamp == self._stamp:  # a driver that repeats itself has nothing new
            return
        self._stamp, self.count = stamp, self.count + 1
        if mount := self._mount or self._find_mount(frame.lstrip("/")):
            sign, sweep = -1 if self._is_upside_down else 1, abs(ray_time) * max(len(ranges) - 1, 0)
            if ray_time < 0:  # the last ray was taken first
                ranges, first, increment = ranges[::-1], first + increment * (len(ranges) - 1), -increment
            scan = Scan(ranges, sign * first, sign * increment, shortest, longest, sweep, mount)
            self._deliver(*self._dated(stamp, scan))

    def _dated(self, stamp: float, scan: Scan) -> tuple[float, Scan]:
        """A pose is dated by its arrival, so a scan is put among the poses by the stamps of both."""
        node, (pose_stamp, pose_arrival) = self._node, self._poses.latest
        arrival = node.arrival
        if not (stamp and pose_stamp and abs(stamp - pose_stamp - (arrival - pose_arrival)) < _SAME_CLOCK):
            return arrival, scan._replace(jitter=_UNSTAMPED)
        now = node.get_clock().now().nanoseconds / 1e9 - (node.seconds() - arrival)
        if not 0 <= now - pose_stamp < _SAME_CLOCK:
            now = pose_stamp + arrival - pose_arrival
        # The stamp should be the first ray's. One that leaves no time for the sweep is the last ray's.
        end = stamp + scan.seconds * (now - stamp > 0.75 * scan.seconds)
        return pose_arrival + end - pose_stamp, scan

    def _find_mount(self, frame: str) -> tuple[float, float, float] | None:
        robot = self._robot
        # With a tf tree for each robot, its frames have no prefix.
        for base in robot.base_frame, robot.base_frame.removeprefix(f"{robot.name}/"):
            if found := self._tree.lookup(base, frame, 0.0):
                (x, y, _), (forward, _, up) = found[0][:2]
                if abs(up[2]) < _LEVEL:
                    self.doubt = f"the lidar of {robot.name} is tilted; it must scan the plane of the floor"
                    return None
                self._mount, self._is_upside_down = (x, y, math.atan2(forward[1], forward[0])), up[2] < 0
                self.doubt = ""
                return self._mount
        cause = "no transforms lead" if self._transforms else "tf2_msgs is missing, so nothing leads"
        self.doubt = (
            f"{robot.name} does not know where its lidar sits: {cause} from {robot.base_frame} to "
            f"{frame[:60]!r}; set `scan_pose`"
        )
        return None
