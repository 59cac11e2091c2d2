"""Ways through a terrain: for one robot, for a whole shape, and out of another robot's way."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.world.chart import Chart, Raster
from tripd_swarm.world.geometry import Disc
from tripd_swarm.world.path import Path
from tripd_swarm.world.search import Work, search, straighten
from tripd_swarm.world.terrain import Terrain

# Costs are lengths: a metre that grazes a wall counts as this many more.
_GRAZING = 3.0
_OUT_OF_SHAPE = 0.5  # likewise for a metre on which the shape does not fit
_DETOUR = 1.5  # how many times as long a way may be, to keep the shape throughout
COMFORT = 2.0  # berths from a wall at which it stops mattering
SHAPE_BERTH = 1.25  # berths that a shape keeps, since it cuts corners and cannot dodge


def way_for_one(terrain: Terrain, start: complex, goal: complex, berth: float) -> Work[Path | None]:
    """To the goal, or to the nearest free place if it is blocked. None if there is no way there."""
    goal = terrain.inside(goal, berth)
    ends = terrain.clearance(np.array([start, goal]))
    if ends[1] >= berth and terrain.is_clear(terrain.line(start, goal), COMFORT * berth, berth):
        return Path([start, goal])
    chart = terrain.chart
    if chart is None:
        return Path([start, goal])
    cost = _cost(chart, chart.clearance, berth)
    yield cost.size / 100
    corners = yield from _across(chart, cost, start, goal, (terrain.sight + terrain.room, math.inf))
    if corners is None:
        return None
    is_free = ends[1] >= berth * 0.8  # within the margin, the guard lets a robot get as near as it may
    return _tidied(terrain, [start, *corners, *[goal] * bool(is_free)], np.zeros(1, complex), berth)


def way_for_shape(
    terrain: Terrain, start: complex, goal: complex, offsets: Points, berth: float
) -> Work[Path | None]:
    """The way of the robot with offset 0. It keeps room for the others where that is not much longer."""
    alone = yield from way_for_one(terrain, start, goal, berth)
    chart = terrain.chart
    if alone is None or chart is None or len(offsets) < 2:
        return alone
    fit = yield from _least_clearance(chart, offsets)
    # Offsets were rounded to whole cells.
    in_shape = _cost(chart, fit - np.float32(chart.cell / 3), SHAPE_BERTH * berth)
    near, most = 2 * (berth + chart.cell), _DETOUR * alone.length + 4 * berth * len(offsets)
    yield fit.size / 100
    corners = yield from _across(chart, in_shape, start, alone.end, (near, near), most)
    if corners is None:
        cost = np.minimum(in_shape, _cost(chart, chart.clearance, berth) + np.float32(_OUT_OF_SHAPE))
        yield fit.size / 100
        corners = yield from _across(chart, cost, start, alone.end, (near, near))
    return _tidied(terrain, [start, *corners, alone.end], offsets, berth) if corners else alone


def way_aside(
    chart: Chart,
    start: complex,
    berth: float,
    is_refuge: Callable[[Points], np.ndarray],
    tolls: Sequence[tuple[Disc, float]],
) -> Work[Path | None]:
    """To the nearest refuge. A metre through one of the discs counts as its toll."""
    cost = _cost(chart, chart.clearance, berth)
    for disc, toll in tolls:
        window = chart.window(center := complex(*disc.center), disc.radius * (1 + 1j))
        cost[window] += toll * (np.abs(chart.points_in(window) - center) < disc.radius)
    yield cost.size / 100
    first = chart.nearest(start, np.isfinite(cost), chart.sight)
    if first is None:
        return None
    nodes = yield from search(cost, first, lambda nodes: is_refuge(chart.points(nodes)))
    if nodes is None:
        return None
    corners = yield from straighten(chart, cost, nodes)
    return Path([start, *corners[len(corners) > 1 :]])


def fits(terrain: Terrain, line: Points, offsets: Points, berth: float, berths: float = SHAPE_BERTH) -> bool:
    """Whether a shape can move along these points."""
    return all(terrain.is_clear(line + offset, berths * berth, berth) for offset in offsets)


def _cost(chart: Chart, clearance: Raster, berth: float) -> Raster:
    closeness = ((COMFORT - clearance / np.float32(berth)) / (COMFORT - 1)).clip(0)
    cost: Raster = (1 + _GRAZING * closeness**2).astype(np.float32)
    cost[clearance < Terrain.needs(chart, berth)] = np.inf
    cost[[0, -1]] = cost[:, [0, -1]] = np.inf
    return cost


def _least_clearance(chart: Chart, offsets: Points) -> Work[Raster]:
    rows, columns = chart.clearance.shape
    least = chart.clearance.copy()
    for shift in np.rint(offsets / chart.step).tolist():
        shifted = chart.clearance.take(np.arange(rows) + int(shift.imag), axis=0, mode="clip")
        np.minimum(least, shifted.take(np.arange(columns) + int(shift.real), axis=1, mode="clip"), out=least)
        yield least.size / 400
    return least


def _across(
    chart: Chart,
    cost: Raster,
    start: complex,
    goal: complex,
    reaches: tuple[float, float],
    most: float = math.inf,
) -> Work[list[complex] | None]:
    """Between the open nodes that are nearest to the two ends, within their `reaches`."""
    is_open = np.isfinite(cost)
    first, last = chart.nearest(start, is_open, reaches[0]), chart.nearest(goal, is_open, reaches[1])
    if first is None or last is None:
        return None
    nodes = yield from search(cost, first, last, most / chart.cell)
    return (yield from straighten(chart, cost, nodes)) if nodes else None


def _tidied(terrain: Terrain, corners: list[complex], offsets: Points, berth: float) -> Path:
    """Without the steps onto the chart's nodes and off them, where those are not needed."""
    for _ in range(2):
        while len(corners) > 2 and (
            abs(corners[1] - corners[0]) < berth / 2
            or fits(terrain, terrain.line(corners[0], corners[2]), offsets, berth, COMFORT)
        ):
            del corners[1]
        corners.reverse()
    return Path(corners)
