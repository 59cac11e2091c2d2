"""Decides from a point alone whether a QP is solved, and from a direction whether it has no solution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.optim.qp.data import ScaledQP, largest

_ROUNDING = 1e-14
_EXACT = 1e-13  # a residual that is taken for rounding
_FLOOR = 1e-2  # a small row or column is held to this share of the tolerance of the largest
_REACH = 1e8  # a certificate rules out solutions up to this many times the size of the present point


class Point(NamedTuple):
    """A primal-dual pair, and the least tolerances at which it passes each test."""

    x: Array
    y: Array
    primal: float
    dual: float
    gap: float

    @property
    def error(self) -> float:
        return float(np.nan_to_num(np.max(self[2:]), nan=np.inf, posinf=np.inf))


class Judge:
    def __init__(self, qp: ScaledQP) -> None:
        self._qp = qp
        self._abs_P, self._abs_A = abs(qp.P), abs(qp.A.matrix)

    def point(self, x: Array, y: Array) -> Point:
        """Each row and each column is measured against its own terms, so that large ones hide no others."""
        qp, abs_x, abs_y = self._qp, np.abs(x), np.abs(y)
        Ax, Px, Aty = qp.A @ x, qp.P @ x, qp.A.T @ y
        row_terms, curvature_terms = self._abs_A @ abs_x, self._abs_P @ abs_x

        inside = np.clip(Ax, qp.lower, qp.upper)
        # One in the caller's units, unless the problem is much smaller than that.
        floor = np.minimum(qp.rows, max(1.0, largest(inside)))
        primal = (np.abs(Ax - inside) - _ROUNDING * row_terms) / (np.abs(inside) + floor)

        stationarity, terms = Px + qp.q + Aty, np.maximum(np.abs(Px), np.abs(qp.q))
        noise = _ROUNDING * (curvature_terms + self._abs_A.T @ abs_y)
        dual = (np.abs(stationarity) - noise) / (terms + _FLOOR * max(largest(terms), _FLOOR))

        gap = abs(x @ stationarity) + abs_y @ np.abs(np.where(y == 0, Ax, self._pressed(y)) - Ax)
        gap -= _ROUNDING * (abs_x @ np.abs(Px) + abs_y @ np.abs(Ax))
        gap /= self._size(x @ (Px / 2 + qp.q))
        return Point(x, y, float(primal.max(initial=0.0)), float(dual.max(initial=0.0)), max(float(gap), 0.0))

    def is_exact(self, before: Point, after: Point) -> bool:
        """Whether a Newton step ended with no residual that another could mend, so that its gap is a bound.

        Rows that contradict each other in their last digits stay violated, and move y but not Aᵀy.
        """
        if after.dual > _EXACT / _FLOOR:
            return False
        qp, y = self._qp, after.y - before.y
        Ax, noise = qp.A @ after.x, _ROUNDING * (1 + self._abs_A @ np.abs(after.x))
        if after.primal <= _EXACT or (np.abs(Ax - np.clip(Ax, qp.lower, qp.upper)) <= noise).all():
            return True
        return bool(y.any() and not _beyond_rounding(qp.A.T @ y, largest(y)).any())

    def objective_error(self, point: Point, reference: Point) -> float:
        objective = self._qp.objective(point.x)
        return abs(objective - self._qp.objective(reference.x)) / self._size(objective)

    def _size(self, objective: float) -> float:
        return abs(objective) + min(self._qp.cost, _FLOOR)

    def _pressed(self, y: Array) -> Array:
        """The bound that each multiplier belongs to."""
        return np.where(y > 0, self._qp.upper, self._qp.lower)

    def infeasibility(self, before: Point, after: Point) -> Array | None:
        """Farkas' certificate, if the multipliers moved along one: Aᵀy = 0 and uᵀy₊ + lᵀy₋ < 0."""
        y = after.y - before.y
        bounds = self._pressed(y)
        y, bounds = np.where(np.isinf(bounds), 0.0, y), np.where(np.isinf(bounds), 0.0, bounds)
        leak = _beyond_rounding(self._qp.A.T @ y, largest(y))
        doubt = _REACH * leak @ (1 + np.abs(after.x)) + 1e-10 * largest(y) * np.abs(bounds[y != 0]).max(
            initial=1
        )
        return y if y @ bounds < -doubt else None

    def unboundedness(self, before: Point, after: Point) -> Array | None:
        """A ray, if x moved along one: Px = 0, qᵀx < 0, and Ax heads for no bound."""
        qp, x = self._qp, after.x - before.x
        Ax = qp.A @ x
        blocked = _beyond_rounding(Ax, largest(x)) * np.isfinite(self._pressed(Ax))
        doubt = _REACH * blocked @ (1 + np.abs(after.y)) + 1e-9 * largest(x) * largest(qp.q)
        flat = largest(qp.P @ x) <= 1e-12 * largest(x) * self._abs_P.max()
        return x if flat and qp.q @ x < -doubt else None


def _beyond_rounding(product: Array, scale: float) -> Array:
    excess: Array = np.maximum(np.abs(product) - 100 * _ROUNDING * scale, 0.0)
    return excess
