"""TriPD and Vũ-Condat from start to finish: step sizes, iteration and stopping."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from tripd_swarm.arrays import Array
from tripd_swarm.optim.central.balancing import balanced
from tripd_swarm.optim.central.iterations import Iterate, Steps, tripd_iterates, vu_condat_iterates
from tripd_swarm.optim.driver import Residual, Status, Stopping
from tripd_swarm.optim.functions.interface import as_function
from tripd_swarm.optim.problem import Problem, as_problem, curvature, try_out
from tripd_swarm.optim.steps import Condition, StepRule, as_relaxation, relaxes_freely

_OVER_RELAXED = 1.6


@dataclass(frozen=True, eq=False)
class Result:
    """x lies in the domain of g, and u in that of h*. `gamma` and `sigma` are the last step sizes."""

    x: Array
    u: Array
    status: Status
    iterations: int
    primal_residual: float
    dual_residual: float
    gamma: Any
    sigma: Any

    @classmethod
    def of(
        cls, last: Iterate, status: Status, iterations: int, residuals: tuple[Residual, Residual]
    ) -> Result:
        primal, dual = (residual.error for residual in residuals)
        gamma, sigma = last.steps.gamma.value, last.steps.sigma.value
        return cls(last.x_bar, last.u_bar, status, iterations, primal, dual, gamma, sigma)


def tripd(
    problem: Problem,
    *,
    x0: ArrayLike = 0.0,
    u0: ArrayLike = 0.0,
    gamma: Any = None,
    sigma: Any = None,
    relaxation: float | None = None,
    tolerance: float = 1e-6,
    absolute_tolerance: float = 1e-9,
    max_iterations: int = 100_000,
    callback: Callable[[int, Iterate], object] | None = None,
) -> Result:
    """Solve the problem by TriPD (Algorithm 1), from (x0, u0).

    `gamma` and `sigma`, the primal and dual steps, are each a number, a diagonal, a matrix or an
    `Inverse`. If neither is given, they are chosen and then balanced as the iteration goes on.
    `relaxation` is 1 unless the steps are left open and a larger one does not shorten them.
    `callback(k, iterate)` sees every iterate, must not change it, and stops the run by returning True.
    """
    stopping = Stopping(tolerance, absolute_tolerance, max_iterations, callback)
    freely = relaxes_freely(as_problem(problem, "problem"))
    relaxation = _relaxation(relaxation, freely and not problem.smooth and gamma is None and sigma is None)
    condition = (Condition.wide if freely and relaxation > 1 else Condition.fejer)(problem, relaxation)
    rule = StepRule(condition, gamma, sigma)
    return _solve(tripd_iterates, problem, rule, relaxation, problem.start(x0, u0), stopping)


def vu_condat(
    problem: Problem,
    *,
    l_star: Any = None,
    G: Any = None,
    beta_l: float | None = None,
    x0: ArrayLike = 0.0,
    u0: ArrayLike = 0.0,
    gamma: Any = None,
    sigma: Any = None,
    relaxation: float | None = None,
    tolerance: float = 1e-6,
    absolute_tolerance: float = 1e-9,
    max_iterations: int = 100_000,
    callback: Callable[[int, Iterate], object] | None = None,
) -> Result:
    """Solve the problem by Vũ-Condat, under the paper's step-size condition. Arguments as for `tripd`.

    With `l_star`, h is replaced by its infimal convolution with the conjugate of `l_star`, whose
    gradient is `beta_l`-Lipschitz in the metric `G`.
    """
    stopping = Stopping(tolerance, absolute_tolerance, max_iterations, callback)
    size, damping = as_problem(problem, "problem").dual_size, None
    if l_star is not None:
        l_star = as_function(l_star, "l_star")
        try_out(l_star, "l_star", size, smooth=True)
        damping = curvature(l_star, G, beta_l, size, ("l_star", "G", "beta_l"))
    elif G is not None or beta_l is not None:
        raise ValueError("G and beta_l describe l_star, which is not given")
    relaxation = _relaxation(relaxation, not (problem.smooth or damping) and gamma is None and sigma is None)
    rule = StepRule(Condition.wide(problem, relaxation), gamma, sigma, damping=damping)
    method = partial(vu_condat_iterates, l_star=l_star)
    return _solve(method, problem, rule, relaxation, problem.start(x0, u0), stopping)


def _relaxation(given: float | None, costs_nothing: bool) -> float:
    if given is None:
        return _OVER_RELAXED if costs_nothing else 1.0
    return as_relaxation(given)


def _solve(
    method: Callable[[Steps, Array, Array], Iterator[Iterate]],
    problem: Problem,
    rule: StepRule,
    relaxation: float,
    start: tuple[Array, Array],
    stopping: Stopping,
) -> Result:
    def begin(balance: float, x: Array, u: Array) -> Iterator[Iterate]:
        return method(Steps.of(problem, *rule.steps(balance), relaxation), x, u)

    iterates = (
        balanced(begin, rule.first_balance(), *start, lowest=rule.lowest_balance())
        if rule.free
        else begin(1.0, *start)
    )
    return Result.of(*stopping.run(iterates, lambda state: state.residuals()))
