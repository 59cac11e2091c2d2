"""The built-in plant: every robot of the scenario, with the topics and types that the scenario gives it."""

from __future__ import annotations

import cmath
import math
import time
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped, Vector3
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, Empty

from tripd_swarm.control import Command, Measurement, Scan
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.model import Robot
from tripd_swarm.ros import topics
from tripd_swarm.ros.commands import subscribe_to_commands
from tripd_swarm.ros.launching.nodes import PLANT
from tripd_swarm.ros.parameters import PARAMETERS, declare
from tripd_swarm.ros.polled import PolledNode, pause_until
from tripd_swarm.ros.poses import ODOMETRY, POSE, pose_type
from tripd_swarm.ros.process import Lifetime
from tripd_swarm.ros.space import in_space, turned_about
from tripd_swarm.ros.thrift import let_main_thread_finish
from tripd_swarm.ros.wire import Wire
from tripd_swarm.sim.base import IDEAL, PRESETS, Base
from tripd_swarm.sim.lidar import Lidar, Scanners
from tripd_swarm.sim.plant import Plant
from tripd_swarm.sim.pose_feed import History

_SCAN, _TRANSFORM, _COVARIANCE = Wire(LaserScan), Wire(TransformStamped), (0.0,) * 36
_RECORDER = -1  # awaited like a robot
_LONGEST_STALL = 5.0  # seconds; every robot has long stopped by then
_LEAST_POLL_RATE = 50.0  # Hz; waiting for a slow pose must not add to the delay that a base was given


class PlantNode(PolledNode):
    def __init__(self, *, lean: bool) -> None:
        super().__init__(PLANT, lean=lean)
        self._scenario = scenario = self.load_scenario()
        self._base = base = self._declare_base()
        is_ideal = replace(base, pose_rate=IDEAL.pose_rate) == IDEAL
        # An ideal plant at 10 Hz or more takes commands only with each pose, which spares a crowd's CPU.
        self._steps_a_pose = (
            1 if is_ideal and base.pose_rate >= 10 else math.ceil(_LEAST_POLL_RATE / base.pose_rate)
        )
        self._awaited = set(range(len(scenario.robots))) if declare(self, "wait_for_robots") else set()
        if declare(self, "wait_for_start"):
            self._awaited.add(_RECORDER)
            self.create_subscription(
                Empty, topics.START, lambda _: self._awaited.discard(_RECORDER), topics.best_effort()
            )
        self._plant = Plant(scenario, base, seed := declare(self, "seed"))
        self._scanners = Scanners(scenario, Lidar(), seed) if scenario.fleet.has_lidar else None
        self._scan_outlets = {
            i: self.create_publisher(LaserScan, topics.of_robot(robot, robot.scan_topic), topics.reliable(10))
            for i, robot in enumerate(scenario.robots)
            if robot.scan_topic
        }
        self._began = 0.0  # when the robots were let go, from which the walkers' time counts
        self._outlets = []
        for i, robot in enumerate(scenario.robots):
            subscribe_to_commands(self, robot, partial(self._on_command, i))
            for kind, name, callback in ((Bool, "hold", self._on_hold), (Vector3, "push", self._on_push)):
                self.create_subscription(
                    kind, topics.of_robot(robot, name), partial(callback, i), topics.reliable(10)
                )
            kind, topic = pose_type(robot), topics.of_robot(robot, robot.pose_topic)
            self._outlets.append(self.create_publisher(kind, topic, topics.reliable(10)))

    def _declare_base(self) -> Base:
        if (name := declare(self, "base")) not in PRESETS:
            raise BadInput(f"base must be {' or '.join(PRESETS)}, not {name!r}")
        preset = asdict(PRESETS[name])
        if PRESETS[name] == IDEAL:  # the robots' periods are not in step with ours, so this is faster
            preset["pose_rate"] = PARAMETERS["pose_rate"].default
        return Base(**{field: declare(self, field, default) for field, default in preset.items()})

    def _on_hold(self, i: int, message: Any) -> None:
        (self._plant.hold if message.data else self._plant.let_go)(i)

    def _on_push(self, i: int, message: Any) -> None:
        try:
            self._plant.push(i, (message.x, message.y))
        except BadInput as error:
            self.get_logger().warning(f"{self._scenario.robots[i].name} is not pushed: {error}")

    def _on_command(self, i: int, command: Command) -> None:
        self._awaited.discard(i)
        self._plant.command(i, command)

    def run(self, lifetime: Lifetime) -> None:
        before, due = self.seconds(), time.monotonic()
        plant, history = self._plant, History()
        period, step = 1 / (self._base.pose_rate * self._steps_a_pose), 0
        while not lifetime.is_over:
            now = self.seconds()
            plant.advance(min(max(now - before, 0.0), _LONGEST_STALL))
            before = now
            history.add(plant.t, [(*plant.measure(i), plant.turn_rate(i)) for i in range(len(self._outlets))])
            if step % self._steps_a_pose == 0:
                self._publish(history.at(plant.t - self._base.pose_delay))
            if self._awaited:
                self._began = plant.t
            elif self._scanners:
                self._publish_scans(self._scanners.scans(plant.t - self._began, plant.state))
            self.poll()
            due, step = max(due + period, time.monotonic() - period), step + 1
            pause_until(due)

    def _publish(self, rows: list[list[float]]) -> None:
        """A pose is stamped with when it was taken."""
        if self._awaited:
            return
        taken = self.get_clock().now().nanoseconds - round(self._base.pose_delay * 1e9)
        stamp = divmod(max(taken, 0), 10**9)
        for robot, publisher, (*state, turn_rate) in zip(
            self._scenario.robots, self._outlets, rows, strict=True
        ):
            publisher.publish(self._message(robot, publisher.msg_type, stamp, Measurement(*state), turn_rate))

    def _publish_scans(self, scans: dict[int, Scan]) -> None:
        """A scan is stamped with its first ray. With no `scan_pose`, it is in the body's own frame."""
        for i, scan in scans.items():
            robot, steps = self._scenario.robots[i], len(scan.ranges) - 1
            stamp = divmod(max(self.get_clock().now().nanoseconds - round(scan.seconds * 1e9), 0), 10**9)
            frame = f"{robot.name}/lidar" if robot.scan_pose else robot.base_frame
            angles = scan.angle_min, scan.angle_min + steps * scan.angle_increment, scan.angle_increment
            limits = scan.seconds / steps, scan.seconds, scan.range_min, scan.range_max
            self._scan_outlets[i].publish(_SCAN.write((*stamp, frame, *angles, *limits, scan.ranges, ())))

    def _message(
        self, robot: Robot, kind: Any, stamp: tuple[int, int], state: Measurement, turn: float
    ) -> Any:
        # Only odometry can read zero at the start: motion capture and localisation know nothing of it.
        is_own_frame = robot.odometry_origin == "start" and robot.pose_source == "odometry"
        (origin, yaw), up = robot.origin if is_own_frame else (0j, 0.0), robot.up_axis or "z"
        header = *stamp, f"{robot.name}/odom" if is_own_frame else self._scenario.frame
        point = in_space((complex(state.x, state.y) - origin) * cmath.rect(1.0, -yaw), up)
        pose = *point, *turned_about(up, state.yaw - yaw)
        if robot.pose_source == "pose":
            return POSE.write((*header, *pose))
        if robot.pose_source == "tf":
            return kind(
                transforms=[
                    deserialize_message(
                        _TRANSFORM.write((*header, robot.base_frame, *pose)), TransformStamped
                    )
                ]
            )
        linear = in_space(complex(state.vx, state.vy) * cmath.rect(1.0, -state.yaw), up)
        twist = *linear, 0.0, turn * (up == "y"), turn * (up == "z")
        return ODOMETRY.write((*header, robot.base_frame, *pose, *_COVARIANCE, *twist, *_COVARIANCE))


def main(lifetime: Lifetime, *, lean: bool) -> None:
    node = PlantNode(lean=lean)
    let_main_thread_finish()
    node.run(lifetime)
