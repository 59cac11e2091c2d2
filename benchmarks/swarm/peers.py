"""What labs use instead: two kinds of ADMM on warm-started OSQP, and centralised solvers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import clarabel
import numpy as np
import osqp
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import input_hessian, position_weight, prediction_of, state_bounds

Progress = Iterator[tuple[int, Array]]  # transmissions so far, and all states and inputs


def central_osqp(problem: tuple[Any, ...], accuracy: float) -> Any:
    solver = osqp.OSQP()
    solver.setup(*problem, verbose=False, eps_abs=accuracy, eps_rel=accuracy, max_iter=100_000)
    return solver


def central_clarabel(problem: tuple[Any, ...], accuracy: float = 1e-12) -> Array:
    P, q, A, lower, upper = problem
    fixed = lower == upper
    rows = A.tocsr()
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
    solver = clarabel.DefaultSolver(
        sparse.triu(P, format="csc"),
        q,
        sparse.vstack([rows[fixed], rows[~fixed], -rows[~fixed]], format="csc"),
        np.concatenate([upper[fixed], upper[~fixed], -lower[~fixed]]),
        [clarabel.ZeroConeT(int(fixed.sum())), clarabel.NonnegativeConeT(2 * int((~fixed).sum()))],
        settings,
    )
    return np.array(solver.solve().x)


class LocalStep:
    """A robot's QP in its inputs alone, under a spring of `stiffness` on its planned positions.

    Copies and slacks are eliminated by hand, which leaves OSQP the smallest problem there is.
    """

    def __init__(self, scenario: Scenario, robot: Robot, stiffness: float, accuracy: float) -> None:
        self._prediction = p = prediction_of(scenario, robot)
        self._start, self._stiffness = np.array(robot.start), stiffness
        self._map = G = p.positions_from_inputs
        weight, n = position_weight(robot), scenario.horizon
        self._slope = weight * G.T @ np.tile(self._start - (robot.target or (0, 0)), (n, 1))
        hessian = input_hessian(scenario, robot, weight + stiffness)
        rows = np.vstack([np.eye(n), G, p.velocities_from_inputs])
        bounds = [
            np.concatenate([np.full(2 * n, u), np.tile(x[:2] - self._start, n), np.tile(x[2:], n)])
            for u, x in zip(robot.input_bounds, state_bounds(scenario, robot), strict=True)
        ]
        P, A = (sparse.csc_matrix(np.kron(matrix, np.eye(2))) for matrix in (hessian, rows))
        self._solver = central_osqp((P, self._slope.ravel(), A, *bounds), accuracy)
        self._inputs = np.zeros((n, 2))

    def positions(self, force: Array) -> Array:
        """Minimise own cost + stiffness/2 ‖p‖² - force·p."""
        self._solver.update(q=(self._slope + self._map.T @ (self._stiffness * self._start - force)).ravel())
        self._inputs = self._solver.solve(raise_error=False).x.reshape(-1, 2)
        return self._start + self._map @ self._inputs

    def plan(self) -> Array:
        states = self._prediction.states(self._start, np.zeros(2), self._inputs)
        return np.concatenate([states.ravel(), self._inputs.ravel()])


class ConsensusRobot:
    """Holds its own positions (row 0) and a copy of each neighbour's, all less their slots."""

    def __init__(self, scenario: Scenario, robot: Robot, rho: float, accuracy: float) -> None:
        self.members = [scenario.index[j] for j in (robot.name, *scenario.neighbours[robot.name])]
        self._rho, self._slot = rho, np.array(robot.slot)
        self._share = robot.formation_weight / (robot.formation_weight + rho)
        self._stiffness = rho * (1 + self._share * (len(self.members) - 1))
        self.step = LocalStep(scenario, robot, self._stiffness, accuracy)
        self.copies = np.zeros((len(self.members), scenario.horizon, 2))
        self.duals = np.zeros_like(self.copies)

    def update(self, averages: Array) -> None:
        anchors = averages - self.duals
        force = self._rho * (anchors[0] + self._share * anchors[1:].sum(axis=0))
        own = self.step.positions(force + self._stiffness * self._slot) - self._slot
        self.copies[0] = own
        self.copies[1:] = anchors[1:] + self._share * (own - anchors[1:])


def consensus_admm(scenario: Scenario, rho: float, accuracy: float = 1e-8) -> Progress:
    """Two exchanges a round: copies go to their owners, and the averages come back."""
    robots = [ConsensusRobot(scenario, robot, rho, accuracy) for robot in scenario.robots]
    holders = np.array([len(robot.members) for robot in robots])[:, None, None]
    averages = -np.array([[robot.slot] * scenario.horizon for robot in scenario.robots])
    transmissions = 0
    while True:
        total = np.zeros_like(averages)
        for robot in robots:
            robot.update(averages[robot.members])
            total[robot.members] += robot.copies + robot.duals
        averages = total / holders
        for robot in robots:
            robot.duals += robot.copies - averages[robot.members]
        transmissions += 4 * len(scenario.edges)
        yield transmissions, np.concatenate([robot.step.plan() for robot in robots])


def relaxed_admm(scenario: Scenario, rho: float, relaxation: float, accuracy: float = 1e-8) -> Progress:
    """One exchange a round: relaxed Peaceman-Rachford on the compact split's edge constraints."""
    robots, index = scenario.robots, scenario.index
    tails = np.array([index[a] for a, _ in scenario.edges] + [index[b] for _, b in scenario.edges])
    opposite = np.roll(np.arange(len(tails)), len(scenario.edges))
    weights = np.array([robot.formation_weight for robot in robots])[tails]
    slack = 2 * (weights + weights[opposite])[:, None, None]
    series = slack * rho / (slack + rho)
    slots = np.array([robot.slot for robot in robots])[tails, None]
    steps = [LocalStep(scenario, r, series[tails == i].sum(), accuracy) for i, r in enumerate(robots)]
    anchors = np.zeros((len(tails), scenario.horizon, 2))
    transmissions = 0
    while True:
        forces = series * (anchors + slots)
        positions = np.array([step.positions(forces[tails == i].sum(axis=0)) for i, step in enumerate(steps)])
        ends = (slack * (positions[tails] - slots) + rho * anchors) / (slack + rho)
        anchors += relaxation / 2 * ((2 * ends - anchors)[opposite] - anchors)
        transmissions += len(tails)
        yield transmissions, np.concatenate([step.plan() for step in steps])
