"""The cheapest way across a grid. No library's search can be paused, which is why this one is here."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tripd_swarm.world.chart import Raster
from tripd_swarm.world.work import Work, strips

__all__ = ["Work", "search"]

# Nodes this close to the cheapest are taken together: some work is repeated, in far fewer calls.
_FRONT = 10.0
_LENGTHS = np.array([[1.0]] * 4 + [[math.sqrt(2)]] * 4, np.float32)


def search(
    cost: Raster, start: int, end: int | Callable[[Any], Any], most: float = math.inf
) -> Work[list[int] | None]:
    """The nodes from `start` to `end`, or to the nearest node that `end` accepts, at a cost under `most`.

    A step costs its length in cells times the `cost` where it ends: at least 1, and infinite on the rim.
    """
    width, flat = cost.shape[1], cost.ravel()
    steps = np.array([[1], [-1], [width], [-width], [width + 1], [width - 1], [1 - width], [-1 - width]])
    spent, is_waiting, marks = (np.empty(flat.size, kind) for kind in (np.float32, np.bool_, np.int32))
    for part in strips(slice(0, flat.size), 1):  # fresh memory is slow to touch
        spent[part], is_waiting[part] = np.inf, False
        yield (part.stop - part.start) / 1000

    def least_left(nodes: Any) -> Any:
        if callable(end):
            return np.zeros(len(nodes))
        rows = nodes // width
        up, across = np.abs(rows - end // width), np.abs(nodes - rows * width - end % width)
        return np.maximum(up, across) + (math.sqrt(2) - 1) * np.minimum(up, across)

    spent[start], front, found = 0.0, np.array([start]), None
    left = least_left(front)
    while len(front):
        hopes = spent[front] + left
        if (least := hopes.min()) >= most:
            break
        is_later = hopes >= least + _FRONT
        nodes, front, left = front[~is_later], front[is_later], left[is_later]
        is_waiting[nodes] = False
        ends = nodes[end(nodes) if callable(end) else nodes == end]
        if len(ends) and spent[ends].min() < most:
            found = int(ends[spent[ends].argmin()])
            most = float(spent[found])
        around = nodes + steps
        reached = around[spent[nodes] + _LENGTHS * flat[around] < spent[around]]
        # Of a node's repeats only one keeps its mark, which is far quicker than to sort them out.
        marks[reached] = order = np.arange(len(reached))
        reached = reached[marks[reached] == order]
        spent[reached] = (spent[reached + steps] + _LENGTHS * flat[reached]).min(axis=0)
        fresh = reached[~is_waiting[reached]]
        is_waiting[fresh] = True
        front, left = np.concatenate([front, fresh]), np.concatenate([left, least_left(fresh)])
        yield 50 + 0.3 * len(nodes) + 0.01 * len(front)
    if found is None:
        return None
    way, lengths = [found], _LENGTHS.ravel()
    while (node := way[-1]) != start:
        before = node + steps[:, 0]
        way.append(int(before[(spent[before] + lengths * flat[node]).argmin()]))
        yield 5
    return way[::-1]
