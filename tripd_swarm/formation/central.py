"""The whole swarm's problem as one sparse QP, which the distributed answers are checked against."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.formation.dynamics import discretise
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.problem import position_weight, state_bounds


def central_qp(
    scenario: Scenario, states: Mapping[str, Array] | None = None
) -> tuple[sparse.csc_matrix, Array, sparse.csc_matrix, Array, Array]:
    """P, q, A, l, u of the problem from `states` (x, y, vx, vy by name), or from rest at the starts.

    The variables are, robot by robot, the states (N, 4) and then the inputs (N, 2), row by row.
    """
    n = scenario.horizon
    weights, linear, blocks, lower, upper = [], [], [], [], []
    for robot in scenario.robots:
        state = np.array([*robot.start, 0.0, 0.0]) if states is None else states[robot.name]
        weight = np.tile(np.repeat([position_weight(robot), robot.velocity_weight], 2), n)
        weights.append(np.concatenate([weight, np.full(2 * n, robot.input_weight)]))
        linear += [-weight * np.tile([*(robot.target or (0.0, 0.0)), 0.0, 0.0], n), np.zeros(2 * n)]

        axis_transition, axis_push = discretise(robot.time_constant, scenario.step)
        transition, push = np.kron(axis_transition, np.eye(2)), np.kron(axis_push[:, None], np.eye(2))
        steps = sparse.eye(4 * n) - sparse.kron(sparse.eye(n, k=-1), transition)
        dynamics = sparse.hstack([steps, -sparse.kron(sparse.eye(n), push)])
        blocks.append(sparse.vstack([dynamics, sparse.eye(6 * n)]))
        first = np.concatenate([transition @ state, np.zeros(4 * n - 4)])
        low, high = state_bounds(scenario, robot)
        lower += [first, np.tile(low, n), np.full(2 * n, robot.input_bounds[0])]
        upper += [first, np.tile(high, n), np.full(2 * n, robot.input_bounds[1])]

    laplacian = sparse.lil_matrix((len(scenario.robots),) * 2)
    for a, b in scenario.edges:
        i, j = scenario.index[a], scenario.index[b]
        pull = scenario.robots[i].formation_weight + scenario.robots[j].formation_weight
        for row, column, sign in ((i, i, 1), (j, j, 1), (i, j, -1), (j, i, -1)):
            laplacian[row, column] += sign * pull
    is_position = np.concatenate([np.tile([1.0, 1.0, 0.0, 0.0], n), np.zeros(2 * n)])
    coupling = sparse.kron(laplacian, sparse.diags(is_position))
    slots = np.concatenate([np.tile(robot.slot, 3 * n) for robot in scenario.robots])
    P = sparse.csc_matrix(sparse.diags(np.concatenate(weights)) + coupling)
    A = sparse.csc_matrix(sparse.block_diag(blocks))
    P.eliminate_zeros()
    A.eliminate_zeros()
    return P, np.concatenate(linear) - coupling @ slots, A, np.concatenate(lower), np.concatenate(upper)
