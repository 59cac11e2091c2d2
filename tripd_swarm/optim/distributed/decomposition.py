"""Dual decomposition by subgradient steps, the method that the paper compares TriPD-Dist with."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.distributed.graph import Edge, checked_edges
from tripd_swarm.optim.distributed.rounds import Round


def dual_decomposition(
    minimisers: Mapping[Any, Callable[[Array], Array]],
    sizes: Mapping[Any, int],
    edges: Iterable[Edge],
    *,
    step: Callable[[int], float] = lambda k: 10 / k,
) -> Iterator[Round]:
    """Endless rounds, from zero multipliers. Round k moves them by `step(k)` times the edges' violations.

    `minimisers[i](c)` returns the x, of length `sizes[i]`, that minimises agent i's cost plus cᵀx.
    Both ends of an edge keep its multiplier, so a round takes one transmission in each direction.
    """
    if not minimisers or minimisers.keys() != sizes.keys():
        raise ValueError("minimisers and sizes must have the same keys, one for each agent")
    lengths = {i: checks.count(size, f"sizes[{i!r}]") for i, size in sizes.items()}
    links = checked_edges(edges, lengths)

    def iterate() -> Iterator[Round]:
        slopes = {i: np.zeros(size) for i, size in lengths.items()}
        floats = 2 * sum(len(edge.b) for edge in links)
        for k in count(1):
            x = {
                i: checks.vector(minimise(slopes[i]), f"what minimisers[{i!r}] returns", lengths[i])
                for i, minimise in minimisers.items()
            }
            length = checks.positive(step(k), f"step({k})")
            for edge in links:
                ascent = length * (edge.A_ij @ x[edge.i] + edge.A_ji @ x[edge.j] - edge.b)
                slopes[edge.i] = slopes[edge.i] + edge.A_ij.T @ ascent
                slopes[edge.j] = slopes[edge.j] + edge.A_ji.T @ ascent
            yield Round(2 * len(links) * k, floats * k, x)

    return iterate()
