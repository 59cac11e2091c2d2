"""A random swarm on open ground."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.shapes import SHAPES, rotate, shape_points
from tripd_swarm.scenario import Scenario, from_dict


def places(scenario: Scenario) -> Array:
    """Where each robot should end."""
    leader = next(robot for robot in scenario.robots if robot.target)
    ends: Array = np.array([robot.slot for robot in scenario.robots]) + np.subtract(
        leader.target, leader.slot
    )
    return ends


def random_scenario(rng: np.random.Generator, count: int) -> Scenario:
    """Scattered robots, some on wheels, go to a named shape past up to three obstacles."""
    radius, speed = rng.uniform(0.1, 0.3), rng.uniform(0.6, 2.0)
    shape, heading, spacing = (
        str(rng.choice(SHAPES)),
        rng.uniform(-math.pi, math.pi),
        2 * radius + rng.uniform(0.5, 1.3),
    )
    goal = np.array([rng.uniform(2, 6), 0.0])
    ends = goal + rotate(shape_points(shape, count, spacing), heading)
    reach = 0.5 + math.sqrt(count) * (radius + 0.5)
    starts: list[Array] = []
    while len(starts) < count:
        start = rng.uniform(-reach, reach, 2) - (1, 0)
        if all(math.dist(start, other) > 2 * radius + 0.2 for other in starts):
            starts.append(start)
    taken = np.vstack([starts, ends])
    obstacles: list[dict[str, Any]] = []
    for _ in range(rng.integers(7)):
        center, size = rng.uniform(taken.min(axis=0), taken.max(axis=0)), rng.uniform(0.15, 0.6, 2)
        if (
            len(obstacles) < 3
            and np.linalg.norm(taken - center, axis=1).min() > math.hypot(*size) + radius + 0.15
        ):
            is_disc = rng.random() < 0.5
            obstacles.append(
                {"center": center, "radius": size[0]}
                if is_disc
                else {"min": center - size, "max": center + size}
            )
    wheeled = rng.choice([0.0, 0.0, 0.5, 1.0])
    robots = [
        {
            "name": f"r{k + 1}",
            "start": start,
            "yaw": rng.uniform(-3, 3),
            "drive": "differential" if rng.random() < wheeled else "holonomic",
        }
        for k, start in enumerate(starts)
    ]
    acceleration = speed * rng.uniform(1.0, 1.5)
    return from_dict(
        {
            "arena": {
                "min": taken.min(axis=0) - rng.uniform(1, 3),
                "max": taken.max(axis=0) + rng.uniform(1, 3),
            },
            "defaults": {
                "radius": radius,
                "velocity_bounds": [-speed, speed],
                "input_bounds": [-acceleration, acceleration],
            },
            "robots": robots,
            "shape": shape,
            "spacing": spacing,
            "heading": heading,
            "goal": goal,
            "leaders": "tip" if count <= 8 and rng.random() < 0.5 else "all",
            "obstacles": obstacles,
        }
    )
