"""Norms, regularisers and losses."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.functions.interface import Elementwise, Function, indicator
from tripd_swarm.optim.linear import norm


def _clip(v: Any, limit: Any) -> Array:
    clipped: Array = np.minimum(np.maximum(v, -limit), limit)
    return clipped


class L1(Elementwise):
    """Σ weight |x - center|."""

    def __init__(self, weight: ArrayLike = 1.0, center: ArrayLike = 0.0) -> None:
        self._weight = self._parameter(weight, "weight", least=0.0)
        self._center = self._parameter(center, "center")
        self._shifted = bool(np.any(self._center))

    def __call__(self, x: Array) -> float:
        return float(np.sum(self._weight * np.abs(x - self._center)))

    def conjugate_value(self, u: Array) -> float:
        return float(np.sum(self._center * u)) + indicator(np.abs(u) - self._weight, u)

    def prox(self, v: Array, step: Any) -> Array:
        return v - _clip(v - self._center if self._shifted else v, step * self._weight)

    def prox_conjugate(self, v: Array, step: Any) -> Array:
        return _clip(v - step * self._center if self._shifted else v, self._weight)


class L2(Function):
    """weight ‖x‖₂."""

    def __init__(self, weight: float = 1.0) -> None:
        self._weight = checks.positive(weight, "weight", or_zero=True)

    def __call__(self, x: Array) -> float:
        return self._weight * norm(x)

    def conjugate_value(self, u: Array) -> float:
        return indicator(norm(u) - self._weight, self._weight)

    def prox_conjugate(self, v: Array, step: Any) -> Array:
        length = norm(v)
        return v if length <= self._weight else self._weight / length * v


class GroupL2(Function):
    """weight times the sum of the 2-norms of the columns of x.reshape(components, -1).

    With an image's stacked horizontal and vertical differences, that is its isotropic total variation.
    """

    def __init__(self, weight: float = 1.0, components: int = 2) -> None:
        self._weight = checks.positive(weight, "weight")
        self._components = checks.count(components, "components")

    def _lengths(self, x: Array) -> Array:
        if len(x) % self._components:
            raise ValueError(f"components is {self._components}, which does not divide the length {len(x)}")
        groups = x.reshape(self._components, -1)
        lengths: Array = np.sqrt(np.einsum("ij,ij->j", groups, groups))
        return lengths

    def __call__(self, x: Array) -> float:
        return self._weight * float(self._lengths(x).sum())

    def conjugate_value(self, u: Array) -> float:
        return indicator(self._lengths(u) - self._weight, self._weight)

    def prox_conjugate(self, v: Array, step: Any) -> Array:
        shrink = self._weight / np.maximum(self._lengths(v), self._weight)
        u: Array = (v.reshape(self._components, -1) * shrink).ravel()
        return u


class ElasticNet(Elementwise):
    """Σ l1 |x| + l2 x² / 2."""

    def __init__(self, l1: ArrayLike = 1.0, l2: ArrayLike = 1.0) -> None:
        self._l1, self._l2 = self._parameter(l1, "l1", least=0.0), self._parameter(l2, "l2", least=0.0)

    def __call__(self, x: Array) -> float:
        return float(np.sum(self._l1 * np.abs(x) + self._l2 * x**2 / 2))

    def conjugate_value(self, u: Array) -> float:
        excess, flat = np.maximum(np.abs(u) - self._l1, 0), self._l2 == 0
        return float(np.sum(excess**2 / (2 * self._l2 + flat))) + indicator(excess * flat, u)

    def prox(self, v: Array, step: Any) -> Array:
        z: Array = (v - _clip(v, step * self._l1)) / (1 + step * self._l2)
        return z


class Huber(Elementwise):
    """Σ weight φ(x - center), where φ(r) is r²/2 up to |r| = delta and goes on in straight lines."""

    def __init__(self, delta: ArrayLike = 1.0, weight: ArrayLike = 1.0, center: ArrayLike = 0.0) -> None:
        self._delta = self._parameter(delta, "delta", least=0.0)
        self._weight = self.lipschitz = self._parameter(weight, "weight", least=0.0)
        self._center = self._parameter(center, "center")

    def __call__(self, x: Array) -> float:
        inner = _clip(x - self._center, self._delta)
        return float(np.sum(self._weight * inner * (x - self._center - inner / 2)))

    def conjugate_value(self, u: Array) -> float:
        value = float(np.sum(u * (self._center + u / (2 * self._weight + (self._weight == 0)))))
        return value + indicator(np.abs(u) - self._weight * self._delta, u)

    def gradient(self, x: Array) -> Array:
        slope: Array = self._weight * _clip(x - self._center, self._delta)
        return slope

    def prox(self, v: Array, step: Any) -> Array:
        pull = step * self._weight
        z: Array = v - pull * _clip((v - self._center) / (1 + pull), self._delta)
        return z


class Hinge(Elementwise):
    """Σ weight max(0, 1 - labels x), with labels of 1 or -1."""

    def __init__(self, labels: ArrayLike = 1.0, weight: ArrayLike = 1.0) -> None:
        self._labels = self._parameter(labels, "labels")
        self._weight = self._parameter(weight, "weight", least=0.0)
        if np.any(np.abs(self._labels) != 1):
            raise ValueError("labels must be 1 or -1")

    def __call__(self, x: Array) -> float:
        return float(np.sum(self._weight * np.maximum(1 - self._labels * x, 0)))

    def conjugate_value(self, u: Array) -> float:
        signed = self._labels * u
        return float(signed.sum()) + indicator(np.maximum(signed, -self._weight - signed), u)

    def prox(self, v: Array, step: Any) -> Array:
        z: Array = v + self._labels * np.minimum(np.maximum(1 - self._labels * v, 0), step * self._weight)
        return z
