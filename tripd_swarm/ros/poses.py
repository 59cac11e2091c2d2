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
from tripd_swarm.ros.conventions import UpAxis, absolute_origin
from tripd_swarm.ros.convert import seconds_of
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.space import Placement, Vector, on_floor, placed
from tripd_swarm.ros.tracking import FrameTree, VelocityEstimator
from tripd_swarm.ros.wire import Wire

_WEIGHING = 0.2  # seconds between looks for signs of another up axis
ODOMETRY, POSE = Wire(Odometry), Wire(PoseStamped)


def pose_type(robot: Robot) -> Any:
    if robot.pose_source != "tf":
        return Odometry if robot.pose_source == "odometry" else PoseStamped
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        cause = "which pip's ROS wheels lack; use a ROS install, or another pose_source"
        raise BadInput(f"{robot.name} has pose_source: tf and so needs tf2_msgs, {cause}") from None
    return TFMessage


class PoseSource:
    """Calls `deliver(time, measurement)`, with the time of arrival: the source's clock need not be ours.

    A pose with no orientation has a yaw of NaN. While there is a `doubt` about the axes, all of it is NaN.
    """

    def __init__(
        self, node: PolledNode, robot: Robot, frame: str, deliver: Callable[[float, Measurement], None]
    ) -> None:
        self._node, self._robot, self._frame, self._deliver = node, robot, frame, deliver
        self._estimator, self._tree = VelocityEstimator(robot.top_speed), FrameTree()
        self._stamp = self._weighed = math.nan
        self._up, self._origin = UpAxis(robot), robot.origin
        self.count, self.doubt, self.warning = 0, "", ""
        self.latest = 0.0, 0.0  # the last pose's stamp, and when it came
        kind, topic = pose_type(robot), topics.of_robot(robot, robot.pose_topic)
        callback, depth = {
            "odometry": (self._on_odometry, 1),
            "pose": (self._on_pose, 8),
            "tf": (self._on_tf, 100),
        }[robot.pose_source]
        self.subscription = node.create_subscription(
            kind, topic, callback, topics.best_effort(depth), raw=robot.pose_source != "tf"
        )
        if robot.pose_source == "tf":
            node.create_subscription(kind, f"{topic}_static", self._on_static_tf, topics.latched(100))

    def _on_odometry(self, data: bytes) -> None:
        v = ODOMETRY.read(data)  # a stamp, two frames, a pose and its covariance, a twist
        self._take(v[0] + v[1] / 1e9, placed(*v[4:11]), (v[47], v[48], v[49]))

    def _on_pose(self, data: bytes) -> None:
        v = POSE.read(data)
        self._take(v[0] + v[1] / 1e9, placed(*v[3:]))

    def _on_static_tf(self, message: Any) -> None:
        for stamped in message.transforms:
            self._tree.add(stamped, None)

    def _on_tf(self, message: Any) -> None:
        now = self._node.seconds()
        headers = {self._tree.add(stamped, now): stamped.header for stamped in message.transforms}
        found = self._tree.lookup(self._frame, self._robot.base_frame, now)
        if found and found[1] in headers:
            self._take(seconds_of(headers[found[1]].stamp), found[0])

    def _take(self, stamp: float, pose: Placement, twist: Vector | None = None) -> None:
        now = self._node.arrival
        if stamp and stamp == self._stamp:  # a driver that repeats itself has nothing new
            return
        self._stamp = stamp
        self.count, self.latest = self.count + 1, (stamp, now)
        self._deliver(now, self._measure(stamp or now, pose, twist))

    def _measure(self, t: float, pose: Placement, twist: Vector | None) -> Measurement:
        up = self._up.name
        position, yaw = on_floor(pose.position, up), cmath.phase(on_floor(pose.axes[0], up))
        if not (pose.is_oriented and cmath.isfinite(position)):  # nothing may learn from such a pose
            return Measurement(position.real, position.imag, math.nan, 0.0, 0.0)
        if self.doubt or not 0 <= t - self._weighed < _WEIGHING:
            self.doubt, self._weighed = self._up.doubt(pose), t
        if self.doubt:
            return Measurement(*[math.nan] * 5)
        if self._robot.may_be_placed_twice and not self.warning:
            self._origin, self.warning = absolute_origin(self._robot, position, yaw)
        origin, turn = self._origin[0], cmath.rect(1.0, self._origin[1])
        position, yaw = origin + position * turn, yaw + self._origin[1]
        if twist is None:
            velocity = self._estimator.update(t, position)
        elif up == "y":  # the body's own up axis may be either
            velocity = on_floor(pose.turned(twist), up) * turn
        else:
            velocity = on_floor(twist, up) * cmath.rect(1.0, yaw)
        return Measurement(position.real, position.imag, yaw, velocity.real, velocity.imag)
