"""What the solvers need of a convex function, and the ways to make one from others."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.linear import Map, Metric, norm

Indices = NDArray[np.intp]


class Function:
    """A proper, closed, convex function.

    To serve as g or h, define `prox` or `prox_conjugate`: Moreau's identity gives the other.
    To serve as f, define `gradient` and `lipschitz`. No solver needs the value.
    """

    size: int | None = None
    """The length of the argument, if it is fixed."""
    lipschitz: Any = None
    """The gradient's Lipschitz constant, or the diagonal of βQ."""
    elementwise = False
    """Whether it is a sum over coordinates, with a prox that takes a step for each."""
    quadratic = False
    """Whether the prox is an affine map, which allows larger steps under relaxation."""

    def __call__(self, x: Array) -> float:
        raise NotImplementedError(f"{type(self).__name__} does not define its value")

    def conjugate_value(self, u: Array) -> float:
        raise NotImplementedError(f"{type(self).__name__} does not define its conjugate's value")

    def gradient(self, x: Array) -> Array:
        raise NotImplementedError(f"{type(self).__name__} has no gradient")

    def prox(self, v: Array, step: Any) -> Array:
        """The z that minimises this function plus ‖z - v‖² / (2 step)."""
        if type(self).prox_conjugate is Function.prox_conjugate:
            raise NotImplementedError(f"{type(self).__name__} defines neither prox nor prox_conjugate")
        z: Array = v - step * self.prox_conjugate(v / step, 1 / step)
        return z

    def prox_conjugate(self, v: Array, step: Any) -> Array:
        u: Array = v - step * self.prox(v / step, 1 / step)
        return u

    def closed_form(self, step: Metric) -> Map | None:
        """The prox in the metric step⁻¹, with all set-up done, or None if there is no formula for it."""
        if step.is_scalar or (self.elementwise and step.diagonal is not None):
            return lambda v: self.prox(v, step.diagonal)
        return None

    def conjugate_closed_form(self, step: Metric) -> Map | None:
        if self.elementwise and step.diagonal is not None:
            return lambda v: self.prox_conjugate(v, step.diagonal)
        if step.is_scalar and type(self).closed_form is Function.closed_form:
            return lambda v: self.prox_conjugate(v, step.diagonal)
        prox = self.closed_form(step.inverse)
        return None if prox is None else lambda v: v - step.times(prox(step.inverse.times(v)))

    def part(self, indices: Indices) -> tuple[Indices, Function] | None:
        """The smallest summand that covers these sorted coordinates, and its own. None: it does not split."""
        return None

    def partial_gradient(self, indices: Indices) -> Map:
        """x -> these sorted coordinates of the gradient. Override it where that can be had for less."""
        found = self.part(indices)
        if found is None:
            return lambda x: self.gradient(x)[indices]
        covered, summand = found
        wanted = np.searchsorted(covered, indices)
        return lambda x: summand.gradient(x[covered])[wanted]


def proximal_map(function: Function, step: Metric, size: int) -> Map:
    """The prox in the metric step⁻¹: by formula, or else by accelerated proximal gradient to rounding."""
    prox = function.closed_form(step)
    if prox is not None:
        return prox
    inner_step = 1 / step.inverse.largest(size)
    root = math.sqrt(step.largest(size) / inner_step)
    momentum, inner_prox = (root - 1) / (root + 1), proximal_map(function, Metric(inner_step), size)

    def iterate(v: Array) -> Array:
        z = ahead = v
        for _ in range(math.ceil(80 * root)):  # enough for a factor of e⁻⁴⁰
            new = inner_prox(ahead - inner_step * step.inverse.times(ahead - v))
            if norm(new - ahead) <= 1e-15 * norm(new):
                return new
            z, ahead = new, new + momentum * (new - z)
        return z

    return iterate


def indicator(excess: Any, scale: Any) -> float:
    """Zero if no excess is more than rounding at this scale, and otherwise infinity."""
    return 0.0 if np.all(excess <= 1e-9 * (1 + np.abs(scale))) else math.inf


class Elementwise(Function):
    """A sum over coordinates. Each parameter is one number, or one for each coordinate."""

    elementwise = True

    def _parameter(self, value: Any, name: str, *, least: float = -math.inf, infinite: bool = False) -> Any:
        array = checks.numbers(value, name, infinite=infinite)
        if (array < least).any():
            raise ValueError(f"{name} must be at least {least:g}, not {array.min():g}")
        if array.ndim == 0:
            return float(array)
        array = checks.vector(array, name, self.size, infinite=infinite)
        self.size = len(array)
        return array

    def part(self, indices: Indices) -> tuple[Indices, Function]:
        summand = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(summand, name, value[indices])
        summand.size = len(indices)
        return indices, summand


class Zero(Elementwise):
    """What a term that is left out stands for."""

    lipschitz, quadratic = 0.0, True

    def __call__(self, x: Array) -> float:
        return 0.0

    def conjugate_value(self, u: Array) -> float:
        return indicator(np.abs(u), 0.0)

    def gradient(self, x: Array) -> Array:
        return np.zeros_like(x)

    def prox(self, v: Array, step: Any) -> Array:
        return v

    def prox_conjugate(self, v: Array, step: Any) -> Array:
        return np.zeros_like(v)

    def closed_form(self, step: Metric) -> Map:
        return lambda v: v


class Conjugate(Function):
    """The Fenchel conjugate of a function."""

    def __init__(self, function: Any) -> None:
        inner = self._inner = as_function(function, "function")
        self.size, self.elementwise, self.quadratic = inner.size, inner.elementwise, inner.quadratic

    def __call__(self, x: Array) -> float:
        return self._inner.conjugate_value(x)

    def conjugate_value(self, u: Array) -> float:
        return self._inner(u)

    def prox(self, v: Array, step: Any) -> Array:
        return self._inner.prox_conjugate(v, step)

    def prox_conjugate(self, v: Array, step: Any) -> Array:
        return self._inner.prox(v, step)

    def closed_form(self, step: Metric) -> Map | None:
        return self._inner.conjugate_closed_form(step)

    def conjugate_closed_form(self, step: Metric) -> Map | None:
        return self._inner.closed_form(step)

    def part(self, indices: Indices) -> tuple[Indices, Function] | None:
        found = self._inner.part(indices)
        return None if found is None else (found[0], Conjugate(found[1]))


class SeparableSum(Function):
    """The sum of `functions`, each of its own stretch of the argument. The stretches have `sizes`."""

    def __init__(self, functions: Sequence[Any], sizes: Sequence[int] | None = None) -> None:
        terms = [as_function(term, f"functions[{i}]") for i, term in enumerate(functions)]
        lengths = [term.size for term in terms] if sizes is None else list(sizes)
        if not terms or len(lengths) != len(terms) or None in lengths:
            raise ValueError("sizes must give the length of the argument of each of one or more functions")
        self._stops = np.cumsum([checks.count(length, "sizes") for length in lengths])
        for i, (term, length) in enumerate(zip(terms, lengths, strict=True)):
            if term.size not in (None, length):
                raise ValueError(f"sizes[{i}] is {length}, but functions[{i}] takes {term.size} entries")
        stops = self._stops.tolist()
        self._terms = list(zip(terms, map(slice, [0, *stops], stops), strict=False))
        self.size = stops[-1]
        self.quadratic = all(term.quadratic for term in terms)

    @cached_property
    def lipschitz(self) -> Array | None:
        if any(term.lipschitz is None for term, _ in self._terms):
            return None
        return np.concatenate([term.lipschitz * np.ones(at.stop - at.start) for term, at in self._terms])

    def __call__(self, x: Array) -> float:
        return sum(term(x[at]) for term, at in self._terms)

    def conjugate_value(self, u: Array) -> float:
        return sum(term.conjugate_value(u[at]) for term, at in self._terms)

    def gradient(self, x: Array) -> Array:
        return np.concatenate([term.gradient(x[at]) for term, at in self._terms])

    def prox(self, v: Array, step: Any) -> Array:
        return np.concatenate([term.prox(v[at], step) for term, at in self._terms])

    def closed_form(self, step: Metric) -> Map | None:
        if step.diagonal is None:
            return None
        maps = [(prox, at) for term, at in self._terms if (prox := term.closed_form(step.part(at)))]
        if len(maps) < len(self._terms):
            return None
        return lambda v: np.concatenate([prox(v[at]) for prox, at in maps])

    def part(self, indices: Indices) -> tuple[Indices, Function]:
        owners = np.searchsorted(self._stops, indices, side="right")
        covered, summands = [], []
        for owner in np.unique(owners):
            term, at = self._terms[owner]
            local, summand = term.part(indices[owners == owner] - at.start) or (
                np.arange(at.stop - at.start),
                term,
            )
            covered.append(local + at.start)
            summands.append(summand)
        if len(summands) == 1:
            return covered[0], summands[0]
        return np.concatenate(covered), SeparableSum(summands, [len(local) for local in covered])


class _Foreign(Function):
    """An operator with PyProximal's interface."""

    def __init__(self, operator: Any) -> None:
        self._operator = operator

    def __call__(self, x: Array) -> float:
        value = self._operator(x)
        if isinstance(value, bool | np.bool_):  # its indicators say whether x is inside
            return 0.0 if value else math.inf
        return float(value)

    def gradient(self, x: Array) -> Array:
        # Without `hasgrad`, `grad` silently differentiates the Moreau envelope instead.
        if not getattr(self._operator, "hasgrad", False):
            raise NotImplementedError(f"{type(self._operator).__name__} has no gradient")
        return np.asarray(self._operator.grad(x.copy()), dtype=float)

    def prox(self, v: Array, step: Any) -> Array:
        return np.array(self._operator.prox(v.copy(), step), dtype=float)


def as_function(value: Any, name: str) -> Function:
    if value is None:
        return Zero()
    if isinstance(value, Function):
        return value
    if isinstance(value, type) or not callable(getattr(value, "prox", None)):
        raise ValueError(f"{name} must be a Function or have a method prox(v, step), but is {value!r}")
    return _Foreign(value)
