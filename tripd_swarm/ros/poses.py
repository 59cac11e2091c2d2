"""One robot's pose, from odometry, motion capture or tf, as measurements in the shared frame."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from tripd_swarm.control import Measurement
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.model import Robot
from tripd_swarm.ros import topics
from tripd_swarm.ros.convert import seconds_of, yaw_of
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.tracking import FrameTree, VelocityEstimator


def pose_type(robot: Robot) -> Any:
    if robot.pose_source != "tf":
        return Odometry if robot.pose_source == "odometry" else PoseStamped
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        cause = "which pip's ROS wheels lack; use a ROS install, or another pose_source"
        raise BadInput(f"{robot.name} has pose_source: tf and so needs tf2_msgs, {cause}") from None
    return TFMessage


def origin_of(robot: Robot) -> tuple[complex, float]:
    """Where, in the shared frame, the robot's pose reads zero."""
    return (complex(*robot.start), robot.yaw) if robot.odometry_origin == "start" else (0j, 0.0)


class PoseSource:
    """Calls `deliver(time, measurement)`, with the time of arrival: the source's clock need not be ours."""

    def __init__(
        self, node: PolledNode, robot: Robot, frame: str, deliver: Callable[[float, Measurement], None]
    ) -> None:
        self._node, self._robot, self._frame, self._deliver = node, robot, frame, deliver
        self._estimator, self._tree = VelocityEstimator(robot.top_speed), FrameTree()
        self._stamp = math.nan
        self.count = 0
        kind, topic = pose_type(robot), topics.of_robot(robot, robot.pose_topic)
        callback, depth = {
            "odometry": (self._on_odometry, 1),
            "pose": (self._on_pose, 8),
            "tf": (self._on_tf, 100),
        }[robot.pose_source]
        self.subscription = node.create_subscription(kind, topic, callback, topics.best_effort(depth))
        if robot.pose_source == "tf":
            node.create_subscription(kind, f"{topic}_static", self._on_static_tf, topics.latched(100))

    def _on_odometry(self, message: Any) -> None:
        pose, twist = message.pose.pose, message.twist.twist.linear
        self._take(
            message.header,
            complex(pose.position.x, pose.position.y),
            yaw_of(pose.orientation),
            complex(twist.x, twist.y),
        )

    def _on_pose(self, message: Any) -> None:
        pose = message.pose
        self._take(message.header, complex(pose.position.x, pose.position.y), yaw_of(pose.orientation))

    def _on_static_tf(self, message: Any) -> None:
        for stamped in message.transforms:
            self._tree.add(stamped, None)

    def _on_tf(self, message: Any) -> None:
        now = self._node.seconds()
        headers = {self._tree.add(stamped, now): stamped.header for stamped in message.transforms}
        found = self._tree.lookup(self._frame, self._robot.base_frame, now)
        if found and found[2] in headers:
            self._take(headers[found[2]], found[0], found[1])

    def _take(self, header: Any, position: complex, yaw: float, body_velocity: complex | None = None) -> None:
        now, stamp = self._node.seconds() - self._node.queued_for, seconds_of(header.stamp)
        if stamp and stamp == self._stamp:  # a driver that repeats itself has nothing new
            return
        self._stamp = stamp
        self.count += 1
        origin, turn = origin_of(self._robot)
        position, yaw = origin + position * cmath.rect(1.0, turn), yaw + turn
        if body_velocity is None:
            velocity = self._estimator.update(stamp or now, position)
        else:
            velocity = body_velocity * cmath.rect(1.0, yaw)
        self._deliver(now, Measurement(position.real, position.imag, yaw, velocity.real, velocity.imag))
