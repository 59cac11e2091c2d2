"""Consensus ADMM and relaxed ADMM in closed loop, warm-started from one command to the next.

Rounds are synchronous and take no time, which flatters them. A lost message leaves the last one in force.
"""

from __future__ import annotations

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control import COMMAND_PERIOD
from tripd_swarm.formation.dynamics import on_both_axes
from tripd_swarm.formation.local_qp import LocalQP
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import input_hessian, position_weight, prediction_of


class _Local:
    """A robot's QP under a spring on its planned positions. It is solved exactly, as ours is."""

    def __init__(self, scenario: Scenario, robot: Robot, stiffness: float) -> None:
        self._robot, self._p, self._stiffness = robot, prediction_of(scenario, robot), stiffness
        self._weight = position_weight(robot)
        self._qp = LocalQP(
            scenario, robot, on_both_axes(input_hessian(scenario, robot, self._weight + stiffness)), 0
        )
        self.inputs = np.zeros((scenario.horizon, 2))

    def observe(self, state: Array) -> None:
        p, robot = self._p, self._robot
        self._coasting, velocities = state[:2] + np.outer(p.coast, state[2:4]), np.outer(p.decay, state[2:4])
        self._qp.start_from(np.vstack([self._coasting, velocities]))
        pull = self._weight * (self._coasting - (robot.target or 0.0)) + self._stiffness * self._coasting
        self._slope = (
            p.positions_from_inputs.T @ pull + robot.velocity_weight * p.velocities_from_inputs.T @ velocities
        )

    def positions(self, force: Array) -> Array:
        self.inputs = self._qp.solve(self._slope - self._p.positions_from_inputs.T @ force)
        return self._coasting + self._p.positions_from_inputs @ self.inputs


class _Method:
    """Arrays have a row for each end of each edge: `tails` owns it, and `heads` is at the other end."""

    exchanges = 1  # in a round, each way on each edge

    def __init__(self, scenario: Scenario, rho: float) -> None:
        index, robots = scenario.index, scenario.robots
        pairs = np.array([(index[a], index[b]) for a, b in scenario.edges])
        self._tails, self._heads = np.concatenate([pairs, pairs[:, ::-1]]).T
        self._opposite = np.roll(np.arange(len(self._tails)), len(pairs))
        self._sums = (self._tails == np.arange(len(robots))[:, None]).astype(float)
        self._slots = np.array([robot.slot for robot in robots])[:, None]
        self._weights = np.array([robot.formation_weight for robot in robots])
        self._starts = np.repeat(
            np.array([r.start for r in robots])[:, None] - self._slots, scenario.horizon, axis=1
        )
        self._scenario, self._rho, self.loss, self._rng = scenario, rho, 0.0, np.random.default_rng(0)
        self.locals: list[_Local] = []

    def _connect(self, stiffness: Array) -> None:
        self._stiffness = stiffness[:, None, None]
        self.locals = [
            _Local(self._scenario, r, c) for r, c in zip(self._scenario.robots, stiffness, strict=True)
        ]

    def _solve(self, forces: Array) -> Array:
        """All positions are less the robots' slots."""
        forces = forces + self._stiffness * self._slots
        return (
            np.array([local.positions(force) for local, force in zip(self.locals, forces, strict=True)])
            - self._slots
        )

    def _by_robot(self, ends: Array) -> Array:
        return np.tensordot(self._sums, ends, 1)

    def _arrives(self) -> Array:
        return self._rng.random((len(self._tails), 1, 1)) >= self.loss

    def _slid(self, plans: Array) -> Array:
        """A period on along the horizon."""
        changes = np.diff(plans, axis=1)
        changes = np.concatenate([changes, changes[:, -1:]], axis=1)
        return plans + changes * (COMMAND_PERIOD / self._scenario.step)


class Relaxed(_Method):
    def __init__(self, scenario: Scenario, rho: float) -> None:
        super().__init__(scenario, rho)
        self._slack = 2 * (self._weights[self._tails] + self._weights[self._heads])[:, None, None]
        self._series = self._slack * rho / (self._slack + rho)
        self._anchors = (self._starts[self._tails] + self._starts[self._heads]) / 2
        self._connect(self._by_robot(self._series).ravel())

    def slide(self) -> None:
        self._anchors = self._slid(self._anchors)

    def solve(self) -> None:
        self._positions = self._solve(self._by_robot(self._series * self._anchors))

    def exchange(self) -> None:
        slack, rho, anchors = self._slack, self._rho, self._anchors
        ends = (slack * self._positions[self._tails] + rho * anchors) / (slack + rho)
        anchors += 0.9 * self._arrives() * ((2 * ends - anchors)[self._opposite] - anchors)


class Consensus(_Method):
    """Each robot holds a copy of each neighbour's plan. Copies go to their owners, and averages come back."""

    exchanges = 2

    def __init__(self, scenario: Scenario, rho: float) -> None:
        super().__init__(scenario, rho)
        self._share = (self._weights / (self._weights + rho))[:, None, None]
        self._degrees = self._sums.sum(axis=1)[:, None, None]
        self._averages, self._own_duals = self._starts.copy(), np.zeros_like(self._starts)
        self._heard, self._duals = self._starts[self._heads], np.zeros_like(self._starts[self._heads])
        self._offers = self._starts[self._tails]
        self._connect((rho * (1 + self._share * self._degrees)).ravel())

    def slide(self) -> None:
        self._averages, self._heard, self._offers = map(
            self._slid, (self._averages, self._heard, self._offers)
        )

    def solve(self) -> None:
        anchors = self._heard - self._duals
        self._own = self._solve(
            self._rho * (self._averages - self._own_duals + self._share * self._by_robot(anchors))
        )
        self._copies = anchors + self._share[self._tails] * (self._own[self._tails] - anchors)

    def exchange(self) -> None:
        self._offers = np.where(self._arrives(), (self._copies + self._duals)[self._opposite], self._offers)
        self._averages = (self._own + self._own_duals + self._by_robot(self._offers)) / (1 + self._degrees)
        has_come = self._arrives()
        self._heard = np.where(has_come, self._averages[self._heads], self._heard)
        self._own_duals += self._own - self._averages
        self._duals += has_come * (self._copies - self._heard)
