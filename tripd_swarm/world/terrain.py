"""The world as planning sees it: quick clearances for many points at once, and a chart to search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array, Points
from tripd_swarm.world.chart import Chart
from tripd_swarm.world.geometry import Box, Disc
from tripd_swarm.world.obstacles import World

# Bounds on a search's work. A chart is finer than need be up to the first, and coarser beyond the second.
_CHEAP_NODES, _MOST_NODES = 100_000, 6_000_000


@dataclass(frozen=True)
class Terrain:
    """`berths` are the least and the most clearance that any robot needs.

    `room` is how far beyond the obstacles a way may have to swing. `discs` are obstacles for now, such as
    robots that have broken down.
    """

    world: World
    berths: tuple[float, float]
    room: float
    discs: tuple[Disc, ...] = ()
    _lasting: Terrain | None = None
    _parts: dict[float, Any] = field(default_factory=dict)

    @property
    def sight(self) -> float:
        """Enough to tell whether two of the largest robots can pass each other."""
        return 4 * self.berths[1]

    def with_discs(self, discs: Sequence[Disc]) -> Terrain:
        lasting = self._lasting or self
        return replace(lasting, discs=tuple(discs), _lasting=lasting, _parts={}) if discs else lasting

    def clearance(self, points: Points) -> Array:
        (left, bottom), (right, top) = self.world.arena.min, self.world.arena.max
        x, y = points.real, points.imag
        found: Array = np.minimum(np.minimum(x - left, right - x), np.minimum(y - bottom, top - y))
        if chart := (self._lasting or self).chart:
            found = np.minimum(found, chart.sample(points))
        for disc in self.discs:
            found = np.minimum(found, np.abs(points - complex(*disc.center)) - disc.radius)
        return found

    def line(self, start: complex, end: complex) -> Points:
        """Points so close together that no obstacle fits between two of them."""
        count = 2 if self.world.is_open and not self.discs else int(2 * abs(end - start) / self.berths[0]) + 2
        points: Points = start + (end - start) / (min(count, _CHEAP_NODES) - 1) * np.arange(
            min(count, _CHEAP_NODES)
        )
        return points

    def is_clear(self, points: Points, wanted: float, least: float) -> bool:
        """Whether points keep `wanted` from everything, or near an end what that has, if it is `least`."""
        clearance, error = self.clearance(points), self.berths[0] / 20
        if clearance.min() >= wanted - error:
            return True
        first, last = (max(clearance[k], least) + np.abs(points - points[k]) / 8 for k in (0, -1))
        return bool((clearance >= np.minimum(np.minimum(first, last), wanted) - error).all())

    def inside(self, point: complex, berth: float) -> complex:
        """The nearest point that keeps `berth` from the arena's walls."""
        (left, bottom), (right, top) = self.world.arena.min, self.world.arena.max
        return complex(
            min(max(point.real, left + berth), right - berth),
            min(max(point.imag, bottom + berth), top - berth),
        )

    @cached_property
    def chart(self) -> Chart | None:
        """It covers every obstacle, so all beyond it is open ground. With no obstacle there is none."""
        if floor := self.world.map:
            if self._lasting and self._lasting.chart:
                return self._lasting.chart.with_obstacles(self.discs)
            area = floor.blocked.size * floor.resolution**2
            return self._furnished(Chart.of_map(floor, self._cell(area), self.sight))
        corners = []
        for item in (*self.world.obstacles, *self.discs):
            half = np.divide(item.size, 2) if isinstance(item, Box) else item.radius
            corners += [np.subtract(item.center, half), np.add(item.center, half)]
        return self._covering(np.array(corners), self.room + self.sight) if corners else None

    def chart_around(self, point: complex, reach: float) -> Chart:
        chart = self.chart if self.world.map else None
        return chart or self._covering(np.array([[point.real, point.imag]]), reach)

    def part(self, point: complex, berth: float) -> int:
        """A number that two places share if a robot can get from one to the other. 0 is inside a wall."""
        if not self.chart:
            return 1
        if berth not in self._parts:
            from scipy.ndimage import label

            is_open = self.chart.clearance >= self.needs(self.chart, berth)
            self._parts[berth] = is_open, label(is_open, np.ones((3, 3)))[0].ravel()
        is_open, parts = self._parts[berth]
        node = self.chart.nearest(point, is_open, berth + 2 * self.chart.cell)
        return 0 if node is None else int(parts[node])

    @staticmethod
    def needs(chart: Chart, berth: float) -> float:
        """The clearance at which a node is open. On a coarse chart a wall must not slip between two nodes."""
        return min(max(berth, 0.75 * chart.cell), 0.99 * chart.sight)

    def _cell(self, area: float) -> float:
        cell = min(max(math.sqrt(area / _CHEAP_NODES), self.berths[0] / 4), self.berths[0] / 2)
        return max(cell, math.sqrt(area / _MOST_NODES))

    def _covering(self, corners: Array, border: float) -> Chart:
        arena = self.world.arena
        low, high = np.clip(
            [corners.min(axis=0) - border, corners.max(axis=0) + border], arena.min, arena.max
        )
        box = Box((low[0], low[1]), (high[0], high[1]))
        cell = self._cell(math.prod(box.size))
        return self._furnished(Chart.blank(box, cell, max(self.sight, 2 * cell)))

    def _furnished(self, chart: Chart) -> Chart:
        (left, bottom), (right, top) = self.world.arena.min, self.world.arena.max
        far = chart.cell * sum(chart.clearance.shape) + abs(chart.corner - complex(left, bottom))
        beyond = [Box((x, bottom - far), (x + far, top + far)) for x in (left - far, right)]
        beyond += [Box((left - far, y), (right + far, y + far)) for y in (bottom - far, top)]
        return chart.with_obstacles([*self.world.obstacles, *self.discs, *beyond])
