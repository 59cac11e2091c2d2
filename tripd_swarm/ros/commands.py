"""A robot's velocity commands, as the message type that its base takes."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped

from tripd_swarm.control import Command
from tripd_swarm.formation.model import Robot
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode

_LAST_ZEROS = 4  # a best-effort base may miss one


def command_type(robot: Robot) -> Any:
    return TwistStamped if robot.command == "twist_stamped" else Twist


def subscribe_to_commands(node: PolledNode, robot: Robot, deliver: Callable[[Command], None]) -> None:
    def on_command(message: Any) -> None:
        twist = getattr(message, "twist", message)
        deliver(Command(twist.linear.x, twist.linear.y, twist.angular.z))

    topic = topics.of_robot(robot, robot.command_topic)
    node.create_subscription(command_type(robot), topic, on_command, topics.best_effort())


class CommandPublisher:
    def __init__(self, node: PolledNode, robot: Robot) -> None:
        self._node, self._message = node, command_type(robot)()
        self._twist = getattr(self._message, "twist", self._message)
        if self._twist is not self._message:
            self._message.header.frame_id = robot.base_frame
        topic = topics.of_robot(robot, robot.command_topic)
        self.publisher = node.create_publisher(command_type(robot), topic, topics.reliable())

    def publish(self, command: Command) -> None:
        twist = self._twist
        twist.linear.x, twist.linear.y, twist.angular.z = map(float, command)
        if twist is not self._message:
            self._message.header.stamp = self._node.get_clock().now().to_msg()
        self.publisher.publish(self._message)


def halt(publishers: Collection[CommandPublisher]) -> None:
    """Leave zero as the last command, with time for it to get there."""
    for _ in range(_LAST_ZEROS):
        for publisher in publishers:
            publisher.publish(Command())
        time.sleep(0.04)
