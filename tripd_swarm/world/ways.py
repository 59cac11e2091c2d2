"""Ways through a terrain: for one robot, for a whole shape, and out of another robot's way."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.world.chart import Chart, Raster, Window
from tripd_swarm.world.corners import corners_of
from tripd_swarm.world.footing import COMFORT, close_rim, costs, costs_of, foothold, nearest_open
from tripd_swarm.world.geometry import Disc
from tripd_swarm.world.path import Path
from tripd_swarm.world.search import search
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.work import Work, strips

__all__ = ["COMFORT", "SHAPE_BERTH", "fits", "way_aside", "way_for_one", "way_for_shape"]

_OUT_OF_SHAPE = 0.5  # a metre on which the shape does not fit counts as this many more
_DETOUR = 1.5  # how many times as long a way may be, to keep the shape throughout
_WITHIN_MARGIN = 0.8  # berths at which a goal is still made for: the guard lets a robot as near as it may
SHAPE_BERTH = 1.25  # berths that a shape keeps, since it cuts corners and cannot dodge
_ALONE = np.zeros(1, complex)


def way_for_one(terrain: Terrain, start: complex, goal: complex, berth: float) -> Work[Path | None]:
    """To the goal, or to the nearest free place if it is blocked. None if there is no way there."""
    goal = terrain.inside(goal, berth)
    if (yield from _fitting(terrain, start, goal, _ALONE, COMFORT * berth, berth)):
        return Path([start, goal])
    chart = yield from terrain.charting()
    if chart is None:
        return Path([start, goal])
    cost = yield from costs(chart, berth)
    first, last = (foothold(chart, cost, end, berth) for end in (start, goal))
    room = min((wall.gap for wall in chart.walls(goal, berth)), default=berth)
    ending = [goal] if last is not None and room >= _WITHIN_MARGIN * berth else []
    yield 300
    if last is None and room < berth:
        last = yield from nearest_open(chart, cost, goal)
    corners = yield from _between(chart, cost, first, last, berth)
    return (yield from _tidied(terrain, [start, *corners, *ending], _ALONE, berth)) if corners else None


def way_for_shape(
    terrain: Terrain, start: complex, goal: complex, offsets: Points, berth: float
) -> Work[Path | None]:
    """The way of the robot with offset 0. It keeps room for the others where that is not much longer."""
    alone = yield from way_for_one(terrain, start, goal, berth)
    whole = yield from terrain.charting()
    if alone is None or whole is None or len(offsets) < 2:
        return alone
    # No way that is short enough leaves this window.
    most = _DETOUR * alone.length + 4 * berth * len(offsets)
    window = whole.window((start + alone.end) / 2, most / 2 * (1 + 1j))
    if min(part.stop - part.start for part in window) < 3:
        return alone
    chart, fit = whole.cropped(window), (yield from _least_clearance(whole, window, offsets))
    cost = yield from costs_of(fit, chart.cell, SHAPE_BERTH * berth)
    first, last = (foothold(chart, cost, end, berth) for end in (start, alone.end))
    corners = yield from _between(chart, cost, first, last, berth, most)
    if not corners:
        in_file = (yield from costs(whole, berth))[window]
        for rows in strips(slice(0, len(cost)), cost.shape[1]):
            np.minimum(cost[rows], in_file[rows] + _OUT_OF_SHAPE, out=cost[rows])
            yield cost[rows].size / 1000
        close_rim(cost)
        first, last = (foothold(chart, cost, end, berth) for end in (start, alone.end))
        corners = yield from _between(chart, cost, first, last, berth)
    return (yield from _tidied(terrain, [start, *corners, alone.end], offsets, berth)) if corners else alone


def way_aside(
    chart: Chart,
    start: complex,
    berth: float,
    is_refuge: Callable[[Points], np.ndarray],
    tolls: Sequence[tuple[Disc, float]],
) -> Work[Path | None]:
    """To the nearest refuge. A metre through one of the discs counts as its toll more."""
    cost = (yield from costs(chart, berth)).copy()
    yield cost.size / 1000
    for disc, toll in tolls:
        window = chart.window(center := complex(*disc.center), disc.radius * (1 + 1j))
        cost[window] += toll * (np.abs(chart.points_in(window) - center) < disc.radius)
        yield 30 + cost[window].size / 100
    first = foothold(chart, cost, start, berth)
    corners = yield from _between(chart, cost, first, lambda nodes: is_refuge(chart.points(nodes)), berth)
    if not corners:
        return None
    # A step onto the nodes that is shorter than a cell only makes a robot turn for nothing.
    is_needless = len(corners) > 1 and abs(corners[0] - start) < min(chart.cell, berth / 2)
    return Path([start, *corners[is_needless:]])


def fits(terrain: Terrain, line: Points, offsets: Points, berth: float, berths: float = SHAPE_BERTH) -> bool:
    """Whether a shape can move along these points."""
    return all(terrain.is_clear(line + offset, berths * berth, berth) for offset in offsets)


def _fitting(
    terrain: Terrain, start: complex, end: complex, offsets: Points, wanted: float, least: float
) -> Work[bool]:
    """As `fits`, in slices."""
    line = terrain.line(start, end)
    for offset in offsets:
        is_clear = terrain.is_clear(line + offset, wanted, least)
        yield 50 + len(line) / 15
        if not is_clear:
            return False
    return True


def _least_clearance(chart: Chart, window: Window, offsets: Points) -> Work[Raster]:
    """That of a shape's worst-placed robot, with offset 0 at each node."""
    rows, columns = (np.arange(part.start, part.stop) for part in window)
    least, shifts = chart.clearance[window].copy(), np.rint(offsets / chart.step).tolist()
    yield least.size / 1000
    for strip in strips(slice(0, len(rows)), chart.clearance.shape[1]):
        part = least[strip]
        for shift in filter(None, shifts):
            shifted = chart.clearance.take(rows[strip] + int(shift.imag), axis=0, mode="clip")
            np.minimum(part, shifted.take(columns + int(shift.real), axis=1, mode="clip"), out=part)
            yield 15 + part.size / 500
        part -= chart.cell / 3  # about what rounding the offsets to whole cells may hide
    return least


def _between(
    chart: Chart,
    cost: Raster,
    first: int | None,
    last: int | Callable[[np.ndarray], np.ndarray] | None,
    berth: float,
    most: float = math.inf,
) -> Work[list[complex]]:
    """The corners of the cheapest way, or none."""
    if first is None or last is None:
        return []
    nodes = yield from search(cost, first, last, most / chart.cell)
    return (yield from corners_of(chart, cost, nodes, berth)) if nodes else []


def _tidied(terrain: Terrain, corners: list[complex], offsets: Points, berth: float) -> Work[Path]:
    """Without the steps onto the chart's nodes and off them, where those are not needed."""
    for _ in range(2):
        while len(corners) > 2:
            is_short = abs(corners[1] - corners[0]) < berth / 2
            needs = (_ALONE, berth, berth / 2) if is_short else (offsets, COMFORT * berth, berth)
            if not (yield from _fitting(terrain, corners[0], corners[2], *needs)):
                break
            del corners[1]
        corners.reverse()
    return Path(corners)
