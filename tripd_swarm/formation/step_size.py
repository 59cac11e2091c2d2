"""The step size of an edge, from what its two ends know."""

from __future__ import annotations

import numpy as np

from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import input_hessian, position_weight, prediction_of
from tripd_swarm.optim.agent import Array

RELAXATION = 1.5


def slack_stiffness(a: Robot, b: Robot) -> float:
    """Each end's slack costs half this times its square. Two in series make the edge's own cost."""
    return max(2.0 * (a.formation_weight + b.formation_weight), 1e-9)


def edge_step(scenario: Scenario, a: Robot, b: Robot) -> Array:
    stiffness = slack_stiffness(a, b)
    compliance = _compliance(scenario, a) + _compliance(scenario, b)
    values, vectors = np.linalg.eigh(compliance)
    step: Array = (vectors * (stiffness / np.sqrt(1 + stiffness * np.maximum(values, 0)))) @ vectors.T
    return step


def _compliance(scenario: Scenario, robot: Robot) -> Array:
    """How far a robot's planned positions move under a unit force on each."""
    positions = prediction_of(scenario, robot).positions_from_inputs
    hessian = input_hessian(scenario, robot, position_weight(robot))
    compliance: Array = positions @ np.linalg.solve(hessian, positions.T)
    return compliance
