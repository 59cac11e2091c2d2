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
from tripd_swarm.world.footing import FINE, costs, foothold, is_fine
from tripd_swarm.world.geometry import Box, Disc, pair
from tripd_swarm.world.obstacles import World
from tripd_swarm.world.work import Work, finish

# Bounds on a search's work. A chart is finer than need be up to the first, and coarser beyond the second.
_CHEAP_NODES, _MOST_NODES = 100_000, 6_000_000
_STRETCH = 1000  # points of a line: about as quick to look at as to find out whether they are needed
_RING = 4  # cells around the obstacles, so that even a coarse chart has open nodes there


@dataclass(frozen=True, eq=False)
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
    _charts: list[Chart | None] = field(default_factory=list, init=False)  # the one, once it is drawn
    _parts: dict[float, Any] = field(default_factory=dict, init=False)

    @property
    def sight(self) -> float:
        """Enough to tell whether two of the largest robots can pass each other."""
        return 4 * self.berths[1]

    def with_discs(self, discs: Sequence[Disc]) -> Terrain:
        lasting = self._lasting or self
        return replace(lasting, discs=tuple(discs), _lasting=lasting) if discs else lasting

    def clearance(self, points: Points) -> Array:
        """Not told apart beyond `sight`. In a door or at a wall it may be out by half a fine cell."""
        found = self.world.arena.depths(points)
        if chart := (self._lasting or self).chart:
            if is_fine(chart, self.berths[0]):
                found = np.minimum(found, chart.sample(points))
            elif self.world.map:  # a wall may lie between the nodes
                blur = (chart.cell - FINE * self.berths[0]) / math.sqrt(2)
                found = np.minimum(found, chart.sample(points) - blur)
            else:
                found = np.minimum(found, self.world.listed_clearance(points, self.sight))
        if self.discs:
            centers, radii = self._disc_arrays
            found = np.minimum(found, (np.abs(points[..., None] - centers) - radii).min(axis=-1))
        return found

    def is_near(self, point: complex, distance: float) -> bool:
        """Whether anything may be within this distance. It is quick, and errs towards yes."""
        return bool(self.discs or not self.world.is_open or self.world.walls(point, distance))

    def line(self, start: complex, end: complex) -> Points:
        """Points so close together that no obstacle fits between two of them."""
        is_bare = self.world.is_open and not self.discs
        count = 1 if is_bare else int(abs(end - start) / (FINE * self.berths[0])) + 1
        step = (end - start) / count

        def at(steps: Any) -> Points:
            points: Points = start + step * steps
            return points

        if count <= _STRETCH:
            return at(np.arange(count + 1))
        # A stretch that is far from everything needs only its first point.
        firsts, reach = np.arange(0, count, _STRETCH), abs(step) * _STRETCH + self.sight + self.room
        is_near = self._around.listed_clearance(at(firsts), reach) < reach
        lasts = np.minimum(firsts + np.where(is_near, _STRETCH, 1), count)
        return at(np.concatenate([*map(np.arange, firsts, lasts), [count]]))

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
        """It covers the map, or else every obstacle, with open ground beyond. With neither there is none."""
        return finish(self.charting())

    def charting(self) -> Work[Chart | None]:
        """The chart, in slices. A map's own is drawn at one go, so ask for that before a command is due."""
        if not self._charts:
            self._charts.append((yield from self._drawn()))
        return self._charts[0]

    def chart_around(self, point: complex, reach: float) -> Chart:
        """A chart that reaches at least this far, as far as the arena and the map do."""
        chart = self.chart if self.world.map else None
        return chart or finish(self._covering(Box(pair(point), pair(point)), reach))

    def part(self, point: complex, berth: float) -> int:
        """A number that two places share if a robot can get from one to the other. 0 is inside a wall."""
        if not self.chart:
            return 1
        cost = finish(costs(self.chart, berth))
        if berth not in self._parts:
            from scipy.ndimage import label

            self._parts[berth] = label(np.isfinite(cost), np.ones((3, 3)))[0].ravel()
        node = foothold(self.chart, cost, point, berth)
        return 0 if node is None else int(self._parts[berth][node])

    @cached_property
    def _disc_arrays(self) -> tuple[Points, Array]:
        return np.array([complex(*d.center) for d in self.discs]), np.array([d.radius for d in self.discs])

    @cached_property
    def _around(self) -> World:
        """Listed obstacles that hold all that is in the way."""
        whole_map = [self.world.map.extent] if self.world.map else []
        return World(self.world.arena, [*self.world.obstacles, *self.discs, *whole_map])

    def _drawn(self) -> Work[Chart | None]:
        if floor := self.world.map:
            if self._lasting and self._lasting.chart:
                return (yield from self._lasting.chart.with_discs(self.discs))
            cell = self._cell(floor.blocked.size * floor.resolution**2)
            return (yield from Chart.of_map(floor, cell, self._sight(cell)).furnished(self.world))
        if self._around.is_open:
            return None
        return (yield from self._covering(self._around.listed_extent, self.room + self.sight))

    def _cell(self, area: float) -> float:
        fine = FINE * self.berths[0]
        return max(min(max(math.sqrt(area / _CHEAP_NODES), fine / 2), fine), math.sqrt(area / _MOST_NODES))

    def _sight(self, cell: float) -> float:
        """A coarse chart must see past its own blur."""
        return self.sight + 2 * max(cell - FINE * self.berths[0], 0.0)

    def _covering(self, box: Box, border: float) -> Work[Chart]:
        def grown(by: float) -> Box:
            ends = np.subtract(box.min, by), np.add(box.max, by)
            low, high = np.clip(ends, self.world.arena.min, self.world.arena.max).tolist()
            return Box(tuple(low), tuple(high))

        cell = self._cell(math.prod(grown(border).size))
        blank = Chart.blank(grown(border + _RING * cell), cell, self._sight(cell))
        yield blank.clearance.size / 1000
        chart = yield from blank.furnished(self.world)
        return (yield from chart.with_discs(self.discs)) if self.discs else chart
