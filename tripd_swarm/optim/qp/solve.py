"""`solve_qp`: TriPD with g the cost, h the bounds, L = A, and a matrix for the primal step."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from tripd_swarm.optim import checks
from tripd_swarm.optim.agent import Array
from tripd_swarm.optim.balancing import balanced
from tripd_swarm.optim.function import Conjugate, proximal_map
from tripd_swarm.optim.iterations import Iterate, Steps, tripd_iterates
from tripd_swarm.optim.linear import Inverse, Metric, norm
from tripd_swarm.optim.qp.data import ScaledQP, largest, scaled_qp
from tripd_swarm.optim.qp.judge import Judge, Point
from tripd_swarm.optim.qp.polish import polish as polished_points
from tripd_swarm.optim.sets import Box

QPStatus = Literal["solved", "infeasible", "unbounded", "iteration_limit", "time_limit"]
_RELAXATION = 1.6  # free of charge, since g is quadratic
_EQUALITY_WEIGHT = 1e3
_CHECK_EVERY = 25
_FIRST_POLISH = 250
_PATIENCE = 40  # polishing gives up after so many points that are no better


@dataclass(frozen=True, eq=False)
class QPResult:
    """The best point found, with multipliers y that are positive at upper bounds and negative at lower ones.

    `certificate` is Farkas' y if the status is "infeasible", and a ray of x if it is "unbounded".
    `error` is the least `tolerance` that the point meets.
    """

    x: Array
    y: Array
    status: QPStatus
    objective: float
    error: float
    iterations: int
    polish_steps: int
    certificate: Array | None = None


def solve_qp(
    P: Any,
    q: ArrayLike,
    A: Any = None,
    l: ArrayLike | None = None,  # noqa: E741
    u: ArrayLike | None = None,
    *,
    x0: ArrayLike = 0.0,
    y0: ArrayLike = 0.0,
    tolerance: float = 1e-6,
    max_iterations: int = 20_000,
    time_limit: float | None = None,
    polish: bool = True,
) -> QPResult:
    """Minimise ½xᵀPx + qᵀx subject to l ≤ Ax ≤ u.

    P and A are dense, sparse or None. A bound that is None, infinite or 1e20 in size is absent.
    "solved" means that feasibility, stationarity and the duality gap are all within `tolerance`,
    relatively. `polish` lets Newton steps finish what TriPD began. `time_limit` is in seconds.
    """
    tolerance, max_iterations = (
        checks.positive(tolerance, "tolerance"),
        checks.count(max_iterations, "max_iterations"),
    )
    deadline = time.monotonic() + (
        math.inf if time_limit is None else checks.positive(time_limit, "time_limit")
    )
    qp = scaled_qp(P, q, A, l, u)
    x = checks.vector(x0, "x0", len(qp.q)) / qp.columns
    y = checks.vector(y0, "y0", len(qp.rows)) * qp.cost / qp.rows
    with np.errstate(all="ignore"):  # a point that is not finite is never the best
        search = _Search(qp, x, tolerance, deadline)
        if np.any((qp.lower > qp.upper) | (qp.lower == np.inf) | (qp.upper == -np.inf)):
            search.status = "infeasible"
        else:
            search.run(_iterates(qp, x, y), max_iterations, polish)
    return search.result()


def _iterates(qp: ScaledQP, x: Array, y: Array) -> Iterator[Iterate]:
    """Σ is diagonal and Γ⁻¹ = δI + AᵀΣA, which meets the paper's condition for any Σ."""
    A, n = qp.A, len(x)
    free = np.isinf(qp.lower) & np.isinf(qp.upper)
    weights = np.where(free, 1e-9, np.where(qp.lower == qp.upper, _EQUALITY_WEIGHT, 1.0))
    root, support = np.sqrt(weights), Conjugate(Box(qp.lower, qp.upper))

    def begin(balance: float, x: Array, y: Array) -> Iterator[Iterate]:
        sigma, delta = Metric(balance * weights), 1e-6 * balance
        metric = LinearOperator((n, n), matvec=lambda v: delta * v + A.T @ sigma.times(A @ v), dtype=float)
        solve = qp.factorised(delta, sigma.diagonal)

        def primal(x: Array, d: Array) -> Array:
            return x - solve(qp.P @ x + qp.q + d)

        dual = proximal_map(support, sigma, len(y))
        return tripd_iterates(Steps(A, Metric(Inverse(metric)), sigma, _RELAXATION, primal, dual), x, y)

    distances = (lambda dx: math.hypot(norm(root * (A @ dx)), 1e-3 * norm(dx)), lambda dy: norm(dy / root))
    return balanced(begin, 0.1, x, y, least_change=2.0, distances=distances)


class _Search:
    """Keeps the best point that TriPD or polishing has offered, and the verdict once there is one."""

    def __init__(self, qp: ScaledQP, x: Array, tolerance: float, deadline: float) -> None:
        self._qp, self._judge, self._tolerance, self._deadline = qp, Judge(qp), tolerance, deadline
        self._best = self._judge.point(x, np.zeros_like(qp.lower))
        self._certificate: Array | None = None
        self._iterations = self._polish_steps = 0
        self.status: QPStatus | None = None

    def run(self, iterates: Iterator[Iterate], limit: int, polish: bool) -> None:
        before, due = self._best, _FIRST_POLISH
        for self._iterations, state in enumerate(iterates, 1):
            last = self._iterations == limit
            if self._iterations % _CHECK_EVERY and not last:
                continue
            point = self._judge.point(state.x_bar, state.u_bar)
            self._consider(before, point)
            if polish and self.status == "solved":
                self._polish(self._best, 10)
            elif polish and not self.status and self._iterations >= due:
                self._polish(point, due)
                due *= 4
            if self.status or last:
                return
            before = point

    def _polish(self, before: Point, budget: int) -> None:
        """Aims well below the tolerance, since a constant that the caller adds may cancel most digits."""
        points, end = polished_points(self._qp, self._judge, before), self._polish_steps + budget
        least, stale = before.error, 0
        while self._polish_steps < end and self._best.error > 1e-5 * self._tolerance:
            point, steps = next(points)
            self._polish_steps += steps
            self._consider(before, point)
            before, least, stale = point, min(least, point.error), 0 if point.error < least / 2 else stale + 1
            if stale >= (3 if self.status == "solved" else 0 if self.status else _PATIENCE):
                return

    def _consider(self, before: Point, point: Point) -> None:
        if point.error < self._best.error:
            self._best = point
        if self._best.error <= self._tolerance:
            self.status = "solved"
        elif (y := self._judge.infeasibility(before, point)) is not None:
            self.status, self._certificate = "infeasible", y * self._qp.rows
        elif (x := self._judge.unboundedness(before, point)) is not None:
            self.status, self._certificate = "unbounded", x * self._qp.columns
        elif time.monotonic() > self._deadline:
            self.status = "time_limit"

    def result(self) -> QPResult:
        qp, best, certificate = self._qp, self._best, self._certificate
        return QPResult(
            best.x * qp.columns,
            best.y * qp.rows / qp.cost,
            self.status or "iteration_limit",
            float(best.x @ (qp.P @ best.x / 2 + qp.q)) / qp.cost,
            best.error,
            self._iterations,
            self._polish_steps,
            None if certificate is None else certificate / largest(certificate),
        )
