"""Simulated lidars, with the faults of cheap ones. They share no geometry with the controller."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tripd_swarm.arrays import Array, Points
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.model import Scenario
from tripd_swarm.world.geometry import Box, Disc
from tripd_swarm.world.occupancy import Map
from tripd_swarm.world.sensed.scan import Scan

_BOUNDS = {"rate": (1, 20), "rays": (8, 4096), "range": (0.01, 100), "field": (0.1, math.tau + 1e-9)}
_BOUNDS |= {"noise": (0, 1), "dropouts": (0, 1), "strays": (0, 1)}


@dataclass(frozen=True)
class Lidar:
    """It sweeps its `field` once in each period, as the robot moves. The default is like a TurtleBot3's.

    `noise` is in metres. `dropouts` is the share of rays that read zero or NaN, and `strays` the share
    that read any range at all.
    """

    rate: float = 5.0
    rays: int = 360
    range: float = 3.5
    field: float = math.tau
    noise: float = 0.01
    dropouts: float = 0.02
    strays: float = 0.002

    def __post_init__(self) -> None:
        for name, (low, high) in _BOUNDS.items():
            if not low <= getattr(self, name) <= high:
                raise BadInput(
                    f"a lidar's {name} must be from {low:g} to {high:g}, not {getattr(self, name)!r}"
                )


class Scanners:
    """The lidars of all robots that have one. They see walls, obstacles, bodies and walkers."""

    def __init__(self, scenario: Scenario, lidar: Lidar, seed: int) -> None:
        self._scenario, self._lidar, self._rng = scenario, lidar, np.random.default_rng([seed, 3])
        self._owners = [i for i, robot in enumerate(scenario.robots) if robot.scan_topic]
        self._phases = self._rng.random(len(scenario.robots)).tolist()
        self._counts: dict[int, int] = {}
        self._past: deque[tuple[float, Array]] = deque()
        self.furnish(scenario.unmapped)

    def furnish(self, unmapped: Sequence[Disc | Box]) -> None:
        things = [*self._scenario.obstacles, *unmapped]
        self._discs = [(complex(*item.center), item.radius) for item in things if isinstance(item, Disc)]
        self._boxes = np.array([(*item.min, *item.max) for item in things if isinstance(item, Box)]).reshape(
            -1, 4
        )

    def scans(self, t: float, states: Array) -> dict[int, Scan]:
        """Take the plant's state. Returns the scans that end now, by robot. `t` is also the walkers' time."""
        past, rate = self._past, self._lidar.rate
        past.append((t, states[:, [0, 1, 4]]))
        while len(past) > 2 and t - past[1][0] > 1 / rate:
            past.popleft()
        counts = {i: math.floor(t * rate + self._phases[i] + 1e-9) for i in self._owners}
        due, self._counts = [i for i in self._owners if counts[i] != self._counts.get(i)], counts
        if not due:
            return {}
        times, poses = np.array([then for then, _ in past]), np.array([rows for _, rows in past])
        return {i: self._scan(i, t, times, poses) for i in due}

    def _scan(self, i: int, t: float, times: Array, poses: Array) -> Scan:
        lidar, robots = self._lidar, self._scenario.robots
        mount, increment = robots[i].scan_pose or (0.0, 0.0, 0.0), lidar.field / lidar.rays
        seconds, steps = lidar.field / math.tau / lidar.rate, np.arange(lidar.rays)
        when, first = t - seconds * (1 - steps / (lidar.rays - 1)), (increment - lidar.field) / 2
        yaws = np.interp(when, times, poses[:, i, 2])
        origins = np.interp(when, times, poses[:, i, 0] + 1j * poses[:, i, 1]) + complex(*mount[:2]) * np.exp(
            1j * yaws
        )
        directions = np.exp(1j * (yaws + mount[2] + first + increment * steps))

        middle, here = poses[len(poses) // 2], complex(origins[-1])
        discs = self._discs + [(w.position(t - seconds / 2), w.radius) for w in self._scenario.walkers]
        discs += [(complex(*middle[k, :2]), r.radius) for k, r in enumerate(robots) if r.radius and k != i]
        discs = [
            (center, radius) for center, radius in discs if abs(center - here) < lidar.range + radius + 1
        ]
        ranges = np.minimum(_to_discs(origins, directions, discs), self._to_boxes(origins, directions))
        if self._scenario.map:
            ranges = np.minimum(ranges, _to_map(origins, directions, self._scenario.map, lidar.range))
        return Scan(self._spoiled(ranges), first, increment, lidar.range / 100, lidar.range, seconds, mount)

    def _to_boxes(self, origins: Points, directions: Points) -> Array:
        """From inside the arena, and from outside the others."""
        boxes = np.vstack([(*self._scenario.arena.min, *self._scenario.arena.max), self._boxes]).T[:, :, None]
        directions = directions * cmath.rect(1.0, 1e-9)  # so that none is exactly along a side
        xs, ys = (boxes[::2] - origins.real) / directions.real, (boxes[1::2] - origins.imag) / directions.imag
        enters, leaves = (
            np.maximum(xs.min(axis=0), ys.min(axis=0)),
            np.minimum(xs.max(axis=0), ys.max(axis=0)),
        )
        hits = np.where((enters <= leaves) & (leaves > 0), enters, math.inf)
        hits[0] = leaves[0]
        ranges: Array = hits.min(axis=0)
        return ranges

    def _spoiled(self, ranges: Array) -> Array:
        lidar, luck = self._lidar, self._rng.random(len(ranges))
        ranges += self._rng.normal(0.0, lidar.noise, len(ranges))
        is_stray = luck > 1 - lidar.strays
        ranges[is_stray] = self._rng.uniform(0.0, lidar.range, np.count_nonzero(is_stray))
        ranges[ranges >= lidar.range] = math.inf
        ranges[ranges < lidar.range / 100] = -math.inf
        ranges[luck < lidar.dropouts] = math.nan
        ranges[luck < lidar.dropouts / 2] = 0.0
        return ranges


def _to_discs(origins: Points, directions: Points, discs: Sequence[tuple[complex, float]]) -> Array:
    centers, radii = (
        np.array([[c] for c, _ in discs], complex).reshape(-1, 1),
        np.array([r for _, r in discs]),
    )
    local = (centers - origins) * directions.conj()
    half = radii[:, None] ** 2 - local.imag**2
    chord = np.sqrt(np.maximum(half, 0.0))
    ranges: Array = np.where((half > 0) & (local.real + chord > 0), local.real - chord, math.inf).min(
        axis=0, initial=math.inf
    )
    return ranges


def _to_map(origins: Points, directions: Points, floor: Map, most: float) -> Array:
    """A ray enters a cell across a column's side or a row's, so those crossings are all that is looked at."""
    (height, width), crossings = floor.blocked.shape, np.arange(math.ceil(most / floor.resolution))[:, None]
    starts, steps = (
        (origins - floor.corner) / floor.step,
        directions * (cmath.rect(floor.resolution, 1e-9) / floor.step),
    )
    ranges = np.full(len(origins), math.inf)
    for start, step in (starts.real, steps.real), (starts.imag, steps.imag):
        lengths = (np.where(step > 0, np.ceil(start) - start, start - np.floor(start)) + crossings) / np.abs(
            step
        )
        lengths = np.minimum(lengths, len(crossings) + 1) + 1e-6
        columns, rows = starts.real + lengths * steps.real, starts.imag + lengths * steps.imag
        is_off = (columns < 0) | (columns >= width) | (rows < 0) | (rows >= height)
        is_wall = (
            floor.blocked.take(rows.astype(np.intp) * width + columns.astype(np.intp), mode="clip") | is_off
        )
        ranges = np.minimum(ranges, np.where(is_wall, lengths, math.inf).min(axis=0))
    return ranges * floor.resolution
