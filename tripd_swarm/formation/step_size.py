"""The step size of an edge, from what its two ends know.

An edge converges fastest when its step matches the stiffness that it meets. Against a robot held by
its limits that is the slack's stiffness c; against a free one of compliance C it is about
c (I + cC)^(-1/2). Which one holds is not known beforehand, so the step is their geometric mean.
"""

from __future__ import annotations

import math

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import edge_weight, input_hessian, position_weight, prediction_of
from tripd_swarm.formation.weights import MOST_UNEVEN, extremes

RELAXATION = 1.8
STRICTLY_ABOVE = 1e-4  # how far the primal metric exceeds the least that convergence allows
LEAST_STIFFNESS = 1e-9
_SOFTENING = 5.0  # leans towards the free robot, which favours long graphs


def slack_stiffness(a: Robot, b: Robot) -> float:
    """Each end's slack costs half this times its square. Two in series make the edge's own cost.

    For an edge that is stiffer one way than another, it is the geometric mean.
    """
    weight = a.formation_weight + b.formation_weight
    if a.edge_weights or a.formation_matrix or b.formation_matrix:
        weakest, strongest = extremes(edge_weight(a, b))
        weight = math.sqrt(strongest * max(weakest, strongest / MOST_UNEVEN))
    return max(2.0 * weight, LEAST_STIFFNESS)


def edge_step(scenario: Scenario, a: Robot, b: Robot) -> Array:
    """A matrix along the horizon. It is the same at both ends, and scales with the weights."""
    stiffness = slack_stiffness(a, b)
    compliances, modes = np.linalg.eigh(_compliance(scenario, a) + _compliance(scenario, b))
    step: Array = (
        modes * stiffness / (1 + _SOFTENING * stiffness * np.maximum(compliances, 0)) ** 0.25
    ) @ modes.T
    return step


def _compliance(scenario: Scenario, robot: Robot) -> Array:
    """How far a robot's planned positions move under a unit force on each."""
    positions = prediction_of(scenario, robot).positions_from_inputs
    hessian = input_hessian(scenario, robot, position_weight(robot))
    compliance: Array = positions @ np.linalg.solve(hessian, positions.T)
    return compliance
