"""Judges a run on the true positions: how close bodies came, between samples too."""

from __future__ import annotations

import math

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.model import Scenario
from tripd_swarm.world.geometry import Disc, pair
from tripd_swarm.world.occupancy import Map

_ALL_PAIRS_UP_TO = 32
_STANDING = 0.02  # m/s
_BETWEEN = np.linspace(0.0, 1.0, 5)[1:, None, None]


class Referee:
    """Takes the robots to move straight from one sample to the next. Points touch nothing.

    `contacts` maps (robot, what it touched) to the time of the first touch. A walker counts only while the
    robot moves towards them.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._bodies = np.array([i for i, r in enumerate(scenario.robots) if r.radius > 0], dtype=int)
        self._names = [scenario.robots[i].name for i in self._bodies]
        self._radii = np.array([scenario.robots[i].radius for i in self._bodies])
        self._last: Array | None = None
        count = len(self._bodies)
        self._pairs = np.triu_indices(count, 1) if count <= _ALL_PAIRS_UP_TO else None
        self._walls = _Walls(scenario.map) if scenario.map else None
        self._t, self.unmapped = 0.0, list(scenario.unmapped)
        self.least_clearance = math.inf
        self.contacts: dict[tuple[str, str], float] = {}

    def observe(self, t: float, positions: Array) -> float:
        """Take every robot's position, and return the least clearance since the last sample."""
        if not len(self._bodies):
            return math.inf
        now = positions[self._bodies]
        before = now if self._last is None else self._last
        self._last = now
        clearance = min(self._between_robots(t, before, now), self._to_world(t, before, now))
        if self._scenario.walkers and t > self._t:
            clearance = min(clearance, self._to_walkers(t, now, (now - before) / (t - self._t)))
        self._t = t
        self.least_clearance = min(self.least_clearance, clearance)
        return clearance

    def _between_robots(self, t: float, before: Array, now: Array) -> float:
        if len(now) < 2:
            return math.inf
        if self._pairs is not None:
            i, j = self._pairs
        else:
            from scipy.spatial import cKDTree  # here, so that the plant node need not load it

            tree = cKDTree(now)
            nearest = tree.query(now, k=2)[0][:, 1].min()
            reach = nearest + 2 * self._radii.max() + 3 * np.abs(now - before).max()
            i, j = tree.query_pairs(reach, output_type="ndarray").T
        offset = before[i] - before[j]
        change = now[i] - now[j] - offset
        share = -(offset * change).sum(axis=1) / np.maximum((change * change).sum(axis=1), 1e-18)
        closest = offset + np.clip(share, 0.0, 1.0)[:, None] * change
        gaps = np.hypot(closest[:, 0], closest[:, 1]) - self._radii[i] - self._radii[j]
        for k in np.flatnonzero(gaps < 0):
            self.contacts.setdefault((self._names[i[k]], self._names[j[k]]), t)
        return float(gaps.min())

    def _to_walkers(self, t: float, now: Array, velocities: Array) -> float:
        least = math.inf
        for number, walker in enumerate(self._scenario.walkers, 1):
            offsets = np.array(pair(walker.position(t))) - now
            distances = np.hypot(*offsets.T)
            gaps = distances - self._radii - walker.radius
            gaps[(offsets * velocities).sum(axis=1) <= _STANDING * distances] = math.inf
            for k in np.flatnonzero(gaps < 0):
                self.contacts.setdefault((self._names[k], f"walker {number}"), t)
            least = min(least, float(gaps.min()))
        return least

    def _to_world(self, t: float, before: Array, now: Array) -> float:
        path = before + _BETWEEN * (now - before)
        arena = self._scenario.arena
        distances = {"the arena's wall": np.minimum(path - arena.min, arena.max - path).min(axis=2)}
        things = {"obstacle": self._scenario.obstacles, "unmapped obstacle": self.unmapped}
        for name, item in (
            (f"{kind} {k}", x) for kind, some in things.items() for k, x in enumerate(some, 1)
        ):
            if isinstance(item, Disc):
                distance = np.linalg.norm(path - item.center, axis=2) - item.radius
            else:
                distance = np.linalg.norm(path - np.clip(path, item.min, item.max), axis=2)
            distances[name] = distance
        if self._walls:
            distances["a wall of the map"] = self._walls.along(before, now)
        least = math.inf
        for what, distance in distances.items():
            gaps = distance.min(axis=0) - self._radii
            for k in np.flatnonzero(gaps < 0):
                self.contacts.setdefault((self._names[k], what), t)
            least = min(least, float(gaps.min()))
        return least


class _Walls:
    """Distances to a map's blocked cells, each a square. Lengths inside are in cells."""

    def __init__(self, floor: Map) -> None:
        from scipy.spatial import cKDTree

        self._floor = floor
        self._blocked = cells = np.pad(floor.blocked, 1, constant_values=True)
        around = np.pad(cells, 1, constant_values=True)
        is_buried = around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
        self._faces = cKDTree(np.argwhere(cells & ~is_buried) + 0.5, balanced_tree=False)

    def along(self, before: Array, now: Array) -> Array:
        """Metres to the nearest wall: a row for each point on the way, and a column for each robot."""
        floor = self._floor
        # At least two points a cell, so that no wall is jumped.
        count = int(np.clip(2 * np.abs(now - before).max() / floor.resolution, len(_BETWEEN), 1000))
        path = before + np.linspace(0.0, 1.0, count + 1)[1:, None, None] * (now - before)
        at = ((path[..., 0] + 1j * path[..., 1] - floor.corner) / floor.step).ravel()
        points = np.column_stack([at.imag, at.real]) + 1
        rows, columns = np.clip(points, 0, np.subtract(self._blocked.shape, 1)).astype(int).T
        distances = np.zeros(len(points))
        if len(free := np.flatnonzero(~self._blocked[rows, columns])):
            # A square reaches 0.5 to 0.71 from its centre, so the nearest may not have the nearest centre.
            near = self._faces.query_ball_point(points[free], self._faces.query(points[free])[0] + 0.21)
            sizes = np.array([len(cells) for cells in near])
            offsets = self._faces.data[np.concatenate(near)] - np.repeat(points[free], sizes, axis=0)
            gaps = np.linalg.norm(np.maximum(np.abs(offsets) - 0.5, 0), axis=1)
            distances[free] = np.minimum.reduceat(gaps, np.cumsum(sizes) - sizes)
        return floor.resolution * distances.reshape(count, -1)
