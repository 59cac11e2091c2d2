"""A robot's own way to a target, kept up to date as it moves."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from tripd_swarm.control.peers.team import PASSING, Seen
from tripd_swarm.control.planning.thinking import Thinking
from tripd_swarm.world.geometry import Disc, pair
from tripd_swarm.world.path import Path
from tripd_swarm.world.search import Work
from tripd_swarm.world.sensed.memory import Spot
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.ways import COMFORT, way_for_one

_TOPIC = "way"
SENSED = "something that is not on the map"
_PATIENCE = 30  # updates, of which there are ten a second
_COURTESY = 30.0  # berths by which a way may grow to leave parked robots in peace


class OwnWay:
    def __init__(self, berth: float, near_enough: float, thinking: Thinking) -> None:
        self._berth, self._near_enough, self._thinking = berth, near_enough, thinking
        self.forget()

    def forget(self) -> None:
        self._thinking.drop(_TOPIC)
        self._path: Path | None = None
        self._sought: tuple[complex, Terrain, frozenset[int]] | None = None
        self._avoiding: Terrain | None = None
        self._arc, self._is_short, self._unsearched = 0.0, False, 0
        self.obstacle, self.is_found = "", False

    @property
    def is_searching(self) -> bool:
        return _TOPIC in self._thinking

    def update(self, position: complex, target: complex, terrain: Terrain, near: Seen) -> Path:
        """What is left of the way, from here. With none, it is just this place."""
        berth, path = self._berth, self._path
        way, is_in_sight = Path([position]), True
        if path and self._avoiding:
            self._arc = path.project(position, self._arc - 4 * berth, self._arc + 6 * berth)
            way, is_in_sight = self._joined(position, path, self._avoiding)
            if self._is_short and way.length < berth / 2:
                self.obstacle = _in_the_way(terrain, position, target, berth)
        parked = [(mate, place) for mate, place in near if len(mate.intent.way) == 1]
        met = frozenset(
            mate.index for mate, place in parked if way.distances(np.array([place]))[0] < mate.clearance
        )
        sought = self._sought
        is_new = not sought or abs(sought[0] - target) > berth / 20
        self._unsearched += 1
        if sought and sought[1] is not terrain:
            free = _free_length(way, terrain, berth)
            # A way that is still open is looked at again only now and then: something may have gone.
            is_new |= free < way.length or not self.is_found or self._unsearched > _PATIENCE
            if free < way.length:
                way = Path([*way.corners[: bisect_right(way.arcs, free)], way.at(free)])
        if (is_new or not is_in_sight or (sought and met - sought[2])) and _TOPIC not in self._thinking:
            self._sought, self._unsearched = (target, terrain, frozenset(mate.index for mate, _ in parked)), 0
            discs = [Disc(pair(place), PASSING * mate.clearance - berth) for mate, place in parked]
            self._thinking.begin(_TOPIC, self._find(position, target, terrain, discs), lambda _: None)
        return way if is_in_sight else Path([position])

    def _joined(self, position: complex, path: Path, terrain: Terrain) -> tuple[Path, bool]:
        """Back onto the path, unless its next corner is in plain sight. And whether either is."""
        berth = self._berth
        onto = path.at(self._arc + 2 * berth)
        corners = path.beyond(self._arc + 2 * berth)
        if abs(path.at(self._arc) - position) < berth / 4:
            return Path([position, *path.beyond(self._arc + berth / 2)]), True
        if terrain.is_clear(terrain.line(position, corners[0]), COMFORT * berth, 0.0):
            self._path, self._arc = Path([position, *corners]), 0.0
            return self._path, True
        return Path([position, onto, *corners]), terrain.is_clear(
            terrain.line(position, onto), 0.8 * berth, -np.inf
        )

    def _find(
        self, position: complex, target: complex, terrain: Terrain, discs: Sequence[Disc]
    ) -> Work[None]:
        berth = self._berth
        path, avoiding = (yield from way_for_one(terrain, position, target, berth)), terrain
        polite = terrain.with_discs([*terrain.discs, *discs])
        if path and any(path.distances(np.array([complex(*d.center)]))[0] < d.radius + berth for d in discs):
            around = yield from way_for_one(polite, position, path.end, berth)
            if (
                around
                and abs(around.end - path.end) < berth
                and around.length < path.length + _COURTESY * berth
            ):
                path, avoiding = Path([*around.corners, path.end]), polite
        if path and len(path.corners) > 1:  # it ends where the guard would stop the robot anyway
            end = path.end
            for normal, gap in terrain.world.walls(end, berth):
                end -= normal * (berth - gap)
            path = Path([*path.corners[:-1], end])
        self._path, self._avoiding, self._arc = path, avoiding, 0.0
        self._is_short = not path or abs(path.end - target) > self._near_enough
        self.obstacle = "" if path else _in_the_way(terrain, position, target, berth)
        self.is_found = not self._is_short


def _free_length(way: Path, terrain: Terrain, berth: float) -> float:
    """How far a way keeps off the terrain's discs, or at least comes no nearer to them."""
    if not terrain.discs:
        return way.length
    centers, radii = terrain.disc_arrays
    gaps = way.distances(centers) - radii
    is_met = gaps < np.minimum(0.9 * berth, np.abs(centers - way.corners[0]) - radii - berth / 20)
    return (
        max(min(map(way.project, centers[is_met].tolist())) - 2 * berth, 0.0) if is_met.any() else way.length
    )


def _in_the_way(terrain: Terrain, position: complex, target: complex, berth: float) -> str:
    line = terrain.line(position, target)
    clearance = terrain.clearance(line)
    point = complex(line[int((clearance <= max(clearance.min(), berth / 2)).argmax())])
    near = [disc for disc in terrain.discs if abs(point - complex(*disc.center)) < disc.radius + berth]
    if any(not isinstance(disc, Spot) for disc in near):
        return "a robot that cannot move"
    # Orders that the map leaves no way for are refused, so a shut door is the cause, wherever the line leads.
    if near or any(isinstance(disc, Spot) for disc in terrain.discs):
        return SENSED
    return terrain.world.name_of_nearest(point)
