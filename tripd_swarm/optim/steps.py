"""Step sizes: the condition that they must meet, and a choice that meets it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.linear import (
    IDENTITY,
    Inverse,
    Map,
    Metric,
    add,
    as_metric,
    eigenvalue_bound,
    largest_eigenvalue,
)
from tripd_swarm.optim.problem import Problem

_INSIDE = 0.99
_SMOOTH_MARGIN = 1.1  # at the very limit 2/β, the stiffest direction of f would hardly decay


class StepSizeError(ValueError):
    """Step sizes for which convergence is not guaranteed."""


def as_relaxation(value: Any) -> float:
    relaxation = checks.number(value, "relaxation")
    if not 0 < relaxation < 2:
        raise ValueError(f"relaxation must lie in (0, 2), not {relaxation:g}")
    return relaxation


def relaxes_freely(problem: Problem) -> bool:
    """Whether relaxed TriPD is relaxed Vũ-Condat in other variables, and so has its wider condition.

    TriPD alternates the prox of h* with a map made of ∇f and the prox of g; Vũ-Condat takes the
    same two in the other order. Relaxation commutes with whichever of them is affine.
    """
    return problem.h.quadratic or (problem.f.quadratic and problem.g.quadratic)


@dataclass(frozen=True)
class Condition:
    """Γ⁻¹ - smooth·βQ - coupled·LᵀΣL ≻ 0. Without relaxation the factors are 1/2 and 1."""

    problem: Problem
    smooth: float
    coupled: float

    @classmethod
    def fejer(cls, problem: Problem, relaxation: float) -> Condition:
        """2P̃ - λS ≻ 0, by Schur complement, and never less than the paper's Assumption 2."""
        room = min(2 - relaxation, 1.0)
        return cls(problem, 1 / (2 * room), 1 / room**2)

    @classmethod
    def wide(cls, problem: Problem, relaxation: float) -> Condition:
        """The paper's condition for Vũ-Condat."""
        return cls(problem, 1 / (2 * (2 - relaxation)), 1.0)

    def gram(self, sigma: Metric) -> Map:
        """x -> LᵀΣLx."""
        L = self.problem.L
        return lambda x: L.T @ sigma.times(L @ x)

    def check(self, gamma: Metric, gram: Map, names: str = "gamma and sigma") -> None:
        def product(x: Array) -> Array:
            return self.smooth * self.problem.curvature.times(x) + self.coupled * gram(x)

        for tolerance in (1e-2, 1e-3, 1e-5, 1e-10):  # only a close call is worth many products
            load = largest_eigenvalue(product, self.problem.size, tolerance, gamma)
            if load >= 1 - 1e-12:
                coupled = "" if self.coupled == 1 else f"{self.coupled:.4g} "
                raise StepSizeError(
                    f"{names} are too large: Γ⁻¹ - {self.smooth:.4g} βQ - {coupled}LᵀΣL must be positive "
                    f"definite, which takes a primal step more than {load:.6g} times smaller"
                    + (", or a relaxation of 1" if self.smooth > 0.5 else "")
                )
            if load * (1 + 3 * tolerance) < 1:
                return

    def primal_step(self, gram_norm: float, *, diagonal: bool = False) -> Metric:
        """A Γ just inside the condition, shaped like Q where the prox of g has a formula for that."""
        problem, weight = self.problem, _SMOOTH_MARGIN * self.smooth
        curvature, size = problem.curvature, problem.size
        coupling, largest = self.coupled * gram_norm / _INSIDE, weight * curvature.largest(size)
        if not curvature.is_scalar and largest > 0:
            floor = max(coupling, 1e-12 * largest)
            if curvature.diagonal is not None:
                shaped = Metric(1 / (weight * curvature.diagonal + floor))
            else:
                shaped = Metric(Inverse(add(weight * curvature.value, floor * sparse.eye(size))))
            if (shaped.diagonal is not None or not diagonal) and problem.g.closed_form(shaped):
                return shaped
        return Metric(1 / (largest + coupling or 1.0))

    def dual_step(self, gamma: Metric) -> float:
        """The largest scalar σ that is safe with this Γ."""
        size = self.problem.size
        self.check(gamma, np.zeros_like, "gamma and the curvature of f")
        used = self.smooth * largest_eigenvalue(self.problem.curvature.times, size, 1e-6, gamma)
        gram_norm = eigenvalue_bound(self.gram(Metric(1.0)), size, gamma)
        return _INSIDE * (1 - used) / (self.coupled * gram_norm) if gram_norm else 1.0


class StepRule:
    """Γ and Σ: checked if both are given, completed if one is, and `free` to be balanced if neither is.

    `damping` is Vũ-Condat's β_l G, with which the condition holds for (Σ⁻¹ - smooth·β_l G)⁻¹ in place of Σ.
    """

    def __init__(
        self,
        condition: Condition,
        gamma: Any,
        sigma: Any,
        *,
        diagonal: bool = False,
        damping: Metric | None = None,
    ) -> None:
        problem = condition.problem
        self._condition, self._diagonal, self._damping = condition, diagonal, damping
        self._gamma = None if gamma is None else as_metric(gamma, "gamma", problem.size)
        self._sigma = None if sigma is None else as_metric(sigma, "sigma", problem.dual_size)
        for name, step in (("gamma", self._gamma), ("sigma", self._sigma)):
            if diagonal and step and step.diagonal is None:
                raise ValueError(f"{name} must be a number or a diagonal for block-coordinate updates")
        self.free = gamma is None and sigma is None and (problem.dual_size > 0 or not problem.smooth)
        self._gram = condition.gram(self._undamped(self._sigma) if self._sigma else IDENTITY)
        if self._gamma and self._sigma:
            condition.check(self._gamma, self._gram)

    def steps(self, balance: float = 1.0) -> tuple[Metric, Metric]:
        """If the steps are free, σ/γ is balance²."""
        condition, gamma, sigma = self._condition, self._gamma, self._sigma
        if gamma:
            return gamma, sigma or self._damped(condition.dual_step(gamma))
        if sigma:
            return condition.primal_step(self._gram_norm, diagonal=self._diagonal), sigma
        half = condition.smooth * self._lipschitz / 2
        dual = balance**2 / (half + math.hypot(half, balance * self._norm) or balance)
        return condition.primal_step(dual * self._gram_norm, diagonal=self._diagonal), self._damped(dual)

    def first_balance(self) -> float:
        """Gives f and h about equal shares of the condition."""
        return self._lipschitz / (2 * self._norm) if self._lipschitz and self._norm else 1.0

    def lowest_balance(self) -> float:
        """Below this the curvature of f limits Γ in every direction, so a smaller Σ would buy nothing."""
        problem = self._condition.problem
        if problem.curvature.diagonal is None:
            flattest = 1 / problem.curvature.inverse.largest(problem.size)
        else:
            flattest = float(np.min(problem.curvature.diagonal))
        return math.sqrt(flattest * self._lipschitz) / (4 * self._norm) if self._norm else 0.0

    @cached_property
    def _gram_norm(self) -> float:
        return eigenvalue_bound(self._gram, self._condition.problem.size)

    @cached_property
    def _norm(self) -> float:
        return math.sqrt(self._condition.coupled * self._gram_norm)

    @cached_property
    def _lipschitz(self) -> float:
        problem = self._condition.problem
        return problem.curvature.largest(problem.size)

    def _damped(self, sigma: float) -> Metric:
        damping = self._damping.largest(self._condition.problem.dual_size) if self._damping else 0.0
        return Metric(1 / (1 / sigma + _SMOOTH_MARGIN * self._condition.smooth * damping))

    def _undamped(self, sigma: Metric) -> Metric:
        if not self._damping:
            return sigma
        size, smooth = self._condition.problem.dual_size, self._condition.smooth
        try:
            rest = add(sigma.inverse.matrix(size), -smooth * self._damping.matrix(size))
            return as_metric(rest, "sigma", size).inverse
        except ValueError:
            message = f"sigma is too large: Σ⁻¹ - {smooth:.4g} β_l G must be positive definite"
            raise StepSizeError(message) from None
