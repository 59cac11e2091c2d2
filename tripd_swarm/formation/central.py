"""The whole swarm's problem as one sparse QP, which the distributed answers are checked against."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.formation.custom.extension import extended
from tripd_swarm.formation.custom.terms import Terms
from tripd_swarm.formation.dynamics import discretise
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.problem import edge_weight, plan_weight, prediction_of, state_bounds


def central_qp(
    scenario: Scenario, states: Mapping[str, Array] | None = None, inputs: Mapping[str, Array] | None = None
) -> tuple[sparse.csc_matrix, Array, sparse.csc_matrix, Array, Array]:
    """P, q, A, l, u of the problem from `states` (x, y, vx, vy by name), or from rest at the starts.

    The variables are, robot by robot, the states (N, 4) and then the inputs (N, 2), row by row.
    Extensions are asked once, about the plans that `inputs` give, or about coasting.
    """
    scenario.require_extensions()
    n = scenario.horizon
    weights, linear, blocks, lower, upper = [], [], [], [], []
    for robot in scenario.robots:
        state = np.array([*robot.start, 0.0, 0.0]) if states is None else states[robot.name]
        planned = np.zeros((n, 2)) if inputs is None else inputs[robot.name]
        terms = Terms.of(robot.constraints, n)
        terms = extended(terms, robot, prediction_of(scenario, robot), np.reshape(state, (2, 2)), planned)
        weight, wanted = plan_weight(scenario, robot), np.tile([*(robot.target or (0.0, 0.0)), 0.0, 0.0], n)
        weights.append(sparse.coo_matrix(weight + terms.weight))
        linear.append(terms.slope - weight[:, : 4 * n] @ wanted)

        axis_transition, axis_push = discretise(robot.time_constant, scenario.step)
        transition, push = np.kron(axis_transition, np.eye(2)), np.kron(axis_push[:, None], np.eye(2))
        steps = sparse.eye(4 * n) - sparse.kron(sparse.eye(n, k=-1), transition)
        dynamics = sparse.hstack([steps, -sparse.kron(sparse.eye(n), push)])
        blocks.append(sparse.vstack([dynamics, sparse.eye(6 * n), sparse.coo_matrix(terms.rows)]))
        first = np.concatenate([transition @ state, np.zeros(4 * n - 4)])
        low, high = state_bounds(scenario, robot)
        lower += [first, np.tile(low, n), np.full(2 * n, robot.input_bounds[0]), terms.low]
        upper += [first, np.tile(high, n), np.full(2 * n, robot.input_bounds[1]), terms.high]

    coupling = _coupling(scenario)
    slots = np.concatenate([np.tile(robot.slot, 3 * n) for robot in scenario.robots])
    P = sparse.csc_matrix(sparse.block_diag(weights) + coupling)
    A = sparse.csc_matrix(sparse.block_diag(blocks))
    P.eliminate_zeros()
    A.eliminate_zeros()
    return P, np.concatenate(linear) - coupling @ slots, A, np.concatenate(lower), np.concatenate(upper)


def _coupling(scenario: Scenario) -> sparse.csr_matrix:
    """The curvature of the edges' cost: the graph's Laplacian, with 2×2 weights, at every stage."""
    n = scenario.horizon
    laplacian: defaultdict[tuple[int, int], Array] = defaultdict(lambda: np.zeros((2, 2)))
    for a, b in scenario.edges:
        i, j = scenario.index[a], scenario.index[b]
        pull = edge_weight(scenario.robots[i], scenario.robots[j])
        for row, column, sign in ((i, i, 1), (j, j, 1), (i, j, -1), (j, i, -1)):
            laplacian[row, column] += sign * pull
    pairs, blocks = np.array(list(laplacian), int), np.reshape(list(laplacian.values()), (-1, 1, 2, 2))
    # For each pair, end and stage, where x and y are among the variables.
    places = 6 * n * pairs.reshape(-1, 2, 1, 1) + 4 * np.arange(n)[:, None] + np.arange(2)
    entries, rows, columns = np.broadcast_arrays(blocks, places[:, 0, :, :, None], places[:, 1, :, None, :])
    size = 6 * n * len(scenario.robots)
    return sparse.csr_matrix((entries.ravel(), (rows.ravel(), columns.ravel())), shape=(size, size))
