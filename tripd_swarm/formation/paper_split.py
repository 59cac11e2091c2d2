"""The paper's split, with its variables and step sizes: a robot keeps a copy of each neighbour's states.

A robot's variables are its own states (N, 4), its inputs (N, 2) and then the copies, each row by row.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import position_weight
from tripd_swarm.formation.weights import as_array, extremes
from tripd_swarm.optim.checks import Matrix
from tripd_swarm.optim.distributed.graph import Edge
from tripd_swarm.optim.distributed.network import Network
from tripd_swarm.optim.functions.quadratics import Quadratic
from tripd_swarm.optim.functions.sets import AffineSet, Box
from tripd_swarm.optim.problem import Problem

_EDGE_STEP = 1.0


class CopyShare:
    """One robot's cost ½xᵀ·hessian·x + slope·x, its dynamics, and the bounds on its `limited` rows."""

    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        n, neighbours = scenario.horizon, scenario.neighbours[robot.name]
        self.size = 6 * n + 4 * n * len(neighbours)
        self.own = sparse.eye(6 * n, self.size, format="csr")
        starts = {robot.name: 0} | {name: 6 * n + 4 * n * k for k, name in enumerate(neighbours)}
        self.states = {name: sparse.eye(4 * n, self.size, k=start) for name, start in starts.items()}

        weights, slope, rows, lower, upper = central_qp(replace(scenario, robots=(robot,), edges=()))
        self.dynamics, self.first_step = rows[: 4 * n] @ self.own, lower[: 4 * n]
        self.limited, self.lower, self.upper = (
            rows.tocsr()[4 * n :] @ self.own,
            lower[4 * n :],
            upper[4 * n :],
        )
        # The bounds give 1. Constraints give the same at every stage, so the first will do.
        first = rows.tocsr()[10 * n :: n].toarray()
        self.squared_norm = 1.0 + (float(np.linalg.norm(first, 2)) ** 2 if len(first) else 0.0)
        self.hessian, self.slope = self.own.T @ weights @ self.own, self.own.T @ slope
        positions = sparse.kron(sparse.eye(n), sparse.eye(2, 4))
        pulls = {name: as_array(robot.weight_towards(name)) for name in neighbours}
        for name, pull in pulls.items():
            offset = positions @ (self.states[robot.name] - self.states[name])
            wanted = np.tile(np.subtract(robot.slot, scenario.robot(name).slot), n)
            weighed = offset.T @ sparse.kron(sparse.eye(n), pull, format="csr")
            self.hessian += weighed @ offset
            self.slope -= weighed @ wanted

        state_weight = max(position_weight(robot), robot.velocity_weight)
        if robot.terminal_matrix:
            state_weight += float(np.linalg.norm(robot.terminal_matrix, 2))
        stiffest = max((extremes(pull)[1] for pull in pulls.values()), default=robot.formation_weight)
        self.lipschitz = max(state_weight + stiffest * (len(neighbours) + 1), robot.input_weight)

    def problem(self) -> Problem:
        return Problem(
            f=Quadratic(self.hessian, self.slope),
            g=AffineSet(self.dynamics, self.first_step),
            h=Box(self.lower, self.upper),
            L=self.limited,
            beta=self.lipschitz,
        )


class PaperSplit:
    """Every robot's share of the problem from rest at the starts."""

    def __init__(self, scenario: Scenario) -> None:
        if any(robot.extensions for robot in scenario.robots):
            raise BadInput(
                "the paper's split takes no extensions, since its step sizes need a problem that stays "
                "the same; use the compact split"
            )
        self._horizon = scenario.horizon
        self.shares = {robot.name: CopyShare(scenario, robot) for robot in scenario.robots}
        self.edges = [
            Edge(a, b, self._both(a, a, b), -self._both(b, a, b), kappa=_EDGE_STEP) for a, b in scenario.edges
        ]
        dual_steps = {name: share.lipschitz / 4 / share.squared_norm for name, share in self.shares.items()}
        primal_steps = {
            name: 0.99
            / (share.lipschitz / 2 + share.lipschitz / 4 + _EDGE_STEP * len(scenario.neighbours[name]))
            for name, share in self.shares.items()
        }
        problems = {name: share.problem() for name, share in self.shares.items()}
        self.agents = Network(problems, self.edges, tau=primal_steps, sigma=dual_steps).agents

    def _both(self, holder: str, a: str, b: str) -> Matrix:
        """Picks what one robot takes the states of a and of minus b to be."""
        states = self.shares[holder].states
        return sparse.vstack([states[a], -states[b]])

    def plan(self, name: str, x: Array) -> tuple[Array, Array]:
        """The states (N, 4) and inputs (N, 2) that an iterate stands for."""
        n = self._horizon
        return x[: 4 * n].reshape(n, 4), x[4 * n : 6 * n].reshape(n, 2)
