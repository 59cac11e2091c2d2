"""A robot's velocity commands, as the message type that its base takes."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped

from tripd_swarm.control import Command
from tripd_swarm.formation.model import Robot
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode, send_bytes
from tripd_swarm.ros.wire import Wire

_LAST_ZEROS = 4  # a best-effort base may miss one


def command_type(robot: Robot) -> Any:
    return TwistStamped if robot.command == "twist_stamped" else Twist


def subscribe_to_commands(node: PolledNode, robot: Robot, deliver: Callable[[Command], None]) -> None:
    wire = Wire(command_type(robot))

    def on_command(data: bytes) -> None:
        forward, left, *_, turn = wire.read(data)[-6:]
        deliver(Command(forward, left, turn))

    topic = topics.of_robot(robot, robot.command_topic)
    node.create_subscription(command_type(robot), topic, on_command, topics.best_effort(), raw=True)


class CommandPublisher:
    def __init__(self, node: PolledNode, robot: Robot) -> None:
        self._node, self._wire = node, Wire(command_type(robot))
        self._frame = robot.base_frame if robot.command == "twist_stamped" else ""
        topic = topics.of_robot(robot, robot.command_topic)
        self.publisher = node.create_publisher(command_type(robot), topic, topics.reliable())

    def publish(self, command: Command) -> None:
        header = (*self._node.get_clock().now().seconds_nanoseconds(), self._frame) if self._frame else ()
        forward, left, turn = command
        send_bytes(self.publisher, self._wire.write((*header, forward, left, 0.0, 0.0, 0.0, turn)))


def halt(publishers: Collection[CommandPublisher]) -> None:
    """Leave zero as the last command, with time for it to get there."""
    for _ in range(_LAST_ZEROS):
        for publisher in publishers:
            publisher.publish(Command())
        time.sleep(0.04)
