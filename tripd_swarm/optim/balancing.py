"""Trades the primal step against the dual one while a method runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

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
        # Half-way there on a log scale, since the estimate is noisy. Also where only one of them moved.
        change = min(max(math.sqrt(dual / primal / balance), 0.2), 5.0) if primal else 5.0 if dual else 1.0
        wanted = float(np.clip(balance * change, lowest, highest))
        if max(wanted / balance, balance / wanted) > least_change:
            balance, changes = wanted, changes + 1
            iterates = method(balance, state.x, state.u)
    yield from iterates
