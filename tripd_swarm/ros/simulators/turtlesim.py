"""Spawns a turtle for each robot, and turns its pose into odometry."""

from __future__ import annotations

import cmath
import time
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from nav_msgs.msg import Odometry

from tripd_swarm.errors import BadInput
from tripd_swarm.formation.model import Robot
from tripd_swarm.ros import topics
from tripd_swarm.ros.convert import set_pose
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.process import Lifetime
from tripd_swarm.ros.tracking import VelocityEstimator

_PACKAGE = "turtlesim_msgs" if find_spec("turtlesim_msgs") else "turtlesim"  # they moved in Kilted
_PERIOD = 0.016  # turtlesim's own
_ATTEMPTS = 10


class TurtlesimNode(PolledNode):
    def __init__(self, lifetime: Lifetime, *, lean: bool) -> None:
        super().__init__("turtles", lean=lean)
        self._lifetime, self._scenario = lifetime, self.load_scenario()

    def spawn(self) -> None:
        services = import_module(f"{_PACKAGE}.srv")
        kill, spawn = self.create_client(services.Kill, "kill"), self.create_client(services.Spawn, "spawn")
        self._call(kill, services.Kill.Request(name="turtle1"))
        for robot in self._scenario.robots:
            request = services.Spawn.Request(
                name=robot.name, x=robot.start[0], y=robot.start[1], theta=robot.yaw
            )
            while (answer := self._call(spawn, request)) and not answer.name:  # the name is taken
                self._call(kill, services.Kill.Request(name=robot.name))
        # Only now, so that no robot drives off before the last turtle is there.
        pose = import_module(f"{_PACKAGE}.msg").Pose
        for robot in self._scenario.robots:
            publisher = self.create_publisher(
                Odometry, topics.of_robot(robot, robot.pose_topic), topics.reliable()
            )
            callback = partial(
                self._on_pose, robot, VelocityEstimator(robot.top_speed), publisher, Odometry()
            )
            self.create_subscription(pose, f"{robot.name}/pose", callback, topics.best_effort())

    def _call(self, client: Any, request: Any) -> Any:
        """The answer, or None at shutdown. A call just after discovery can be lost, so it is repeated."""
        for _ in range(_ATTEMPTS):
            future, deadline = None, time.monotonic() + 3.0
            while time.monotonic() < deadline:
                if self._lifetime.is_over:
                    return None
                if future is None and client.service_is_ready():
                    future = client.call_async(request)
                self.poll()
                if future is not None and future.done():
                    return future.result()
                time.sleep(_PERIOD)
        raise BadInput(f"turtlesim does not answer on {client.srv_name}; is it running?")

    def _on_pose(
        self, robot: Robot, estimator: VelocityEstimator, publisher: Any, odometry: Any, pose: Any
    ) -> None:
        # turtlesim's own speed has no sign, and goes on when a wall holds the turtle.
        velocity = estimator.update(self.arrival, complex(pose.x, pose.y)) * cmath.rect(1.0, -pose.theta)
        odometry.header.stamp, odometry.header.frame_id = (
            self.get_clock().now().to_msg(),
            self._scenario.frame,
        )
        odometry.child_frame_id = robot.base_frame
        set_pose(odometry.pose.pose, pose.x, pose.y, pose.theta)
        odometry.twist.twist.linear.x, odometry.twist.twist.linear.y = velocity.real, velocity.imag
        publisher.publish(odometry)


def main(lifetime: Lifetime, *, lean: bool) -> None:
    node = TurtlesimNode(lifetime, lean=lean)
    node.spawn()
    while not lifetime.is_over:
        node.poll()
        time.sleep(_PERIOD)
