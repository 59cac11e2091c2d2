"""The cheapest way across a chart, found in slices so that a robot can drive on between them.

No library's search can be paused, which is why this one is here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Any, TypeVar

import numpy as np

from tripd_swarm.world.chart import Chart, Raster

_Result = TypeVar("_Result")
# Yields what each slice cost, in about microseconds. That is counted, not timed, so that a run repeats.
Work = Generator[float, None, _Result]

_FRONT = 6.0  # nodes this close to the cheapest are taken together: some work is repeated, in far fewer calls
_SLACK = 0.05  # by which a shortcut's cost may exceed that of the nodes beside it


def finish(work: Work[_Result]) -> _Result:
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: _Result = end.value
            return result


def search(
    cost: Raster, start: int, end: int | Callable[[Any], Any], most: float = math.inf
) -> Work[list[int] | None]:
    """The nodes from `start` to `end`, or to the nearest node that `end` accepts, at a cost of up to `most`.

    A step costs its length in cells times `cost`, which is at least 1, and infinite on the rim.
    """
    width, flat = cost.shape[1], cost.ravel()
    steps = np.array([1, -1, width, -width, width + 1, width - 1, 1 - width, -1 - width])
    lengths = np.array([1.0] * 4 + [math.sqrt(2)] * 4, np.float32)
    spent, before = np.full(flat.size, np.inf, np.float32), np.empty(flat.size, np.int32)
    spent[start], front, found = 0.0, np.array([start]), None
    yield flat.size / 500
    while len(front):
        hopes = spent[front]
        if isinstance(end, int):
            rows, columns = divmod(front, width)
            hopes = hopes + np.hypot(rows - end // width, columns - end % width)
        if (least := hopes.min()) >= most:
            break
        is_due = hopes < least + _FRONT
        nodes, front = front[is_due], front[~is_due]
        ends = nodes[nodes == end if isinstance(end, int) else end(nodes)]
        if len(ends) and spent[ends].min() < most:
            found = int(ends[spent[ends].argmin()])
            most = float(spent[found])
        neighbours = nodes[:, None] + steps
        offers = spent[nodes][:, None] + lengths * flat[neighbours]
        origins, ways = np.nonzero(offers < spent[neighbours])
        # Of several offers to one node the last counts, so the best come last.
        order = np.argsort(-offers[origins, ways], kind="stable")
        origins, ways = origins[order], ways[order]
        reached = neighbours[origins, ways]
        spent[reached], before[reached] = offers[origins, ways], nodes[origins]
        front = np.unique(np.concatenate([front, reached]))
        yield 60 + 0.5 * len(nodes) + 0.05 * len(front)
    if found is None:
        return None
    way = [found]
    while way[-1] != start:
        way.append(int(before[way[-1]]))
    return way[::-1]


def straighten(chart: Chart, cost: Raster, nodes: list[int]) -> Work[list[complex]]:
    """Few corners, joined by lines that are nowhere dearer than the nodes that they pass by."""
    rows, columns = divmod(np.array(nodes), cost.shape[1])
    places, costs = columns + 1j * rows, np.pad(cost[rows, columns], 2, mode="edge")
    allowed = np.max([costs[k : k + len(nodes)] for k in range(5)], axis=0) + _SLACK

    def is_fair(first: int, last: int) -> bool:
        shares = np.linspace(0.0, 1.0, 2 * (last - first) + 1)
        line = np.rint(places[first] + shares * (places[last] - places[first]))
        beside = allowed[first + np.rint(shares * (last - first)).astype(int)]
        return bool((cost[line.imag.astype(int), line.real.astype(int)] <= beside).all())

    kept = [0]
    while (first := kept[-1]) < len(nodes) - 1:
        last, stride = first + 1, len(nodes)
        while stride := stride * 2 // 3:
            if last + stride < len(nodes) and is_fair(first, last + stride):
                last += stride
        kept.append(last)
        yield 500
    return [complex(chart.points(nodes[k])) for k in kept]
