"""The edge constraints that couple agents."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from tripd_swarm.optim import checks
from tripd_swarm.optim.linear import as_linear_map


@dataclass(frozen=True, eq=False)
class Edge:
    """The constraint A_ij x_i + A_ji x_j = b between the agents with the keys i and j.

    A number stands for that multiple of the identity, so the default is consensus, x_i = x_j.
    `kappa`, the edge's step size, is a number, a diagonal or a matrix; None chooses it.
    """

    i: Hashable
    j: Hashable
    A_ij: Any = 1.0
    A_ji: Any = -1.0
    b: Any = 0.0
    kappa: Any = None


def checked_edges(edges: Iterable[Edge], sizes: dict[Any, int]) -> list[Edge]:
    """The same edges with matrices and a vector b, if they fit the agents' sizes and connect them all."""
    found: dict[frozenset[Hashable], Edge] = {}
    for number, edge in enumerate(edges):
        name = f"edges[{number}]"
        if not isinstance(edge, Edge):
            raise ValueError(f"{name} must be an Edge, not {edge!r}")
        for end in (edge.i, edge.j):
            if end not in sizes:
                raise ValueError(f"{name} ends at {end!r}, which is no agent")
        pair = frozenset((edge.i, edge.j))
        if len(pair) == 1:
            raise ValueError(f"{name} joins {edge.i!r} to itself")
        if pair in found:
            raise ValueError(f"{name} joins {edge.i!r} and {edge.j!r} again: stack the rows in one edge")
        A_ij = _side(edge.A_ij, f"{name}.A_ij", sizes[edge.i])
        A_ji = _side(edge.A_ji, f"{name}.A_ji", sizes[edge.j])
        rows = checks.count(A_ij.shape[0], f"the number of rows of {name}.A_ij")
        if A_ji.shape[0] != rows:
            raise ValueError(f"{name}.A_ji has {A_ji.shape[0]} rows, but A_ij has {rows}")
        found[pair] = Edge(edge.i, edge.j, A_ij, A_ji, checks.vector(edge.b, f"{name}.b", rows), edge.kappa)
    _require_connected(list(sizes), found)
    return list(found.values())


def _side(value: Any, name: str, size: int) -> checks.Matrix:
    if np.isscalar(value):
        value = checks.number(value, name) * sparse.eye(size)
    matrix = as_linear_map(value, name).entries()
    if matrix.shape[1] != size:
        raise ValueError(f"{name} has {matrix.shape[1]} columns, but that agent's x has {size} entries")
    return matrix


def _require_connected(keys: list[Hashable], pairs: Collection[frozenset[Hashable]]) -> None:
    around: dict[Hashable, set[Hashable]] = {key: set() for key in keys}
    for pair in pairs:
        for end in pair:
            around[end] |= pair
    reached = frontier = {keys[0]}
    while frontier:
        frontier = {j for i in frontier for j in around[i]} - reached
        reached |= frontier
    for key in keys:
        if key not in reached:
            raise ValueError(f"edges leave the graph disconnected: no path from {keys[0]!r} to {key!r}")
