"""Trades the primal step against the dual one while a method runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import islice

from tripd_swarm.optim.agent import Array
from tripd_swarm.optim.iterations import Iterate
from tripd_swarm.optim.linear import norm

_MOST_CHANGES = 50  # after which the steps are constant, so the paper's theorems apply
_RANGE = 1e8


def balanced(
    method: Callable[[float, Array, Array], Iterator[Iterate]],
    balance: float,
    x: Array,
    u: Array,
    *,
    least_change: float = 1.2,
    distances: tuple[Callable[[Array], float], Callable[[Array], float]] = (norm, norm),
) -> Iterator[Iterate]:
    """Run `method(balance, x, u)`, and restart it where it is whenever another balance looks better.

    The Fejér metric ‖x - x*‖²/γ + ‖u - u*‖²/σ is least when the balance √(σ/γ) is the ratio of the two
    distances. How far u and x moved over the last fifth of the run stands in for those.
    """
    lowest, highest = balance / _RANGE, balance * _RANGE
    iterates, done, changes = method(balance, x, u), 0, 0
    while changes < _MOST_CHANGES:
        stretch = max(5, done // 4)
        for state in islice(iterates, stretch):
            yield state
        primal, dual = distances[0](state.x_bar - x), distances[1](state.u_bar - u)
        x, u, done = state.x_bar, state.u_bar, done + stretch
        # Half-way there on a log scale, since the estimate is noisy.
        change = math.sqrt(_ratio(dual, primal * balance, 1e4))
        # A long step makes its own variable move further, so the residuals get a say as well.
        primal, dual = (r.error / (r.scale + r.error or 1.0) for r in state.residuals())
        change *= _ratio(primal, dual, 100.0) ** 0.2
        wanted = min(max(balance * _ratio(change, 1.0, 5.0), lowest), highest)
        if max(wanted / balance, balance / wanted) > least_change:
            balance, changes = wanted, changes + 1
            iterates = method(balance, x, u)
    yield from iterates


def _ratio(a: float, b: float, most: float) -> float:
    """a/b, but between 1/most and most, whichever of them is zero."""
    return most if a > b * most else 1 / most if b > a * most else a / b if a > 0 and b < math.inf else 1.0
