"""The trip of a seed: which map, which formation, from where and to where."""

from __future__ import annotations

import cmath
import math
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from benchmarks.trips.floor import Floor, Points
from benchmarks.trips.offices import write_office
from benchmarks.trips.ways import Ways, length
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.shapes import SHAPES, shape_points
from tripd_swarm.scenario import Scenario, from_dict

OFFICES = "generated offices"
RADIUS, SPEED = 0.17, 0.5
_ROBOT = {"radius": RADIUS, "drive": "differential", "wheel_separation": 0.22}
_ROBOT |= {"velocity_bounds": [-SPEED, SPEED], "input_bounds": [-1, 1]}
_NARROWEST_GAP = 0.8
_STANDING_ROOM = 0.3  # metres from a robot's centre to a wall, at the start and the goal
_SHORTEST, _LONGEST = 10.0, 30.0
_FORMATIONS, _PLACES = 40, 2000  # tried for one trip, and for each of its ends


class Trip(NamedTuple):
    """`way` is the shortest for one robot, between the formation's centres at the start and the goal."""

    map_name: str
    floor: Floor
    scenario: Scenario
    goals: Points
    way: Points

    @property
    def least_time(self) -> float:
        return length(self.way) / SPEED


def maps_in(folder: Path | None) -> dict[str, Path | None]:
    """Seeds take these in turn. The generated offices have no file."""
    files = sorted(path for path in folder.glob("*") if path.suffix in (".yaml", ".yml")) if folder else []
    maps = {path.stem: path for path in files if b"resolution" in path.read_bytes()}
    if folder and not maps:
        raise BadInput(f"{folder}: is not a folder that holds a Nav2 map's YAML file")
    return {**maps, OFFICES: None}


def map_of(seed: int, folder: Path | None) -> tuple[str, Path | None]:
    maps = list(maps_in(folder).items())
    return maps[seed % len(maps)]


def scenario_of(seed: int, folder: str | Path | None = None) -> Scenario:
    """The scenario that the benchmark runs for this seed and folder of maps."""
    return trip_of(seed, Path(folder) if folder else None).scenario


def trip_of(seed: int, folder: Path | None) -> Trip:
    name, path = map_of(seed, folder)
    with tempfile.TemporaryDirectory() as scratch:
        return _draw(np.random.default_rng([seed, 1]), name, path or write_office(seed, Path(scratch)))


class _Ground:
    """Where on a map a formation can stand, and which of those places wide gaps join."""

    def __init__(self, path: Path) -> None:
        self.floor = Floor(path)
        self.ways = Ways(self.floor, RADIUS)
        is_wide = self.floor.room >= _NARROWEST_GAP / 2 - 1e-9
        self.region = ndimage.label(is_wide, np.ones((3, 3)))[0][self.ways.cells]

    def stand(self, candidates: np.ndarray, offsets: Points) -> int | None:
        """The first place round which the shape fits, with no wall between its centre and a robot."""
        candidates = candidates[:_PLACES]
        room = self.floor.room_at(self.ways.places[candidates, None] + offsets).min(axis=1)
        for node in candidates[room >= _STANDING_ROOM]:
            centre = self.ways.places[node]
            if all(self.ways.is_clear(centre, centre + offset) for offset in offsets):
                return int(node)
        return None

    def ends(self, rng: np.random.Generator, offsets: Points) -> tuple[float, complex, complex] | None:
        """About how far apart they are, a start and a goal."""
        start = self.stand(rng.permutation(np.flatnonzero(self.region)), offsets)
        if start is None:
            return None
        distances = self.ways.distances(start, _LONGEST)
        joined = np.flatnonzero((self.region == self.region[start]) & np.isfinite(distances))
        far = joined[distances[joined] >= _SHORTEST]
        goal = self.stand(
            rng.permutation(far) if len(far) else joined[np.argsort(-distances[joined])], offsets
        )
        return None if goal is None else (distances[goal], self.ways.places[start], self.ways.places[goal])


_ground = lru_cache(maxsize=16)(_Ground)


def _draw(rng: np.random.Generator, name: str, path: Path) -> Trip:
    """The first formation that has a trip of full length, or else the one with the longest."""
    ground, best, longest = _ground(path), None, 1.0
    for _ in range(_FORMATIONS):
        shape, count = str(rng.choice(SHAPES)), int(rng.integers(3, 7))
        spacing, heading = round(rng.uniform(0.8, 1.0), 2), round(rng.uniform(-math.pi, math.pi), 2)
        slots = shape_points(shape, count, spacing) @ (1, 1j) * cmath.rect(1, heading)
        if (ends := ground.ends(rng, slots - slots.mean())) and ends[0] > longest:
            longest, best = ends[0], (ends[1], ends[2], slots, shape, spacing, heading)
        if longest >= _SHORTEST:
            break
    if not best:
        raise BadInput(f"{path}: has no two places for a formation that gaps of {_NARROWEST_GAP} m join")
    start, goal, slots, shape, spacing, heading = best
    offsets = slots - slots.mean()
    robots: list[dict[str, Any]] = [
        {"name": f"r{k}", "start": _pair(start + offset), "yaw": round(rng.uniform(-math.pi, math.pi), 2)}
        for k, offset in enumerate(offsets, 1)
    ]
    keys = {"map": path, "defaults": _ROBOT, "robots": robots, "goal": _pair(goal - slots.mean())}
    if rng.random() < 0.5:  # the two ways to write a formation give it different edges and headings
        keys |= {"shape": shape, "spacing": spacing, "heading": heading}
    else:
        for robot, slot in zip(robots, slots, strict=True):
            robot["slot"] = _pair(slot)
    return Trip(name, ground.floor, from_dict(keys), goal + offsets, ground.ways.shortest(start, goal))


def _pair(z: complex) -> list[float]:
    return [round(float(z.real), 6), round(float(z.imag), 6)]
