"""The local QP with linear constraints besides its bounds."""

from __future__ import annotations

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.custom.terms import Terms
from tripd_swarm.formation.local_qp import BOUND_SOFTNESS, NOTICEABLE, LocalQP
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import prediction_of
from tripd_swarm.optim.dense_qp import UNBOUNDED


class ConstrainedQP(LocalQP):
    """Like the state bounds, they give way only when they cannot be met.

    Like the input bounds, those of the scenario's `own` that are on the input alone never do.
    """

    def __init__(self, scenario: Scenario, robot: Robot, hessian: Array, planes: int, own: Terms) -> None:
        super().__init__(scenario, robot, hessian, planes)
        self._plan_from_inputs = prediction_of(scenario, robot).plan_from_inputs
        self._first, self._hessian = len(self._rows), hessian
        self._firm = np.flatnonzero(~own.rows[:, : 2 * self._n].any(axis=1))
        self._terms = Terms.of((), scenario.horizon)
        self.restate(hessian, own)

    def restate(self, hessian: Array, terms: Terms) -> None:
        """Take these constraints, which begin with its own. `place` must follow."""
        first, after, count = self._first, self._n + self._first, len(terms.rows)
        old, self._terms = self._terms, terms
        self._low = np.concatenate([self._low[:after], terms.low.clip(-UNBOUNDED, None)])
        self._high = np.concatenate([self._high[:after], terms.high.clip(None, UNBOUNDED)])
        self._free = np.zeros_like(self._low)
        is_same_problem = hessian is self._hessian and count == len(old.rows)
        if is_same_problem and np.array_equal(terms.rows, old.rows):
            return
        self._rows = np.vstack([self._rows[:first], terms.rows.dot(self._plan_from_inputs)])
        if is_same_problem:
            self._exact.replace_rows(self._rows)
            self._lenient_is_current = False
            return
        self._hessian, self._softness = hessian, np.concatenate([self._softness[:first], np.zeros(count)])
        leniency = np.maximum(self._softness, BOUND_SOFTNESS)
        leniency[first + self._firm] = 0.0
        self._set_up(hessian, leniency)

    def place(self, states: Array) -> None:
        """The states (N, 4) that no input would give, as the constraints see them. `start_from` follows."""
        self._free[self._n + self._first :] = self._terms.rows[:, : len(states)].dot(states)

    def reached(self, inputs: Array) -> str:
        """A constraint on the position that this plan runs up against, or nothing."""
        n, after = self._n, self._n + self._first
        values = self._rows[self._first :].dot(inputs.ravel()) + self._free[after:]
        is_tight = np.minimum(values - self._low[after:], self._high[after:] - values) < NOTICEABLE
        is_tight &= self._terms.rows[:, : 2 * n].reshape(-1, n // 2, 4)[:, :, :2].any(axis=(1, 2))
        return self._terms.names[int(is_tight.argmax())] if is_tight.any() else ""

    def _give_way(self, linear: Array, lower: Array, upper: Array) -> Array:
        inputs = super()._give_way(linear, lower, upper)
        values, after = self._rows[self._first :].dot(inputs), self._n + self._first
        excess = np.maximum(lower[after:] - values, values - upper[after:])
        if excess.max(initial=0.0) > NOTICEABLE:
            self.broken_bound = self._terms.names[int(excess.argmax())]
        return inputs
