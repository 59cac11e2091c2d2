"""Whether a robot can stay in formation for the next stretch."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from tripd_swarm.control.drive.bases import near_enough
from tripd_swarm.control.messages import Role
from tripd_swarm.control.peers.team import PASSING, Team
from tripd_swarm.control.planning.pace.glide import metres
from tripd_swarm.control.planning.pace.transition import Transition
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Disc, Region, on_segment, pair
from tripd_swarm.world.path import Path
from tripd_swarm.world.terrain import Terrain

_MOST_DISCS = 32  # for one robot, however far its pose has drifted


class Hindrance:
    def __init__(self, scenario: Scenario, robot: Robot, team: Team, transition: Transition) -> None:
        self._team, self._transition, self._near_enough = team, transition, near_enough(robot)
        self._index, self._berth = scenario.index[robot.name], scenario.fleet.berth(robot.radius)
        self.terrain = scenario.fleet.terrain  # with all that is an obstacle for now
        self._sensed: Terrain | None = None
        self._wrecks: list[Disc] = []

    def note(self, lost: Sequence[Region], sensed: Terrain | None) -> None:
        """Robots that are lost or cannot move, and what lidars show. A new terrain means a change."""
        berth, known = self._berth, self._wrecks
        discs: list[Disc] = []
        immobile = [
            Region((mate.position, mate.stop), PASSING * mate.clearance)
            for mate in self._team.mates.values()
            if mate.intent.role == Role.IMMOBILE
        ]
        for (first, last), radius in (*immobile, *lost):
            count = min(1 + int(abs(last - first) / berth), _MOST_DISCS)
            discs += [
                Disc(pair(first + (last - first) * k / count), radius - berth) for k in range(count + 1)
            ]
        if len(known) != len(discs) or any(
            math.dist(a.center, b.center) + abs(a.radius - b.radius) > berth / 4
            for a, b in zip(known, discs, strict=True)
        ):
            self._wrecks = discs
        elif sensed is self._sensed:
            return
        self._sensed, spots = sensed, sensed.discs if sensed else ()
        self.terrain = (
            sensed if sensed and not self._wrecks else self.terrain.with_discs([*self._wrecks, *spots])
        )

    def is_cut_off(self, position: complex, slot: complex) -> bool:
        """Whether the edges, which pull straight, cannot bring this robot to its slot."""
        if abs(slot - position) < self._berth:
            return False
        return not self.terrain.is_clear(self.terrain.line(position, slot), self._berth, 0.0) or any(
            abs(mate.position - on_segment(mate.position, position, slot)) < mate.clearance
            for mate in self._team.mates.values()
        )

    def is_blocked(self, position: complex, path: Path, arc: float, reach: float) -> bool:
        """Whether anything lies within `reach` on this robot's track, as the centre follows a path."""
        transition, index, change = self._transition, self._index, self._transition.change
        if change.imag and transition.is_crossed(index):
            return True
        left = metres(change)
        reach = min(reach, max(path.length - arc, left))
        standing = [mate for mate in self._team.mates.values() if mate.intent.role > Role.THERE]
        # One disc round the middle of the track holds all of it, and is much quicker to look at.
        half, astray = reach / 2, abs(path.at(arc) + transition.offset(index, change) - position)
        middle = path.at(arc + half) + transition.offset(index, left and change * max(1 - half / left, 0.0))
        if not (standing or self.terrain.is_near(middle, astray + half + min(left, half) + self._berth)):
            return False
        count = 1 + int(2 * reach / self._berth)
        arcs = np.arange(count + 1, dtype=float) * (reach / count)
        shares = (1 - arcs / left).clip(0).tolist() if left else [0.0]
        track = path.sample(arc + arcs) + np.array([transition.offset(index, change * k) for k in shares])
        track = np.concatenate([self.terrain.line(position, complex(track[0])), track])
        return not self.terrain.is_clear(track, self._berth, self._berth - self._near_enough / 2) or any(
            np.abs(track - mate.position).min()
            < min(PASSING * mate.clearance, 0.99 * abs(position - mate.position))
            for mate in standing
        )
