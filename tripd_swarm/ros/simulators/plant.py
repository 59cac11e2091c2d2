"""The built-in plant: every robot of the scenario, with the topics and types that the scenario gives it."""

from __future__ import annotations

import cmath
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Empty

from tripd_swarm.control import Command
from tripd_swarm.ros import topics
from tripd_swarm.ros.commands import subscribe_to_commands
from tripd_swarm.ros.convert import set_pose
from tripd_swarm.ros.launching.nodes import PLANT
from tripd_swarm.ros.parameters import declare
from tripd_swarm.ros.polled import PolledNode, pause_until
from tripd_swarm.ros.poses import origin_of, pose_type
from tripd_swarm.ros.process import Lifetime
from tripd_swarm.sim.plant import Plant

_RECORDER = -1  # awaited like a robot
_LONGEST_STALL = 5.0  # seconds; every robot has long stopped by then


class PlantNode(PolledNode):
    def __init__(self, *, lean: bool) -> None:
        super().__init__(PLANT, lean=lean)
        self._scenario = scenario = self.load_scenario()
        self._period = 1.0 / declare(self, "pose_rate")
        self._awaited = set(range(len(scenario.robots))) if declare(self, "wait_for_robots") else set()
        if declare(self, "wait_for_start"):
            self._awaited.add(_RECORDER)
            self.create_subscription(
                Empty, topics.START, lambda _: self._awaited.discard(_RECORDER), topics.best_effort()
            )
        self._plant = Plant(scenario)
        self._outlets = []
        for i, robot in enumerate(scenario.robots):
            subscribe_to_commands(self, robot, partial(self._on_command, i))
            kind, topic = pose_type(robot), topics.of_robot(robot, robot.pose_topic)
            self._outlets.append((self.create_publisher(kind, topic, topics.reliable(10)), kind()))

    def _on_command(self, i: int, command: Command) -> None:
        self._awaited.discard(i)
        self._plant.command(i, command)

    def run(self, lifetime: Lifetime) -> None:
        before, due = self.seconds(), time.monotonic()
        while not lifetime.is_over:
            now = self.seconds()
            self._plant.advance(min(max(now - before, 0.0), _LONGEST_STALL))
            before = now
            if not self._awaited:
                stamp = self.get_clock().now().to_msg()
                for i, (publisher, message) in enumerate(self._outlets):
                    self._fill(i, message, stamp)
                    publisher.publish(message)
            self.poll()
            due = max(due + self._period, time.monotonic() - self._period)
            pause_until(due)

    def _fill(self, i: int, message: Any, stamp: Any) -> None:
        robot, state = self._scenario.robots[i], self._plant.measure(i)
        origin, turn = origin_of(robot)
        position, yaw = (complex(state.x, state.y) - origin) * cmath.rect(1.0, -turn), state.yaw - turn
        if robot.pose_source == "tf":
            message.transforms = [TransformStamped(child_frame_id=robot.base_frame)]
            message = message.transforms[0]
            shift, half_turn = message.transform.translation, cmath.rect(1.0, yaw / 2)
            shift.x, shift.y = position.real, position.imag
            message.transform.rotation.z, message.transform.rotation.w = half_turn.imag, half_turn.real
        elif robot.pose_source == "pose":
            set_pose(message.pose, position.real, position.imag, yaw)
        else:
            set_pose(message.pose.pose, position.real, position.imag, yaw)
            velocity, twist = complex(state.vx, state.vy) * cmath.rect(1.0, -state.yaw), message.twist.twist
            twist.linear.x, twist.linear.y, twist.angular.z = (
                velocity.real,
                velocity.imag,
                self._plant.turn_rate(i),
            )
            message.child_frame_id = robot.base_frame
        is_own_frame = robot.odometry_origin == "start" and robot.pose_source != "tf"
        message.header.stamp = stamp
        message.header.frame_id = f"{robot.name}/odom" if is_own_frame else self._scenario.frame


def main(lifetime: Lifetime, *, lean: bool) -> None:
    PlantNode(lean=lean).run(lifetime)
