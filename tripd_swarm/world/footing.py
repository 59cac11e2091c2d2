"""Which nodes of a chart are open to a robot, what they cost, and how it gets onto one.

A robot's berth is how far its centre stays from any obstacle. A closed node's cost is infinite.
"""

from __future__ import annotations

import math

import numpy as np

from tripd_swarm.world.chart import Chart, Raster
from tripd_swarm.world.work import Work, strips

COMFORT = 2.0  # berths from a wall at which it stops mattering
FINE = 0.5  # berths between nodes, up to which a chart shows every wall and door
_GRAZING = 3.0  # costs are lengths: a metre that grazes a wall counts as this many more


def is_fine(chart: Chart, berth: float) -> bool:
    return chart.cell < FINE * berth + 1e-9


def costs(chart: Chart, berth: float) -> Work[Raster]:
    """For one robot. The chart keeps them, so they must not be changed."""
    if berth not in chart.costs:
        cost = yield from costs_of(chart.clearance, chart.cell, berth)
        if is_fine(chart, berth):
            yield from _open_crests(cost, chart, berth)
        chart.costs[berth] = cost
    return chart.costs[berth]


def costs_of(clearance: Raster, cell: float, berth: float) -> Work[Raster]:
    cost = np.empty(clearance.shape, np.float32)
    for rows in strips(slice(0, len(cost)), clearance.shape[1]):
        part = clearance[rows]
        closeness = np.maximum(COMFORT - part / np.float32(berth), 0)
        cost[rows] = 1 + _GRAZING / (COMFORT - 1) ** 2 * closeness**2
        cost[rows][part < _needed(cell, berth)] = np.inf
        yield part.size / 300
    close_rim(cost)
    return cost


def close_rim(cost: Raster) -> None:
    cost[[0, -1]] = cost[:, [0, -1]] = np.inf


def foothold(chart: Chart, cost: Raster, point: complex, berth: float) -> int | None:
    """The nearest open node to which a robot can go straight from here, if there is one close by."""
    point = point if chart.world.map else chart.within(point)  # with no map, open ground lies beyond the rim
    reach = 2 * (berth + chart.cell)
    window = rows, columns = chart.window(point, reach * (1 + 1j))
    offsets = chart.points_in(window) - point
    is_fit = np.isfinite(cost[window]) & (np.abs(offsets) <= reach)
    for normal, gap in chart.walls(point, reach + berth):
        # The guard's rule, but for the half cell by which a node may lie beside a crest.
        is_fit &= (offsets * normal.conjugate()).real < min(max(gap - berth, 0) + FINE * berth / 2, gap)
    if not is_fit.any():
        return None
    row, column = divmod(int(np.where(is_fit, np.abs(offsets), np.inf).argmin()), offsets.shape[1])
    return int((rows.start + row) * cost.shape[1] + columns.start + column)


def nearest_open(chart: Chart, cost: Raster, point: complex) -> Work[int | None]:
    """However far off, and whatever lies between."""
    at, (height, width) = (point - chart.corner) / chart.step, cost.shape
    across, best, least = (np.arange(width) - at.real) ** 2, None, math.inf
    for rows in sorted(strips(slice(0, height), width), key=lambda rows: abs(rows.start - at.imag)):
        up = (np.arange(rows.start, rows.stop)[:, None] - at.imag) ** 2
        if up.min() < least:
            squares = np.where(np.isfinite(cost[rows]), up + across, np.inf).ravel()
            if squares[k := int(squares.argmin())] < least:
                best, least = rows.start * width + k, squares[k]
            yield squares.size / 300
    return best


def _needed(cell: float, berth: float) -> float:
    """The clearance at which a node is open.

    A diagonal step between two such nodes keeps the berth. A line that strays a cell from them, as a
    straightened one may, still keeps half of it.
    """
    return max(math.hypot(berth, cell / math.sqrt(2)), cell + berth / 2)


def _open_crests(cost: Raster, chart: Chart, berth: float) -> Work[None]:
    """Opens the nodes beside a door's middle line, where that has room but runs between the nodes.

    Clearance rises from both jambs to a crest, which is where the two slopes meet.
    """
    flat, (height, width) = chart.clearance.ravel(), cost.shape
    needed = _needed(chart.cell, berth)
    for rows in strips(slice(2, height - 2), width):
        part = chart.clearance[rows]
        nodes = rows.start * width + np.flatnonzero((part < needed) & (part >= needed - chart.cell / 2))
        nodes = nodes[(nodes + 2) % width >= 4]
        here = flat[nodes]
        for step in (1, -1, width, -width, width + 1, width - 1, 1 - width, -1 - width):
            there = flat[nodes + step]
            rise, fall = here - flat[nodes - step], there - flat[nodes + 2 * step]
            share = (there + fall - here) / np.maximum(rise + fall, 1e-9)
            is_crest = (rise > 0) & (fall > 0) & (share <= 0.501) & (here + share * rise >= needed)
            cost.ravel()[nodes[is_crest]] = 1 + _GRAZING
        yield 150 + part.size / 1000 + len(nodes) / 10
