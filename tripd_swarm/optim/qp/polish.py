"""Takes TriPD's iterate to full accuracy, by the proximal method of multipliers with Newton steps.

With the right active set, that is the usual polishing step with iterative refinement. With a wrong
one, as on degenerate problems where a first-order method crawls, it goes on to correct the set.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from tripd_swarm.optim.agent import Array
from tripd_swarm.optim.linear import Map, norm
from tripd_swarm.optim.qp.data import ScaledQP, largest
from tripd_swarm.optim.qp.judge import Judge, Point

_MOST_CONDITION = 1e13  # of ρ/δ
_MOST_INNER = 40


def polish(qp: ScaledQP, judge: Judge, point: Point) -> Iterator[tuple[Point, int]]:
    """Endless: each new point, and the Newton steps that it took."""
    balance = max(largest(point.y), largest(qp.q), 1e-3) / max(largest(point.x), 1.0)
    rho, delta = 1e2 * balance, 1e-4 * balance
    while True:
        x, y, steps, exact = _proximal_step(qp, point.x, point.y, rho, delta)
        before, point = point, judge.point(x, y)
        yield point, steps
        if not exact:
            continue
        # Whichever side lags gets the longer step, at the other's expense once precision runs out.
        primal_lags = norm(y - before.y) ** 2 / rho > delta * norm(x - before.x) ** 2
        if point.error > before.error / 20 or True:
            rho, delta = (rho * 10, delta / 2) if primal_lags else (rho * 2, delta / 10)
        excess = max(rho / delta / _MOST_CONDITION, 1.0)
        rho, delta = (rho, delta * excess) if primal_lags else (rho / excess, delta)
        rho, delta = np.clip([rho, delta], 1e-16 * balance, 1e12 * balance)


def _proximal_step(
    qp: ScaledQP, x: Array, y: Array, rho: float, delta: float
) -> tuple[Array, Array, int, bool]:
    """Minimise the augmented Lagrangian plus δ‖d‖²/2 over the move d from x.

    Everything is measured from x, or ρ would magnify the rounding of Ax into the multipliers.
    """
    Ax, slope = qp.A @ x, qp.P @ x + qp.q
    lower, upper, fixed = qp.lower - Ax, qp.upper - Ax, qp.lower == qp.upper
    d, w = np.zeros_like(x), y / rho
    active: Array | None = None
    solve: Map
    steps = 0
    while True:
        excess = w - np.clip(w, lower, upper)
        own = slope + qp.P @ d + delta * d
        gradient = own + rho * (qp.A.T @ excess)
        now = fixed | (excess != 0)
        same = active is not None and bool((now == active).all())
        progress = delta * norm(d) ** 2 + norm(rho * excess - y) ** 2 / rho
        exact = steps > 0 and (norm(gradient) ** 2 <= 0.01 * delta * progress or (same and repeated))
        if exact or steps == _MOST_INNER:
            return x + d, rho * excess, steps, exact
        if not same:
            active, solve = now, qp.factorised(delta, rho * now)
        repeated = same
        p = -solve(gradient)
        Ap = qp.A @ p
        length = _line_search(
            gradient @ p, max(p @ (qp.P @ p), 0.0) + delta * p @ p, rho, Ap, lower - w, upper - w
        )
        d, w, steps = d + length * p, w + length * Ap, steps + 1


def _line_search(slope: float, curvature: float, rho: float, Ap: Array, lower: Array, upper: Array) -> float:
    """The exact minimiser t of a convex function with this slope at 0, to which each row adds
    curvature ρ(Ap)² while t·Ap is outside [lower, upper]."""
    if not slope < 0:
        return 0.0
    moving = Ap != 0
    weight, ends = rho * Ap[moving] ** 2, np.array([lower[moving], upper[moving]]) / Ap[moving]
    enters, leaves = ends.min(axis=0), ends.max(axis=0)

    def derivative(t: float) -> float:
        outside = np.clip(enters, 0, t) + t - np.clip(leaves, 0, t)
        return float(slope + curvature * t + weight @ outside)

    kinks = np.sort(np.append(ends[(ends > 0) & np.isfinite(ends)], 0.0))
    start = float(kinks[bisect_left(kinks, 0.0, lo=1, key=derivative) - 1])
    return start - derivative(start) / float(curvature + weight @ ((enters > start) | (leaves <= start)))
