"""The primal step of a robot whose two axes do not share their matrices.

It solves what `Share` solves, over variables that are flattened row by row.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.custom.constrained_qp import ConstrainedQP
from tripd_swarm.formation.custom.extension import ExtensionError, extended
from tripd_swarm.formation.custom.terms import Terms
from tripd_swarm.formation.dynamics import discretise, on_both_axes
from tripd_swarm.formation.local_qp import SolveError
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import edge_weight, plan_weight, prediction_of
from tripd_swarm.formation.step_size import LEAST_STIFFNESS, STRICTLY_ABOVE
from tripd_swarm.optim.distributed.agent import EdgeEnd

_NEWS = 1e-4  # in any entry of an extension's terms: a tenth of a millimetre in a limit
_SLOWEST = 0.05  # share of the way to the newest plan; less would leave a moving robot's plan behind


class Trailing:
    """The inputs that extensions are shown: the newest, or less of a step towards them while they swing.

    A tangent to a curved limit throws the next plan to the other side, and farther if the pull is strong.
    """

    def __init__(self, stages: int) -> None:
        self._inputs, self._step, self._share = np.zeros((stages, 2)), np.zeros((stages, 2)), 1.0

    def follow(self, newest: Array) -> Array:
        step = newest - self._inputs
        is_swinging = np.vdot(step, self._step) < 0
        self._share = max(self._share / 2, _SLOWEST) if is_swinging else min(1.25 * self._share, 1.0)
        self._inputs, self._step = self._inputs + self._share * step, step
        return self._inputs


class CustomProblem:
    """Extensions are asked at the first `observe` after an `expire`, so not at a wake-up."""

    def __init__(
        self, scenario: Scenario, robot: Robot, edges: Mapping[str, EdgeEnd], planes: int, *, has_target: bool
    ) -> None:
        n = self._n = scenario.horizon
        self._robot, self._prediction = robot, prediction_of(scenario, robot)
        self._transition, self._push = discretise(robot.time_constant, scenario.step)
        self._to_inputs = self._prediction.plan_from_inputs.T
        self._own_slope = self._to_inputs @ plan_weight(scenario, robot, has_target=has_target)
        curvature = self._own_slope @ self._to_inputs.T
        self._input_metric = STRICTLY_ABOVE * curvature

        # The slacks are unconstrained, so they are eliminated, edge by edge.
        self._coupling = np.zeros((n * (1 + len(edges)),) * 2)
        self._slack_metric = np.zeros((len(edges), 2, 2))
        self._slack_inverse, levers = np.zeros((2, len(edges), 2 * n, 2 * n))
        for k, (j, end) in enumerate(edges.items()):
            self._coupling += end.A.T @ end.kappa @ end.A
            stiffness = 2 * edge_weight(robot, scenario.robot(j)) + LEAST_STIFFNESS * np.eye(2)
            self._slack_metric[k] = STRICTLY_ABOVE * stiffness
            own = np.kron(np.eye(n), stiffness + self._slack_metric[k])
            self._slack_inverse[k] = np.linalg.inv(own + on_both_axes(end.kappa))
            levers[k] = on_both_axes(end.kappa @ self._prediction.positions_from_inputs)
        self._slacks_from_inputs = (self._slack_inverse @ levers).reshape(-1, 2 * n)
        hessian = curvature + self._input_metric + on_both_axes(self._coupling[:n, :n])
        hessian -= levers.reshape(-1, 2 * n).T @ self._slacks_from_inputs
        self._own_hessian = self._hessian = (hessian + hessian.T) / 2

        self._own = self._terms = self._solved = Terms.of(robot.constraints, n)
        self.qp = ConstrainedQP(scenario, robot, self._hessian, planes, self._own)
        self._slope_from_states = self._own_slope[:, : 4 * n]
        self._tracked, self._added, self._linear = np.zeros((3, 2 * n))
        self._ahead = np.zeros(2)
        self._trailing, self._is_due, self._fault = Trailing(n), False, ""
        self._inputs: Array | None = None

    @property
    def is_revised(self) -> bool:
        """Whether the extensions have failed, or ask for something else than was last solved."""
        is_new = self._terms is not self._solved and self._terms.differs_from(self._solved, _NEWS)
        return is_new or bool(self._fault)

    @property
    def reached(self) -> str:
        """A constraint on the position that the plan runs up against, or nothing."""
        return "" if self._inputs is None else self.qp.reached(self._inputs)

    def track(self, positions: Array, velocities: Array, ahead: complex) -> None:
        """As `Share.track`. Every position here is moved by `ahead`, which keeps its own cost the same."""
        self._ahead = np.array([ahead.real, ahead.imag])
        positions = positions + self._ahead
        inputs = (velocities[1:] - self._transition[1, 1] * velocities[:-1]) / self._push[1]
        self._tracked = self._own_slope.dot(np.append(np.hstack([positions, velocities[1:]]), inputs))

    def expire(self) -> None:
        self._is_due = bool(self._robot.extensions)

    def observe(self, state: Array, coasting: Array, x: Array) -> None:
        """The iterate `x` stands in for the plan until there is one."""
        n = self._n
        if self._is_due:
            self._is_due, self._fault = False, ""
            inputs = self._trailing.follow(x[:n] if self._inputs is None else self._inputs)
            state = np.array([state[0] + self._ahead, state[1]])
            try:
                self._restate(extended(self._own, self._robot, self._prediction, state, inputs))
            except ExtensionError as error:
                self._fault = str(error)
        states = np.hstack([coasting[:n] + self._ahead, coasting[n:]]).ravel()
        self.qp.place(states)
        self._linear = self._slope_from_states.dot(states) - self._tracked + self._added

    def _restate(self, terms: Terms) -> None:
        if not np.array_equal(terms.weight, self._terms.weight):
            slope = self._to_inputs @ terms.weight
            hessian = self._own_hessian + slope @ self._to_inputs.T
            try:
                np.linalg.cholesky(hessian)
            except np.linalg.LinAlgError:
                cause = f"the extensions of {self._robot.name} give weights that drown its own; lower them"
                raise ExtensionError(cause) from None
            self._hessian = (hessian + hessian.T) / 2
            self._slope_from_states = (self._own_slope + slope)[:, : 4 * self._n]
        self._terms, self._added = terms, self._to_inputs.dot(terms.slope)
        self.qp.restate(self._hessian, terms)

    def primal_step(self, x: Array, direction: Array) -> Array:
        if self._fault:
            raise ExtensionError(self._fault)
        n = self._n
        pull = self._coupling.dot(x) - direction
        on_inputs = pull[:n].ravel() + self._input_metric.dot(x[:n].ravel())
        on_slacks = pull[n:].ravel() + (x[n:].reshape(-1, n, 2) @ self._slack_metric).ravel()
        try:
            inputs = self.qp.solve(self._linear - on_inputs - on_slacks.dot(self._slacks_from_inputs))
        except SolveError as error:
            if self._robot.extensions:
                raise ExtensionError(f"{error}; scale down what its extensions give") from None
            raise
        slacks = (self._slack_inverse @ on_slacks.reshape(-1, 2 * n, 1)).ravel()
        slacks += self._slacks_from_inputs.dot(inputs.ravel())
        self._inputs, self._solved = inputs.copy(), self._terms
        return np.vstack([inputs, slacks.reshape(-1, 2)])
