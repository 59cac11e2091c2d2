"""One robot's QP in its inputs: hard input limits, state bounds, and soft half-planes to keep to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.dynamics import on_both_axes
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import prediction_of, state_bounds
from tripd_swarm.optim.dense_qp import UNBOUNDED, dense_qp
from tripd_swarm.world.geometry import Point

BOUND_SOFTNESS = 1e-5
_PLANE_SOFTNESS = 1e-3
NOTICEABLE = 1e-3  # metres, or metres a second


class SolveError(ArithmeticError):
    """Even the QP with soft state bounds gave no finite answer."""


class HalfPlane(NamedTuple):
    """normal · position ≤ limit at one stage, counted from 0."""

    stage: int
    normal: Point
    limit: float


class LocalQP:
    """The state bounds give way only when they cannot be met, and `broken_bound` then names one.

    `hessian` is over the inputs (N, 2), flattened row by row.
    """

    def __init__(self, scenario: Scenario, robot: Robot, hessian: Array, planes: int) -> None:
        prediction = prediction_of(scenario, robot)
        n = 2 * scenario.horizon
        self._robot, self._n, self._after_planes = robot, n, 3 * n + planes
        self._positions = prediction.positions_from_inputs
        states = np.vstack([self._positions, prediction.velocities_from_inputs])
        self._rows = np.vstack([on_both_axes(states), np.ones((planes, n))])
        self._softness = np.concatenate([np.zeros(2 * n), np.full(planes, _PLANE_SOFTNESS)])
        self._set_up(hessian, np.maximum(self._softness, BOUND_SOFTNESS))

        def limits(inputs: float, state: Array, plane: float) -> Array:
            stages = np.repeat(state.reshape(2, 2), scenario.horizon, axis=0).ravel()
            return np.concatenate([np.full(n, inputs), stages, np.full(planes, plane)])

        low, high = state_bounds(scenario, robot)
        self._low = limits(robot.input_bounds[0], low, -UNBOUNDED)
        self._high = limits(robot.input_bounds[1], high, UNBOUNDED)
        self._free = np.zeros_like(self._low)
        self._planes: Array | None = None
        self._bounds: tuple[Array, Array] | None = None
        self.broken_bound = ""

    def _set_up(self, hessian: Array, leniency: Array) -> None:
        self._exact = dense_qp(hessian, self._rows, self._softness)
        self._lenient = dense_qp(hessian, self._rows, leniency)
        self._lenient_is_current = True

    def keep_to(self, planes: Sequence[HalfPlane]) -> None:
        """Replace the half-planes. They stay fixed in the shared frame until the next call."""
        if self._planes is None and not planes:
            return
        n, count = self._n, len(planes)
        self._high[3 * n : self._after_planes] = UNBOUNDED
        self._planes = self._bounds = None
        if planes:
            stages = [plane.stage for plane in planes]
            normals = np.array([plane.normal for plane in planes])
            self._high[3 * n : 3 * n + count] = [plane.limit for plane in planes]
            self._planes = np.zeros((count, n // 2, 2))
            self._planes[np.arange(count), stages] = normals
            self._planes = self._planes.reshape(count, n)
            self._rows[2 * n : 2 * n + count] = self._planes.dot(self._rows[:n])
            self._exact.replace_rows(self._rows)
            self._lenient_is_current = False

    def start_from(self, coasting: Array) -> None:
        """`coasting` (2N, 2) is the positions, then the velocities, that no input would give."""
        self._free[self._n : 3 * self._n] = coasting.ravel()
        self._bounds = None

    def solve(self, linear: Array) -> Array:
        """The best inputs (N, 2)."""
        if self._bounds is None:
            n, free = self._n, self._free
            if self._planes is not None:
                free[3 * n : 3 * n + len(self._planes)] = self._planes.dot(free[n : 2 * n])
            self._bounds = self._low - free, self._high - free
            self._exact.set_bounds(*self._bounds)
        inputs = self._exact.solve(linear.ravel())
        if inputs is None:
            inputs = self._give_way(linear.ravel(), *self._bounds)
        else:
            self.broken_bound = ""
        return inputs.reshape(-1, 2)

    def _give_way(self, linear: Array, lower: Array, upper: Array) -> Array:
        if not self._lenient_is_current:
            self._lenient.replace_rows(self._rows)
            self._lenient_is_current = True
        self._lenient.set_bounds(lower, upper)
        inputs = self._lenient.solve(linear)
        if inputs is None or not np.isfinite(inputs).all():
            raise SolveError(f"the local QP of {self._robot.name} has no finite solution")
        n = self._n
        inputs = np.clip(inputs, *self._robot.input_bounds)
        states = self._rows[: 2 * n].dot(inputs)
        excess = np.concatenate([lower[n : 3 * n] - states, states - upper[n : 3 * n]])
        worst = int(np.argmax(excess))
        self.broken_bound = ""
        if excess[worst] > NOTICEABLE:
            above, row = divmod(worst, 2 * n)
            limit = (self._high if above else self._low)[n + row]
            key, quantity = ("velocity_bounds", "v") if row >= n else ("arena", "")
            self.broken_bound = f"{key} bound {quantity}{'xy'[row % 2]} {'<=' if above else '>='} {limit:g}"
        return inputs
