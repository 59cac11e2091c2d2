"""Indicators of convex sets: zero inside and infinite outside."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.checks import Matrix
from tripd_swarm.optim.functions.interface import Elementwise, Function, indicator
from tripd_swarm.optim.linear import IDENTITY, Map, Metric, dense, factorise, norm, symmetric_lu


class Box(Elementwise):
    """lower ≤ x ≤ upper."""

    def __init__(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        self._lower = self._parameter(lower, "lower", infinite=True)
        self._upper = self._parameter(upper, "upper", infinite=True)
        if np.any((self._lower > self._upper) | (self._lower == math.inf) | (self._upper == -math.inf)):
            raise ValueError("lower and upper leave the box empty")
        self.quadratic = bool(np.all(self._lower == self._upper))

    def __call__(self, x: Array) -> float:
        return indicator(np.abs(x - self.prox(x, 1.0)), x)

    def conjugate_value(self, u: Array) -> float:
        corner = np.where(u > 0, self._upper, self._lower)
        far = np.isinf(corner)
        return float(corner[~far] @ u[~far]) + indicator(np.abs(u[far]), 0.0)

    def prox(self, v: Array, step: Any) -> Array:
        z: Array = np.minimum(np.maximum(v, self._lower), self._upper)
        return z

    def prox_conjugate(self, v: Array, step: Any) -> Array:
        u: Array = v - np.minimum(np.maximum(v, step * self._lower), step * self._upper)
        return u


class HalfSpace(Function):
    """aᵀx ≤ b."""

    def __init__(self, a: ArrayLike, b: float) -> None:
        self._a, self._b = checks.vector(a, "a"), checks.number(b, "b")
        self.size = len(self._a)
        if not self._a.any():
            raise ValueError("a must not be zero")

    def __call__(self, x: Array) -> float:
        return indicator(self._a @ x - self._b, np.abs(self._a) @ np.abs(x))

    def conjugate_value(self, u: Array) -> float:
        along = max(float(self._a @ u / (self._a @ self._a)), 0.0)
        return along * self._b + indicator(norm(u - along * self._a), norm(u))

    def prox(self, v: Array, step: Any) -> Array:
        return self.closed_form(IDENTITY)(v)

    def closed_form(self, step: Metric) -> Map:
        direction = step.times(self._a)
        direction = direction / (self._a @ direction)
        return lambda v: v - max(float(self._a @ v) - self._b, 0.0) * direction


class Ball(Function):
    """‖x - center‖₂ ≤ radius."""

    def __init__(self, radius: float = 1.0, center: ArrayLike | None = None) -> None:
        self._radius = checks.positive(radius, "radius", or_zero=True)
        self._center = np.zeros(1) if center is None else checks.vector(center, "center")
        self.size = None if center is None or np.ndim(center) == 0 else len(self._center)

    def __call__(self, x: Array) -> float:
        return indicator(norm(x - self._center) - self._radius, norm(x))

    def conjugate_value(self, u: Array) -> float:
        return self._radius * norm(u) + float(np.sum(self._center * u))

    def prox(self, v: Array, step: Any) -> Array:
        offset = v - self._center
        distance = norm(offset)
        return v if distance <= self._radius else self._center + self._radius / distance * offset


class AffineSet(Function):
    """Ax = b. Rows may depend on one another, but must not contradict one another."""

    quadratic = True

    def __init__(self, A: Matrix, b: ArrayLike) -> None:
        A = checks.matrix(A, "A")
        self._A, self._b, self.size = A, checks.vector(b, "b", A.shape[0]), A.shape[1]
        if not (sparse.issparse(A) and _well_conditioned(A)):
            self._A, self._b = _orthonormal_rows(dense(A), self._b)

    def __call__(self, x: Array) -> float:
        return indicator(norm(x - self._project(x)), norm(x))

    def conjugate_value(self, u: Array) -> float:
        nearest = self._project(np.zeros_like(u))
        return float(nearest @ u) + indicator(norm(self._project(u) - nearest), norm(u) + norm(nearest))

    def prox(self, v: Array, step: Any) -> Array:
        return self._project(v)

    def closed_form(self, step: Metric) -> Map:
        return self._project if step.is_scalar else self._projection(step)

    @cached_property
    def _project(self) -> Map:
        return self._projection(IDENTITY)

    def _projection(self, step: Metric) -> Map:
        A, b = self._A, self._b
        directions = step.matrix(A.shape[1]) @ A.T
        solve = factorise(A @ directions)
        return lambda v: v - directions @ solve(A @ v - b)


def _well_conditioned(A: Matrix) -> bool:
    try:
        pivots = symmetric_lu(A @ A.T).U.diagonal()
    except np.linalg.LinAlgError:
        return False
    return bool(pivots.min() > 1e-7 * pivots.max())


def _orthonormal_rows(A: Array, b: Array) -> tuple[Array, Array]:
    lengths = np.linalg.norm(A, axis=1)
    lengths[lengths == 0] = 1.0
    left, values, right = np.linalg.svd(A / lengths[:, None], full_matrices=False)
    kept, b = values > 1e-12, b / lengths
    along = left[:, kept].T @ b
    if norm(b - left[:, kept] @ along) > 1e-9 * norm(b):
        raise ValueError("b is not in the range of A, so the affine set is empty")
    return right[kept], along / values[kept]
