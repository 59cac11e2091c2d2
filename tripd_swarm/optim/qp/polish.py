"""Takes TriPD's iterate to full accuracy, by the proximal method of multipliers with Newton steps.

With the right active set, that is the usual polishing step with iterative refinement. With a wrong
one, as on degenerate problems where a first-order method crawls, it goes on to correct the set.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Generator, Iterator

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.optim.linear import norm
from tripd_swarm.optim.qp.data import ScaledQP, largest
from tripd_swarm.optim.qp.judge import Judge, Point

NewtonSteps = Iterator[tuple[Point, Point] | None]
_MOST_CONDITION = 1e14  # of ρ/δ
_MOST_INNER = 500
_EXACT = 1e-14
_PATIENCE = 30  # proximal steps in a row that may fail to halve the error


def newton_steps(qp: ScaledQP, point: Point) -> NewtonSteps:
    """Yields at each Newton step, until progress ends: a proximal step's two ends if it is complete."""
    judge = Judge(qp)
    balance = min(max(max(largest(point.y), largest(qp.q)) / max(largest(point.x), 1.0), 1e-4), 1e4)
    rho, delta = 1e2 * balance, 1e-3 * balance
    least, stale = np.inf, 0
    while stale < _PATIENCE and least > _EXACT:
        x, y = yield from _proximal_step(qp, point.x, point.y, rho, delta)
        before, point = point, judge.point(x, y)
        yield before, point
        least, stale = (point.error, 0) if point.error < least / 2 else (least, stale + 1)
        # Whichever side lags gets the longer step, at the other's expense once precision runs out.
        if norm(y - before.y) ** 2 / rho > delta * norm(x - before.x) ** 2:
            rho = min(10 * rho, 1e12 * balance)
            delta = max(delta / 2, rho / _MOST_CONDITION)
        else:
            delta = max(delta / 10, 1e-16 * balance)
            rho = min(2 * rho, delta * _MOST_CONDITION)


def _proximal_step(
    qp: ScaledQP, x: Array, y: Array, rho: float, delta: float
) -> Generator[None, None, tuple[Array, Array]]:
    """Minimise the augmented Lagrangian plus δ‖d‖²/2 over the move d from x.

    Everything is measured from x, or ρ would magnify the rounding of Ax into the multipliers.
    """
    Ax, slope = qp.A @ x, qp.P @ x + qp.q
    lower, upper, fixed = qp.lower - Ax, qp.upper - Ax, qp.lower == qp.upper
    d, w = np.zeros_like(x), y / rho
    active, unchanged = fixed, 0
    for step in range(_MOST_INNER):
        excess = w - np.clip(w, lower, upper)
        gradient = slope + qp.P @ d + delta * d + rho * (qp.A.T @ excess)
        was, active = active, fixed | (excess != 0)
        unchanged = unchanged + 1 if step and (active == was).all() else 0
        moved = delta * norm(d) ** 2 + norm(rho * excess - y) ** 2 / rho
        if step and (norm(gradient) ** 2 <= 0.5 * delta * moved or unchanged == 2):
            break
        if step:
            yield None
        if not unchanged:
            solve = qp.factorised(delta, rho * active)
        p = -solve(gradient)
        Ap, curvature = qp.A @ p, max(p @ (qp.P @ p), 0.0) + delta * p @ p
        length = _line_search(float(gradient @ p), float(curvature), rho, Ap, lower - w, upper - w)
        if length * largest(p) <= 1e-15 * largest(d):
            break
        d, w = d + length * p, w + length * Ap
    return x + d, rho * (w - np.clip(w, lower, upper))


def _line_search(slope: float, curvature: float, rho: float, Ap: Array, lower: Array, upper: Array) -> float:
    """The exact minimiser t of a convex, piecewise quadratic function with this slope at zero.

    Each row adds ρ(Ap)² to the curvature for as long as t·Ap is outside [lower, upper].
    """
    if not slope < 0:
        return 0.0
    moving = Ap != 0
    weight, ends = rho * Ap[moving] ** 2, np.array([lower[moving], upper[moving]]) / Ap[moving]
    enters, leaves = np.maximum(ends.min(axis=0), 0), np.maximum(ends.max(axis=0), 0)

    def derivative(t: float) -> float:
        return float(slope + curvature * t + weight @ (np.minimum(enters, t) + np.maximum(t - leaves, 0)))

    kinks = np.sort(np.append(ends[(ends > 0) & np.isfinite(ends)], 0.0))
    start = float(kinks[bisect_left(kinks, 0.0, lo=1, key=derivative) - 1])
    return start - derivative(start) / float(curvature + weight[(enters > start) | (leaves <= start)].sum())
