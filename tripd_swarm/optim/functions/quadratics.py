"""Convex quadratics. Each can serve as f through its gradient, or as g or h through its prox."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.checks import Matrix
from tripd_swarm.optim.functions.interface import Elementwise, Function, Indices, indicator
from tripd_swarm.optim.linear import (
    Map,
    Metric,
    add,
    as_linear_map,
    dense,
    factorise,
    largest_eigenvalue,
    norm,
    require_semidefinite,
)


class Quadratic(Function):
    """½xᵀPx + qᵀx, with P symmetric and positive semidefinite."""

    quadratic = True

    def __init__(self, P: Matrix, q: ArrayLike = 0.0) -> None:
        self._P = checks.symmetric(P, "P")
        self._q = checks.vector(q, "q", self._P.shape[0])
        self.size = len(self._q)
        require_semidefinite(self._P, "P")

    def hessian_product(self, x: Array) -> Array:
        product: Array = self._P @ x
        return product

    @cached_property
    def lipschitz(self) -> float:
        return largest_eigenvalue(self.hessian_product, len(self._q), 1e-4)

    def __call__(self, x: Array) -> float:
        return float(x @ (self.hessian_product(x) / 2 + self._q))

    def conjugate_value(self, u: Array) -> float:
        x = np.linalg.lstsq(dense(self._P), u - self._q, rcond=1e-12)[0].astype(float)
        return float(u @ x) - self(x) + indicator(norm(self.gradient(x) - u), norm(u) + norm(self._q))

    def gradient(self, x: Array) -> Array:
        return self.hessian_product(x) + self._q

    def partial_gradient(self, indices: Indices) -> Map:
        rows, q = self._P[indices], self._q[indices]
        return lambda x: rows @ x + q

    def prox(self, v: Array, step: Any) -> Array:
        return self.closed_form(Metric(step))(v)

    def closed_form(self, step: Metric) -> Map:
        weight, q = step.inverse, self._q
        solve = factorise(add(self._P, weight.matrix(len(q))))
        return lambda v: solve(weight.times(v) - q)


class LeastSquares(Quadratic):
    """½‖Ax - b‖². A may be an operator; AᵀA is formed only for a prox or a partial gradient."""

    def __init__(self, A: Any, b: ArrayLike) -> None:
        self._A = as_linear_map(A, "A")
        self._b = checks.vector(b, "b", self._A.shape[0])
        self._q, self.size = -(self._A.T @ self._b), self._A.shape[1]

    @cached_property
    def _P(self) -> Matrix:
        A = self._A.entries()
        return checks.matrix(A.T @ A, "A")

    def hessian_product(self, x: Array) -> Array:
        return self._A.T @ (self._A @ x)

    def __call__(self, x: Array) -> float:
        return norm(self._A @ x - self._b) ** 2 / 2


class SquaredDistance(Elementwise):
    """Σ weight (x - center)² / 2."""

    quadratic = True

    def __init__(self, center: ArrayLike = 0.0, weight: ArrayLike = 1.0) -> None:
        self._center = self._parameter(center, "center")
        self._weight = self.lipschitz = self._parameter(weight, "weight", least=0.0)

    def __call__(self, x: Array) -> float:
        return float(np.sum(self._weight * (x - self._center) ** 2)) / 2

    def conjugate_value(self, u: Array) -> float:
        flat = self._weight == 0
        return float(np.sum(u * (self._center + u / (2 * self._weight + flat)))) + indicator(abs(u) * flat, 0)

    def gradient(self, x: Array) -> Array:
        slope: Array = self._weight * (x - self._center)
        return slope

    def prox(self, v: Array, step: Any) -> Array:
        z: Array = v - self._center
        z *= 1 / (1 + step * self._weight)
        z += self._center
        return z

    def prox_conjugate(self, v: Array, step: Any) -> Array:
        u: Array = (v - step * self._center) * (self._weight / (self._weight + step))
        return u

    def closed_form(self, step: Metric) -> Map | None:
        if step.diagonal is not None:
            return super().closed_form(step)
        size = getattr(step.value, "matrix", step.value).shape[0]
        return Quadratic(Metric(self._weight).matrix(size), -self._weight * self._center).closed_form(step)
