"""Named graphs, over places that are counted from 0."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.shapes import grid_width


def graph(kind: str, slots: Array) -> Iterator[tuple[int, int]]:
    count = len(slots)
    if kind == "complete":
        yield from combinations(range(count), 2)
    elif kind == "nearest":
        yield from _shortest_tree(slots)
    elif kind == "grid":
        width = grid_width(count)
        yield from ((k - 1, k) for k in range(count) if k % width)
        yield from ((k - width, k) for k in range(width, count))
    elif kind == "star":
        hub = int(np.argmin(np.linalg.norm(slots, axis=1)))
        yield from ((hub, k) for k in range(count) if k != hub)
    else:
        yield from (((k - 1) // 2 if kind == "tree" else k - 1, k) for k in range(1, count))
        if kind == "ring" and count > 2:
            yield count - 1, 0


def _shortest_tree(slots: Array) -> Iterator[tuple[int, int]]:
    """Prim's algorithm. scipy's takes slots that coincide for slots that cannot be joined."""
    distances, parents = np.full(len(slots), np.inf), np.zeros(len(slots), dtype=int)
    outside, newest = np.ones(len(slots), dtype=bool), 0
    for _ in range(len(slots) - 1):
        outside[newest] = False
        from_newest = np.round(np.linalg.norm(slots - slots[newest], axis=1), 6)
        parents[from_newest < distances] = newest
        distances = np.minimum(distances, from_newest)
        newest = int(np.argmin(np.where(outside, distances, np.inf)))
        yield int(parents[newest]), newest


def parts(names: list[str], edges: list[tuple[str, str]]) -> list[list[str]]:
    """The connected components."""
    neighbours: dict[str, list[str]] = {name: [] for name in names}
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    found = []
    for name in names:
        part, waiting = [], [name]
        while waiting:
            if (member := waiting.pop()) in neighbours:
                part.append(member)
                waiting += neighbours.pop(member)
        if part:
            found.append(part)
    return found
