"""TriPD-BC (Algorithm 2): each step updates some randomly chosen blocks of z = (u, x)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.central.block_operator import Block, BlockOperator, checked_blocks
from tripd_swarm.optim.central.iterations import Iterate, Steps, tripd_iterates
from tripd_swarm.optim.central.solvers import Result
from tripd_swarm.optim.driver import Residual, Stopping
from tripd_swarm.optim.problem import Problem, as_problem
from tripd_swarm.optim.steps import Condition, StepRule, StepSizeError, as_relaxation

Activations = Iterator[dict[int, float]]  # the active blocks, each with the fraction of its step to take


class BlockIterate(NamedTuple):
    """The solver's own x and u, which the next step changes in place, and the blocks just updated."""

    x: Array
    u: Array
    active: tuple[int, ...]


def tripd_bc(
    problem: Problem,
    blocks: Sequence[Block],
    *,
    activation: str = "independent",
    probabilities: ArrayLike | Callable[[int], ArrayLike] | None = None,
    least_probability: float | None = None,
    seed: int | np.random.Generator | None = 0,
    x0: ArrayLike = 0.0,
    u0: ArrayLike = 0.0,
    gamma: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    relaxation: float = 1.0,
    tolerance: float = 1e-6,
    absolute_tolerance: float = 1e-9,
    max_iterations: int = 1_000_000,
    callback: Callable[[int, BlockIterate], object] | None = None,
) -> Result:
    """Solve the problem by TriPD-BC over `blocks`, which partition the coordinates of x and u.

    With `activation="independent"` each block is active with its own probability (default 1/2).
    With "single" exactly one is, and the probabilities add up to 1 (default: all alike).
    A function k -> probabilities selects the paper's variant with changing probabilities, in which block
    i takes 1/(m p_i) of its step; it needs `least_probability`, a floor for all of them, above 1/(2m).
    The other arguments are as for `tripd`, but the steps are diagonal and stay as they are.
    """
    stopping = Stopping(tolerance, absolute_tolerance, max_iterations, callback)
    blocks = checked_blocks(blocks, as_problem(problem, "problem"))
    relaxation, m = as_relaxation(relaxation), len(blocks)
    if activation not in ("independent", "single"):
        raise ValueError(f"activation must be 'independent' or 'single', not {activation!r}")
    single, rng = activation == "single", checks.generator(seed)
    if callable(probabilities):
        if least_probability is None:
            raise ValueError("least_probability is needed when the probabilities change")
        least = float(checks.probabilities(least_probability, "least_probability", 1)[0])
        longest = relaxation / (m * least)
        if longest >= 2:
            raise StepSizeError(f"least_probability must exceed {relaxation / (2 * m):.4g} for {m} blocks")
        schedule = _changing(probabilities, least, m, single, relaxation, rng)
        every = 10 * m
    else:
        if least_probability is not None:
            raise ValueError("least_probability is only for probabilities that change")
        p = _checked((1 / m if single else 0.5) if probabilities is None else probabilities, m, single)
        schedule, longest = _fixed(p, single, relaxation, rng), relaxation
        every = math.ceil(10 / p.mean())

    rule = StepRule(Condition.fejer(problem, longest), gamma, sigma, diagonal=True)
    steps = Steps.of(problem, *rule.steps(rule.first_balance()))
    operator = BlockOperator(problem, steps, blocks)
    x, u = problem.start(x0, u0)

    def iterates() -> Iterator[BlockIterate]:
        for active in schedule:
            operator.apply(x, u, active)
            yield BlockIterate(x, u, tuple(active))

    def full_step() -> Iterate:
        return next(tripd_iterates(steps, x, u))

    def measure(_: BlockIterate) -> tuple[Residual, Residual]:
        return full_step().residuals()

    _, status, iterations, residuals = stopping.run(iterates(), measure, every)
    with np.errstate(over="ignore", invalid="ignore"):
        return Result.of(full_step(), status, iterations, residuals)


def _checked(probabilities: Any, m: int, single: bool) -> Array:
    p = checks.probabilities(probabilities, "probabilities", m)
    if single and abs(p.sum() - 1) > 1e-6:
        raise ValueError(f"probabilities must add up to 1 for single activation, not {p.sum():g}")
    return p


def _draw(p: Array, single: bool, rng: np.random.Generator, draws: int) -> list[list[int]]:
    if single:
        return [[i] for i in rng.choice(len(p), draws, p=p / p.sum()).tolist()]
    return [np.flatnonzero(row).tolist() for row in rng.random((draws, len(p))) < p]


def _fixed(p: Array, single: bool, relaxation: float, rng: np.random.Generator) -> Activations:
    while True:  # single draws come m at a time, or each would cost as much as there are blocks
        for active in _draw(p, single, rng, len(p) if single else 1):
            yield dict.fromkeys(active, relaxation)


def _changing(
    probabilities: Callable[[int], ArrayLike],
    least: float,
    m: int,
    single: bool,
    relaxation: float,
    rng: np.random.Generator,
) -> Activations:
    for k in count(1):
        p = _checked(probabilities(k), m, single)
        if p.min() < least * (1 - 1e-12):
            raise ValueError(f"probabilities({k}) has {p.min():g}, which is below least_probability")
        yield {i: relaxation / (m * p[i]) for i in _draw(p, single, rng, 1)[0]}
