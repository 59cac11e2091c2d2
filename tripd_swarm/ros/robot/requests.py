"""What people and other nodes ask of the swarm, by topic or by service."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Path
from std_msgs.msg import Bool, Empty, String

from tripd_swarm.control import Controller, Event, Goal, OrderError, Shape, Velocity
from tripd_swarm.ros import convert, topics
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.robot.radio import Radio
from tripd_swarm.srv import Steer

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks


class Requests:
    """Every robot makes the same order of a topic's message. A service call is passed on by its robot."""

    def __init__(
        self,
        node: PolledNode,
        name: str,
        frame: str,
        controller: Controller,
        radio: Radio,
        report: Callable[[Event], None],
    ) -> None:
        self._node, self._name, self._frame = node, name, frame
        self._controller, self._radio, self._report = controller, radio, report
        self._last_refusal = ""
        listen = node.create_subscription
        listen(Empty, topics.RELEASE, lambda _: controller.release(), topics.best_effort())
        # Two, because only a latched subscription gets a stop from before, and it matches no other publisher.
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        self.stops = [
            listen(Bool, topics.EMERGENCY_STOP, self._on_stop, topics.best_effort(4)),
            listen(Bool, topics.EMERGENCY_STOP, self._on_stop, topics.latched(4), event_callbacks=quiet),
        ]
        listen(PoseStamped, topics.GOAL, lambda m: self._on_route(m, [m]), topics.best_effort())
        listen(Path, topics.WAYPOINTS, lambda m: self._on_route(m, m.poses), topics.best_effort())
        listen(Twist, topics.VELOCITY, self._on_velocity, topics.best_effort())
        listen(String, topics.SHAPE, lambda m: self._follow(lambda: _shape(m.data)), topics.best_effort())
        node.create_service(Steer, topics.steer(name), self._on_call)

    def _on_stop(self, message: Any) -> None:
        if message.data:
            self._controller.stop(time.time_ns() // 1_000_000)

    def _on_route(self, message: Any, poses: list[Any]) -> None:
        self._follow(lambda: read_goal(message.header, poses, self._frame))

    def _on_velocity(self, twist: Any) -> None:
        self._follow(lambda: Velocity((twist.linear.x, twist.linear.y)))

    def _follow(self, request: Callable[[], Goal | Velocity | Shape]) -> None:
        refusal = ""
        try:
            self._controller.steer(self._node.seconds(), request())
        except OrderError as error:
            if (refusal := str(error)) != self._last_refusal:
                self._report(Event("warning", "refused", f"{self._name} refuses an order: {error}"))
        self._last_refusal = refusal

    def _on_call(self, call: Any, response: Any) -> Any:
        controller, action = self._controller, call.action.lower()
        try:
            if action in ("stop", "release"):
                controller.stop(time.time_ns() // 1_000_000) if action == "stop" else controller.release()
                self._radio.announce_stop()
            else:
                self._radio.send([controller.steer(self._node.seconds(), _request(action, call))])
            response.accepted = True
        except OrderError as error:
            response.reason = str(error)
        response.order_version = controller.status(self._node.seconds()).order_version
        response.stop_epoch = controller.stop_epoch
        return response


def read_goal(header: Any, poses: list[Any], frame: str) -> Goal:
    """From stamped poses, which must be in the scenario's frame."""
    if (theirs := header.frame_id.lstrip("/")) not in ("", frame):
        raise OrderError(f"the goal is in the frame {theirs[:40]!r}, not in {frame!r}")
    return Goal(tuple((p.pose.position.x, p.pose.position.y, _heading(p.pose.orientation)) for p in poses))


def _heading(orientation: Any) -> float:
    """NaN means "keep the heading" to the controller, so a broken quaternion must not become one."""
    yaw = convert.yaw_of(orientation)
    return yaw if math.isfinite(yaw) else math.inf


def _shape(text: str) -> Shape:
    name, _, spacing = text.strip().partition(" ")
    try:
        return Shape(name, float(spacing or 0))
    except ValueError:
        raise OrderError(
            f"a shape is a name and perhaps a spacing, as in 'line 1.5', not {text[:40]!r}"
        ) from None


def _request(action: str, call: Any) -> Goal | Velocity | Shape:
    if action == "goal":
        return Goal(convert.groups(call.waypoints, 3))
    if action == "velocity":
        return Velocity((call.vx, call.vy), call.seconds)
    if action == "shape":
        return Shape(call.shape, call.spacing, convert.groups(call.points, 2))
    raise OrderError(f"there is no action {action[:40]!r}; choose goal, velocity, shape, stop or release")
