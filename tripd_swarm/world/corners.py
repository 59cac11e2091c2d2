"""From a search's many nodes to a way's few corners."""

from __future__ import annotations

import math

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.world.chart import Chart, Raster
from tripd_swarm.world.footing import is_fine
from tripd_swarm.world.geometry import nearest_within
from tripd_swarm.world.work import Work

_SLACK = 0.05  # by which a shortcut's cost may exceed that of the nodes beside it
_SAMPLES = 3  # to a step, so that no point of a line is as much as a cell from a node that was looked at
_NEGLIGIBLE = 0.05  # of a berth: to be this much too near a wall is not worth a corner


def corners_of(chart: Chart, cost: Raster, nodes: list[int], berth: float) -> Work[list[complex]]:
    corners = yield from _straightened(chart, cost, nodes)
    return (yield from _eased(chart, corners, berth)) if is_fine(chart, berth) else corners


def _straightened(chart: Chart, cost: Raster, nodes: list[int]) -> Work[list[complex]]:
    """Few corners, joined by lines that are nowhere dearer than the nodes that they pass by."""
    rows, columns = divmod(np.array(nodes), cost.shape[1])
    places, costs = columns + 1j * rows, np.pad(cost[rows, columns], 2, mode="edge")
    allowed = np.max([costs[k : k + len(nodes)] for k in range(5)], axis=0) + _SLACK

    def is_fair(first: int, last: int) -> bool:
        along = np.arange(_SAMPLES * (last - first) + 1) / _SAMPLES
        line = places[first] + (0.5 + 0.5j) + along * ((places[last] - places[first]) / (last - first))
        beside = allowed[(along + (first + 0.5)).astype(int)]
        return bool((cost[line.imag.astype(int), line.real.astype(int)] <= beside).all())

    kept = [0]
    while (first := kept[-1]) < len(nodes) - 1:
        last, stride = first + 1, len(nodes) - first
        while stride := stride * 2 // 3:
            if (tried := last + stride) < len(nodes):
                last = tried if is_fair(first, tried) else last
                yield 15 + (tried - first) / 15
        kept.append(last)
    return [complex(chart.points(nodes[k])) for k in kept]


def _eased(chart: Chart, corners: list[complex], berth: float) -> Work[list[complex]]:
    """Bent away from whatever they pass within a berth of. The nodes are too coarse for a tight door."""
    ahead = corners[::-1]
    for k in _too_near(chart, np.array(ahead), berth):
        ahead[k] += yield from _push(chart, ahead[k], berth)
    done = [ahead.pop()]
    while ahead:
        start, end, length = done[-1], ahead[-1], abs(ahead[-1] - done[-1])
        # The ends are eased already, and a piece that is shorter than a cell gains nothing by a bend.
        count = math.ceil(2 * length / chart.cell) if length > chart.cell else 1
        line = np.linspace(start, end, count + 1, dtype=np.complex128)[1:-1]
        worst, bend = _NEGLIGIBLE * berth, None
        for point in line[_too_near(chart, line, berth)].tolist():
            push = yield from _push(chart, point, berth)
            if worst < abs(push) < length / 2:
                worst, bend = abs(push), point + push
        if bend is not None and max(abs(bend - start), abs(bend - end)) < length:
            ahead.append(bend)
        else:
            done.append(ahead.pop())
        yield 70 + len(line) / 30
    return done


def _too_near(chart: Chart, points: Points, berth: float) -> list[int]:
    """Those that may be, as far as the nodes tell."""
    found: list[int] = np.flatnonzero(chart.sample(points) < (1 + _NEGLIGIBLE) * berth).tolist()
    return found


def _push(chart: Chart, point: complex, berth: float) -> Work[complex]:
    """The least move that gives a point its berth, or none if no short one does."""
    limits = [(normal, gap - berth) for normal, gap in chart.walls(point, berth + chart.cell)]
    push = nearest_within(0j, limits)
    yield 80
    return push if abs(push) < 2 * chart.cell else 0j
