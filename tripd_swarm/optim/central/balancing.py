"""Trades the primal step against the dual one while a method runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import islice

from tripd_swarm.arrays import Array
from tripd_swarm.optim.central.iterations import Iterate
from tripd_swarm.optim.linear import norm

_MOST_CHANGES = 50  # after which the steps are constant, so the paper's theorems apply
_RANGE = 1e8


def balanced(
    method: Callable[[float, Array, Array], Iterator[Iterate]],
    balance: float,
    x: Array,
    u: Array,
    *,
    lowest: float = 0.0,
    least_change: float = 1.2,
    distances: tuple[Callable[[Array], float], Callable[[Array], float]] = (norm, norm),
) -> Iterator[Iterate]:
    """Run `method(balance, x, u)`, and restart it where it is whenever another balance looks better.

    The Fejér metric ‖x - x*‖²/γ + ‖u - u*‖²/σ is least when the balance √(σ/γ) is the ratio of the two
    distances. How far u and x moved over the last fifth of the run stands in for those.
    """
    lowest, highest = max(lowest, balance / _RANGE), balance * _RANGE
    iterates, done, changes = method(balance, x, u), 0, 0
    worst = (0.0, 0.0)
    while changes < _MOST_CHANGES:
        stretch = max(5, done // 4)
        for state in islice(iterates, stretch):
            yield state
        x_moved, u_moved = distances[0](state.x_bar - x), distances[1](state.u_bar - u)
        x, u, done = state.x_bar, state.u_bar, done + stretch
        # Half-way there on a log scale, since the estimate is noisy.
        change = math.sqrt(_ratio(u_moved, x_moved * balance, 1e4))
        # A long step makes its own variable move further, which would call for a longer step still.
        # So the residuals get a say, and one that is at its worst yet has a veto on its step shrinking.
        primal, dual = state.residuals()
        change *= _ratio(primal.relative, dual.relative, 100.0) ** 0.2
        if (primal.error > worst[0] > 0) if change < 1 else (dual.error > worst[1] > 0):
            change = 1.0
        worst = max(worst[0], primal.error), max(worst[1], dual.error)
        wanted = min(max(balance * _ratio(change, 1.0, 5.0), lowest), highest)
        if max(wanted / balance, balance / wanted) > least_change:
            balance, changes = wanted, changes + 1
            iterates = method(balance, x, u)
    yield from iterates


def _ratio(a: float, b: float, most: float) -> float:
    """a/b, but between 1/most and most, whichever of them is zero."""
    return most if a > b * most else 1 / most if b > a * most else a / b if a > 0 and b < math.inf else 1.0
