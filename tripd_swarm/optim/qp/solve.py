"""`solve_qp`: TriPD with g the cost, h the bounds, L = A, and a matrix for the primal step."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.central.balancing import balanced
from tripd_swarm.optim.central.iterations import Iterate, Steps, tripd_iterates
from tripd_swarm.optim.functions.interface import Conjugate, proximal_map
from tripd_swarm.optim.functions.sets import Box
from tripd_swarm.optim.linear import Inverse, Metric, norm
from tripd_swarm.optim.qp.confirm import Reference, reference
from tripd_swarm.optim.qp.data import ScaledQP, largest, scaled_qp
from tripd_swarm.optim.qp.judge import Judge, Point
from tripd_swarm.optim.qp.polish import NewtonSteps, newton_steps

QPStatus = Literal["solved", "inaccurate", "infeasible", "unbounded", "iteration_limit", "time_limit"]
_RELAXATION = 1.6  # free of charge, since g is quadratic
_EQUALITY_WEIGHT = 100.0
_DELTA = 1e-6
_CHECK_EVERY = 25
_FIRST_POLISH = 250


@dataclass(frozen=True, eq=False)
class QPResult:
    """The best point found, with multipliers y that are positive at upper bounds and negative at lower ones.

    `certificate` is Farkas' y if the status is "infeasible", and a ray of x if it is "unbounded".
    `error` is the least `tolerance` that the point meets, which may understate it unless it is "solved".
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
    l: ArrayLike | None = None,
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
    "solved" means that feasibility, stationarity, the duality gap and the objective are all within
    `tolerance`, relatively. "inaccurate" means that a point met the first three, but the objective could
    not be confirmed. `polish` lets Newton steps finish what TriPD began. `time_limit` is in seconds.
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
    support = Conjugate(Box(qp.lower, qp.upper))

    def begin(balance: float, x: Array, y: Array) -> Iterator[Iterate]:
        sigma = Metric(balance * weights)
        metric = LinearOperator((n, n), matvec=lambda v: _DELTA * v + A.T @ sigma.times(A @ v), dtype=float)
        solve = qp.factorised(_DELTA, sigma.diagonal)

        def primal(x: Array, d: Array) -> Array:
            return x - solve(qp.P @ x + qp.q + d)

        dual = proximal_map(support, sigma, len(y))
        return tripd_iterates(Steps(A, Metric(Inverse(metric)), sigma, _RELAXATION, primal, dual), x, y)

    distances = (lambda dx: math.hypot(norm(A @ dx), 0.1 * norm(dx)), lambda dy: norm(dy / weights))
    return balanced(begin, 0.1, x, y, least_change=2.0, distances=distances)


class _Search:
    """Keeps the best point that TriPD or polishing has offered, and the verdict once there is one."""

    def __init__(self, qp: ScaledQP, x: Array, tolerance: float, deadline: float) -> None:
        self._qp, self._judge, self._tolerance, self._deadline = qp, Judge(qp), tolerance, deadline
        self._best = self._judge.point(x, np.zeros_like(qp.lower))
        self._certificate: Array | None = None
        self._reference: Reference | None = None
        self._iterations = self._polish_steps = 0
        self.status: QPStatus | None = None

    def run(self, iterates: Iterator[Iterate], limit: int, polish: bool) -> None:
        before, due = self._best, _FIRST_POLISH
        attempt: NewtonSteps | None = None
        for state in iterates:
            self._iterations += 1
            last = self._iterations == limit
            if self._iterations % _CHECK_EVERY and not last:
                continue
            point = self._judge.point(state.x_bar, state.u_bar)
            self._consider(before, point)
            if polish and not self.status and self._iterations >= due:
                attempt = self._follow(attempt or self._attempt(point), due)
                due *= 3
            if self.status == "solved" and not self._reference:
                self._confirm(polish)
            if self.status or last:
                return
            before = point

    def _attempt(self, point: Point) -> NewtonSteps:
        qp = self._qp
        yield from newton_steps(qp, point)
        origin = self._judge.point(np.zeros_like(qp.q), np.zeros_like(qp.lower))
        if self._best.primal > self._tolerance:  # the constraints alone give a cleaner certificate
            yield from newton_steps(replace(qp, P=0 * qp.P, q=0 * qp.q), origin)
        yield from newton_steps(qp, origin)  # in case TriPD had strayed far

    def _follow(self, attempt: NewtonSteps, budget: int) -> NewtonSteps | None:
        """Take up to so many steps, and return the attempt if it has more."""
        for ends in attempt:
            self._polish_steps, budget = self._polish_steps + 1, budget - 1
            if ends:
                self._consider(ends[0], self._judge.point(ends[1].x, ends[1].y))
            if self.status or not budget or time.monotonic() > self._deadline:
                return attempt
        return None

    def _confirm(self, polish: bool) -> None:
        """Check the objective of the first point whose residuals pass."""
        found = self._reference = reference(self._qp, self._best, self._tolerance, self._deadline)
        if polish:
            self._polish_steps += found.steps
            self._best = min(self._best, found.point, key=self._error)
        if not found.is_exact:
            self.status = "inaccurate"
        elif self._error(self._best) > self._tolerance:
            self.status = None  # TriPD by itself has further to go

    def _error(self, point: Point) -> float:
        if not self._reference:
            return point.error
        return max(point.error, self._judge.objective_error(point, self._reference.point))

    def _consider(self, before: Point, point: Point) -> None:
        self._best = min(self._best, point, key=self._error)
        if self._error(self._best) <= self._tolerance:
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
            qp.objective(best.x) / qp.cost,
            self._error(best),
            self._iterations,
            self._polish_steps,
            None if certificate is None else certificate / largest(certificate),
        )
