"""What a robot tells the others of what its lidar shows. Each message is whole, and of bounded size."""

from __future__ import annotations

import math

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.control.messages import MOST_SIGHTED, Sighting
from tripd_swarm.control.sensing.lidar import Lidar
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.sensed.memory import Memory

_PERIOD, _HASTE = 0.5, 0.4  # seconds, and the share of them while somebody walks
_CROWD, _SLOWEST = 12, 1.0  # robots beyond which each speaks less often, down to once in this many seconds
_DEPTHS = np.array([1.0, 2.0, 3.0, 4.0])[:, None]  # berths behind a surface that are taken to be solid
_SHADOWS = 60


class Gossip:
    def __init__(self, scenario: Scenario, robot: Robot, memory: Memory, lidar: Lidar) -> None:
        self._name, self._fingerprint, self._memory, self._lidar = (
            robot.name,
            scenario.fingerprint,
            memory,
            lidar,
        )
        self._terrain, self._is_needed = scenario.fleet.terrain, len(scenario.robots) > 1
        self._is_guide = any(other.radius and not other.scan_topic for other in scenario.robots)
        self._period = min(_PERIOD * max(len(scenario.robots) / _CROWD, 1.0), _SLOWEST)
        self._told = -math.inf

    def news(self, t: float) -> Sighting | None:
        """Nothing, while the lidar shows only what the map does."""
        waited = t - self._told + 1e-3
        if not (self._is_needed and self._lidar.views) or waited < _HASTE * self._period:
            return None
        movers = self._lidar.movers(t)
        if not (movers or (self._memory and waited >= self._period)):
            return None
        self._told, origin = t, self._lidar.views[-1].origin
        # The nearest, of those that were seen in about the same second.
        cells = sorted(self._memory.first_hand(), key=lambda cell: (int(t - cell[0]), abs(cell[1] - origin)))
        cells = cells[: MOST_SIGHTED - _SHADOWS * self._is_guide]
        if not (cells or len(movers)):
            return None
        ages, fixed = (
            np.array([max(t - seen, 0.0) for seen, _ in cells]),
            np.array([z for _, z in cells], complex),
        )
        shadows = self._shadows(fixed, origin) if self._is_guide else fixed[:0]
        return Sighting(self._name, self._fingerprint, fixed, ages, shadows, movers)

    def _shadows(self, fixed: Points, origin: complex) -> Points:
        """Places on a fixed grid, behind what was seen, that no recent view has shown to be free."""
        berth, away = self._terrain.berths[0], fixed - origin
        behind = (fixed + berth * _DEPTHS * away / (np.abs(away) + 1e-9)).ravel()
        points: Points = (np.unique(np.round(behind / berth)) * berth).astype(complex)
        points = points[self._terrain.clearance(points) > 0]
        for view in self._lidar.views:
            points = points[~view.is_free(points)]
        nearest: Points = points[np.argsort(np.abs(points - origin))[:_SHADOWS]]
        return nearest
