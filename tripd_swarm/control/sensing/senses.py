"""What a robot knows from lidars, its own and the others'. Every link of the chain sees that world."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.control.estimation.estimator import State
from tripd_swarm.control.estimation.trail import Trail
from tripd_swarm.control.messages import Sighting
from tripd_swarm.control.safety.sight import Sight
from tripd_swarm.control.sensing.gossip import Gossip
from tripd_swarm.control.sensing.lidar import Lidar, Silhouettes
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.sensed.memory import Memory
from tripd_swarm.world.sensed.movers import Mover, distinct
from tripd_swarm.world.sensed.scan import Scan
from tripd_swarm.world.terrain import Terrain

_CELL = 0.4  # of the least berth
_REDRAW = 0.4  # seconds between two terrains, each of which may cost a search
_OUT_OF_DATE = 15.0  # seconds out of sight, after which a thing that leaves no way at all is looked at again
_HEARD_MOVING = 0.7  # seconds for which another robot's word of a walker holds
_ON_THE_AIR = 0.1  # seconds for which that is taken to have been on its way


class Senses:
    """For a swarm with no lidar. It shows what a controller asks of `Sensing`."""

    sensed: Points = np.zeros(0, complex)

    def __init__(self, scenario: Scenario) -> None:
        self._sight = Sight(scenario.fleet.world, scenario.fleet.world)
        self.terrain: Terrain | None = None  # with all that has settled, if anything has

    def scan(self, t: float, scan: Scan) -> None:
        raise ValueError("a robot takes scans only if it has a `scan_topic`")

    def hear(self, t: float, sighting: Sighting) -> None:
        pass

    def look(self, state: State, *, has_no_way: bool) -> Sight:
        return self._sight

    def news(self, t: float) -> Sighting | None:
        return None


class Sensing(Senses):
    def __init__(self, scenario: Scenario, robot: Robot, trail: Trail, silhouettes: Silhouettes) -> None:
        super().__init__(scenario)
        self._fleet, self._radius = scenario.fleet, robot.radius
        self._memory = Memory(_CELL * scenario.fleet.terrain.berths[0])
        self._lidar = Lidar(scenario, robot, self._memory, trail, silhouettes) if robot.scan_topic else None
        self._gossip = self._lidar and Gossip(scenario, robot, self._memory, self._lidar)
        self._heard_moving: dict[str, tuple[float, Sequence[Mover]]] = {}
        self._world = self._settled = scenario.fleet.world
        self._aged = self._drawn = -math.inf

    def scan(self, t: float, scan: Scan) -> None:
        (self._lidar.add if self._lidar else super().scan)(t, scan)

    def hear(self, t: float, sighting: Sighting) -> None:
        points, ages, movers = sighting.fixed, sighting.ages, sighting.movers
        if not self._lidar:  # it cannot look behind a thing before it goes there
            points, ages = (
                np.append(points, sighting.shadows),
                np.append(ages, np.zeros(len(sighting.shadows))),
            )
        elif self._lidar.views:
            is_there = ~self._lidar.views[-1].is_free(np.append(points, [mover.center for mover in movers]))
            movers = list(compress(movers, is_there[len(points) :]))
            points, ages = points[is_there[: len(points)]], ages[is_there[: len(points)]]
        self._heard_moving[sighting.sender] = t, movers
        self._memory.hear(t, points, ages)

    def look(self, state: State, *, has_no_way: bool) -> Sight:
        t, lidar = state.t, self._lidar
        is_new = bool(lidar and lidar.tick(t, is_placed=not state.distrust))
        if (is_new or t - self._aged > _REDRAW / 2) and (self._memory or len(self.sensed) or self.terrain):
            if has_no_way and lidar:
                self._memory.doubt(t - _OUT_OF_DATE)
            self._update(t, state.position)
        movers = self._movers(t, lidar.movers(t) if lidar else [])
        if not lidar:
            return Sight(self._world, self._settled, movers=movers)
        blind = [direction * state.facing for direction in lidar.blind]
        age = min(max(t - lidar.middle, 0.0), 1.0)
        return Sight(self._world, self._settled, lidar.fault(t), lidar.range, blind, movers, age)

    def _movers(self, t: float, seen: list[Mover]) -> list[Mover]:
        """With those that only others see: a team-mate is cover that someone may step out from."""
        heard = [
            mover.after(t - then + _ON_THE_AIR)
            for then, movers in self._heard_moving.values()
            if t - then < _HEARD_MOVING
            for mover in movers
        ]
        return distinct(heard, seen) if heard else seen

    def _update(self, t: float, position: complex) -> None:
        memory, self._aged = self._memory, t
        memory.age(t, position, self._radius)
        self.sensed = memory.obstacles()
        self._world = self._fleet.world.with_points(self.sensed, memory.cell / 4)
        if t - self._drawn >= _REDRAW:
            spots, self._drawn = tuple(memory.spots()), t
            if spots != (self.terrain.discs if self.terrain else ()):
                self.terrain = self._fleet.terrain.with_discs(spots) if spots else None
                centers = self.terrain.disc_arrays[0] if self.terrain else self.sensed[:0]
                self._settled = self._fleet.world.with_points(centers, memory.cell / 4)

    def news(self, t: float) -> Sighting | None:
        return self._gossip.news(t) if self._gossip else None
