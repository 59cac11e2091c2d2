"""A scenario in ir-sim, which moves the robots and casts their lidars' rays."""

from __future__ import annotations

import contextlib
import io
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tripd_swarm.control import COMMAND_PERIOD, Scan
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Box, Disc


class IrsimWorld:
    """`state` has a row x, y, vx, vy, yaw for each robot. Nothing stops at a contact: the caller judges."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        with contextlib.redirect_stdout(io.StringIO()):  # it tries one window system after another
            import irsim

        (left, bottom), (right, top) = scenario.arena.min, scenario.arena.max
        corners = [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]
        walls = {"shape": {"name": "linestring", "vertices": corners}, "state": [0, 0, 0]}
        people = [Disc(walker.path[0], walker.radius) for walker in scenario.walkers]
        world = {"width": right - left, "height": top - bottom, "offset": [left, bottom]}
        keys = {
            "world": world | {"step_time": COMMAND_PERIOD, "collision_mode": "unobstructed"},
            "robot": [_robot(robot) for robot in scenario.robots],
            "obstacle": [*map(_thing, [*people, *scenario.obstacles, *scenario.unmapped]), walls],
        }
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "world.yaml")).write_text(yaml.safe_dump(keys))
            self._env = irsim.make(
                str(file), display=False, disable_all_plot=True, log_level="CRITICAL", seed=seed
            )
        self._scenario, self._robots, self._owed, self.t = scenario, self._env.robot_list, 0.0, 0.0
        for robot in self._robots:
            robot.sensors = []  # or it would cast every ray at every step; `scan` does so when it is due
        self.state = np.array([[*robot.start, 0.0, 0.0, robot.yaw] for robot in scenario.robots])

    def advance(self, seconds: float, commands: Sequence[Sequence[float]]) -> None:
        """Commands are forward, left and turn."""
        self._owed += seconds
        while self._owed > COMMAND_PERIOD - 1e-9:
            self._owed, self.t = self._owed - COMMAND_PERIOD, self.t + COMMAND_PERIOD
            for person, walker in zip(self._env.obstacle_list, self._scenario.walkers, strict=False):
                place = walker.position(self.t)
                person.set_state([place.real, place.imag, 0.0])
            robots = zip(self._scenario.robots, commands, strict=True)
            actions = [np.array([[c[0]], [c[2] if r.has_wheels else c[1]]]) for r, c in robots]
            self._env.step(actions, action_id=list(range(len(actions))))
            poses = np.array([robot.state[:3, 0] for robot in self._robots])
            velocities = (poses[:, :2] - self.state[:, :2]) / COMMAND_PERIOD
            self.state = np.column_stack([poses[:, :2], velocities, poses[:, 2]])

    def scan(self, i: int) -> Scan:
        lidar = self._robots[i].lidar
        lidar.step(self._robots[i].state[:3])
        found, mount = lidar.get_scan(), self._scenario.robots[i].scan_pose or (0.0, 0.0, 0.0)
        numbers = (found[key] for key in ("angle_min", "angle_increment", "range_min", "range_max"))
        return Scan(found["ranges"].copy(), *numbers, mount=mount)


def _robot(robot: Robot) -> dict[str, Any]:
    limits = [robot.top_speed, robot.max_turn_rate if robot.has_wheels else robot.top_speed]
    lidar = {"name": "lidar2d", "range_min": 0.1, "range_max": 6, "angle_range": math.tau, "number": 360}
    return {
        "kinematics": {"name": "diff" if robot.has_wheels else "omni"},
        "shape": {"name": "circle", "radius": robot.radius},
        "state": [*robot.start, robot.yaw],
        "goal": [1e3, 1e3, 0],  # it stops a robot that has arrived
        "vel_max": limits,
        "vel_min": [-limit for limit in limits],
        "acce": [robot.braking, 20 if robot.has_wheels else robot.braking],
        "sensors": [lidar | {"noise": True, "std": 0.01, "offset": list(robot.scan_pose or (0, 0, 0))}],
    }


def _thing(item: Disc | Box) -> dict[str, Any]:
    shape = (
        {"name": "circle", "radius": item.radius}
        if isinstance(item, Disc)
        else {"name": "rectangle", "length": item.size[0], "width": item.size[1]}
    )
    return {"shape": shape, "state": [*item.center, 0]}
