"""TriPD (Algorithm 1) and Vũ-Condat as endless iterators, each with one product with L and one with Lᵀ."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from tripd_swarm.arrays import Array
from tripd_swarm.optim.driver import Residual
from tripd_swarm.optim.functions.interface import Conjugate, Function, proximal_map
from tripd_swarm.optim.linear import LinearMap, Map, Metric, norm
from tripd_swarm.optim.problem import Problem


class Iterate(NamedTuple):
    """(u, x) is the paper's z. The two proximal points lie in the domains of h* and g."""

    x: Array
    u: Array
    x_bar: Array
    u_bar: Array
    steps: Steps
    residuals: Callable[[], tuple[Residual, Residual]]


@dataclass(frozen=True)
class Steps:
    """A problem bound to its step sizes. `primal(x, d)` is prox_g(x - Γd), and `dual` the prox of h*."""

    L: LinearMap
    gamma: Metric
    sigma: Metric
    relaxation: float
    primal: Callable[[Array, Array], Array]
    dual: Map
    gradient: Map | None = None

    @classmethod
    def of(cls, problem: Problem, gamma: Metric, sigma: Metric, relaxation: float = 1.0) -> Steps:
        prox = proximal_map(problem.g, gamma, problem.size)
        return cls(
            problem.L,
            gamma,
            sigma,
            relaxation,
            lambda x, d: prox(x - gamma.times(d)),
            proximal_map(Conjugate(problem.h), sigma, problem.dual_size),
            problem.f.gradient if problem.smooth else None,
        )

    def with_gradient(self, x: Array, pull: Array) -> Array:
        return pull if self.gradient is None else pull + self.gradient(x)

    def relax(self, old: Array, new: Array) -> Array:
        if self.relaxation == 1:
            return new
        moved = new - old
        moved *= self.relaxation
        moved += old
        return moved


def tripd_iterates(steps: Steps, x: Array, u: Array) -> Iterator[Iterate]:
    L, Sigma = steps.L, steps.sigma.times
    Sigma_Lx = Sigma(L @ x)
    while True:
        v = u + Sigma_Lx
        u_bar = steps.dual(v)
        Lt_u_bar = L.T @ u_bar
        d = steps.with_gradient(x, Lt_u_bar)
        x_bar = steps.primal(x, d)
        Lx_bar = L @ x_bar
        correction = Sigma(Lx_bar)
        correction -= Sigma_Lx

        residuals = partial(_residuals, steps, (v, u_bar, Lx_bar), (x, d, x_bar, Lt_u_bar))
        x, u = steps.relax(x, x_bar), steps.relax(u, u_bar + correction)
        correction *= steps.relaxation
        Sigma_Lx += correction
        yield Iterate(x, u, x_bar, u_bar, steps, residuals)


def vu_condat_iterates(steps: Steps, x: Array, u: Array, l_star: Function | None = None) -> Iterator[Iterate]:
    L, Sigma = steps.L, steps.sigma.times
    Lx, Lt_u = L @ x, L.T @ u
    while True:
        v = u + Sigma(Lx - l_star.gradient(u) if l_star else Lx)
        u_bar = steps.dual(v)
        Lt_u_bar = L.T @ u_bar
        d = steps.with_gradient(x, 2 * Lt_u_bar - Lt_u)
        x_bar = steps.primal(x, d)
        Lx_bar = L @ x_bar

        residuals = partial(_residuals, steps, (v, u_bar, Lx_bar), (x, d, x_bar, Lt_u_bar), l_star)
        x, u = steps.relax(x, x_bar), steps.relax(u, u_bar)
        Lx, Lt_u = steps.relax(Lx, Lx_bar), steps.relax(Lt_u, Lt_u_bar)
        yield Iterate(x, u, x_bar, u_bar, steps, residuals)


def _residuals(
    steps: Steps, dual: tuple[Array, ...], primal: tuple[Array, ...], l_star: Function | None = None
) -> tuple[Residual, Residual]:
    """Of the optimality conditions Lx ∈ ∂h*(u) and 0 ∈ ∂g(x) + ∇f(x) + Lᵀu, at the proximal points.

    Each prox leaves behind a subgradient, so this takes no further product with L.
    """
    (v, u_bar, Lx_bar), (x, d, x_bar, Lt_u_bar) = dual, primal
    over_sigma, over_gamma = steps.sigma.inverse.times, steps.gamma.inverse.times
    in_h_star, in_g = over_sigma(v - u_bar), over_gamma(x - x_bar) - d
    if l_star:
        in_h_star += l_star.gradient(u_bar)
    return (
        Residual(norm(in_h_star - Lx_bar), norm(Lx_bar), norm(over_sigma(v))),
        Residual(
            norm(in_g + steps.with_gradient(x_bar, Lt_u_bar)),
            max(norm(in_g), norm(Lt_u_bar)),
            norm(over_gamma(x)),
        ),
    )
