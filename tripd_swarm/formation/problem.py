"""The formation MPC: one robot's cost and limits."""

from __future__ import annotations

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.dynamics import Prediction, shared_prediction
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.weights import as_array
from tripd_swarm.optim.distributed.agent import block_diagonal


def prediction_of(scenario: Scenario, robot: Robot) -> Prediction:
    return shared_prediction(robot.time_constant, scenario.step, scenario.horizon)


def position_weight(robot: Robot) -> float:
    """A robot without a target pays nothing for where it is."""
    return 0.0 if robot.target is None else robot.position_weight


def input_hessian(scenario: Scenario, robot: Robot, position_weight: float) -> Array:
    """The curvature of a robot's own cost in its inputs along one axis."""
    prediction = prediction_of(scenario, robot)
    positions, velocities = prediction.positions_from_inputs, prediction.velocities_from_inputs
    return (
        position_weight * positions.T @ positions
        + robot.velocity_weight * velocities.T @ velocities
        + robot.input_weight * np.eye(scenario.horizon)
    )


def plan_weight(scenario: Scenario, robot: Robot, *, has_target: bool = False) -> Array:
    """The curvature of a robot's own cost in its states (N, 4) and then its inputs (N, 2), row by row."""
    n = scenario.horizon
    position, velocity, inputs = (as_array(robot.weight(of)) for of in ("position", "velocity", "input"))
    states = np.asarray(np.kron(np.eye(n), block_diagonal(position, velocity)), float)
    states[-4:, -4:] += robot.terminal_matrix or 0.0
    if not (has_target or robot.target):
        is_velocity = np.tile([0.0, 0.0, 1.0, 1.0], n)
        states *= np.outer(is_velocity, is_velocity)
    return block_diagonal(states, *[inputs] * n)


def edge_weight(a: Robot, b: Robot) -> Array:
    """The swarm pays half an edge's error squared under this: what its two ends pay together."""
    return as_array(a.weight_towards(b.name)) + as_array(b.weight_towards(a.name))


def state_bounds(scenario: Scenario, robot: Robot) -> tuple[Array, Array]:
    """The lowest and highest x, y, vx, vy. A body stays clear of the walls."""
    slowest, fastest = robot.velocity_bounds
    return (
        np.array([*np.add(scenario.arena.min, robot.radius), slowest, slowest]),
        np.array([*np.subtract(scenario.arena.max, robot.radius), fastest, fastest]),
    )
