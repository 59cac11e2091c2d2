"""How a robot that is by itself gets past others where there is room: it looks ahead, and keeps right.

It tries a fan of velocities, each within what the guard will allow, and takes the cheapest. All is worked
out along the direction that it wishes to go.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array, Points
from tripd_swarm.control.peers.team import PASSING, Seen
from tripd_swarm.control.planning.pace.speeds import ENVELOPE_SHARE, RESERVE, stopping
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.terrain import Terrain

# Straight on comes first, and the finest steps lie around it.
_DEGREES = [0, *(side * angle for angle in (5, 10, 16, 23, 31, 40, 50, 60, 72, 85) for side in (-1, 1))]
_TURNS = np.exp(1j * np.radians(_DEGREES))
_SHARES = np.array([1.0, 0.65, 0.3, 0.0])[:, None]  # of the speed that a direction allows
_RAY = np.linspace(0.0, 1.0, 9)[1:, None]
# Giving up the whole wished-for velocity costs 1. These have no unit, so they suit robots of any size.
_UNSTEADY = _LEFT = 0.3  # for changing the velocity by as much, and for going as fast to the left
_DANGER = 2.0  # for heading straight at a body that is at hand
_COMFORT, _FORESIGHT = 1.6, 8.0  # clearances: at which to pass a body, and of travel to look ahead
_BLOCKED = 0.12  # of the wished-for speed, below which a robot is waiting


class Dodge(NamedTuple):
    turn: complex = 1  # from the wished-for direction
    speed: float = math.inf
    blocker: int = -1  # the robot that all but stops this one


class Wants(NamedTuple):
    wish: complex
    to_go: float
    swerve: complex  # a turn from the wish that is better still
    file: Mapping[int, bool]  # the robots that it queues with, and whether each goes first


class _Bodies(NamedTuple):
    places: Points
    velocities: Points
    clearances: Array


class Crowd:
    def __init__(self, robot: Robot, berth: float) -> None:
        self._braking, self._berth = robot.braking, berth

    def dodge(
        self, position: complex, velocity: complex, wants: Wants, others: Seen, terrain: Terrain, delay: float
    ) -> Dodge:
        """`delay` is from another robot's beacon to this one's brakes."""
        speed, forward = abs(wants.wish), wants.wish / abs(wants.wish)
        bodies = _Bodies(
            (np.array([place for _, place in others]) - position) / forward,
            np.array([mate.intent.velocity for mate, _ in others]) / forward,
            np.array([mate.clearance for mate, _ in others]),
        )
        runs = self._runs_to_bodies(bodies, delay)
        is_first = [wants.file.get(mate.index, False) for mate, _ in others]
        runs[:, is_first] = np.minimum(runs[:, is_first], runs[0, is_first])  # no overtaking in a file
        reach = speed * (delay + speed / self._braking) + self._berth
        free = np.minimum(runs.min(axis=1), self._runs_to_walls(position, forward * reach, terrain))
        allowed = [stopping(run, RESERVE * self._braking, delay) for run in free.tolist()]
        options = _SHARES * np.minimum(allowed, speed) * _TURNS

        cost = (_UNSTEADY * np.abs(options - velocity / forward) + _LEFT * options.imag.clip(0)) / speed
        is_free_to_choose = np.array([mate.index not in wants.file for mate, _ in others])
        is_moving = np.abs(bodies.velocities) > _BLOCKED * speed
        danger = _DANGER * _danger(options, bodies, speed, wants.to_go) if is_free_to_choose.any() else None
        # Neither a swerve nor more room round a body that stands is worth waiting for.
        for swerve, is_heeded in ((wants.swerve, True), (1, True), (1, is_moving)):
            total = cost + np.abs(options / speed - swerve)
            if danger is not None:
                total += danger.dot(is_free_to_choose & is_heeded)
            share, k = divmod(int(total.argmin()), len(_TURNS))
            best = complex(options[share, k])
            if (best / swerve).real > _BLOCKED * speed:
                return Dodge(complex(_TURNS[k]), abs(best))
        blocker = runs[0].argmin() if np.isfinite(runs[0]).any() else np.abs(bodies.places).argmin()
        return Dodge(complex(_TURNS[k]) if best else 1, abs(best), others[int(blocker)][0].index)

    def _runs_to_bodies(self, bodies: _Bodies, delay: float) -> Array:
        """How far each direction leads before each body's envelope, from the body to where it would stop."""
        places, velocities, clearances = bodies
        radii = clearances + ENVELOPE_SHARE * (np.abs(places) - clearances).clip(1e-3, clearances)
        # The envelope of a body that stands shrinks as this one comes, so a way that passes it can be driven.
        radii = np.where(
            np.abs(velocities) * delay < clearances / 50,
            np.minimum(radii, 0.99 * PASSING * clearances),
            radii,
        )
        run_outs = velocities * (delay + np.abs(velocities) / (2 * self._braking))
        centers = places + np.array([0.0, 0.5, 1.0])[:, None, None] * run_outs
        local = centers / _TURNS[:, None]
        inside = radii**2 - local.imag**2
        # From inside, only a direction that clearly leads away is free.
        is_met = (inside > 0) & (local.real > -0.2 * radii * (np.abs(centers) < radii))
        runs: Array = np.where(is_met, (local.real - np.sqrt(inside.clip(0))).clip(0), np.inf).min(axis=0)
        return runs

    def _runs_to_walls(self, position: complex, reach: complex, terrain: Terrain) -> Array:
        """Straight on is left to the way itself, which may bend."""
        points = position + reach * _RAY * _TURNS
        points[0, 0] = position
        clearance = terrain.clearance(points)
        is_open = np.minimum.accumulate(clearance >= min(1.1 * self._berth, clearance[0, 0] - 1e-3), axis=0)
        runs: Array = np.where(is_open[-1], np.inf, abs(reach) * _RAY[0] * is_open.sum(axis=0))
        runs[0] = np.inf
        return runs


def _danger(options: Points, bodies: _Bodies, speed: float, to_go: float) -> Array:
    """For each option and body: how near they would come, and how soon."""
    places, velocities, clearances = bodies
    closing = options[..., None] - velocities
    # A body that comes this way is taken to be a little to the left, so that two who meet choose alike.
    seen = places + 1j * _LEFT * clearances * (-velocities.real / speed).clip(0, 1)
    seconds = (seen * closing.conj()).real / (np.abs(closing) ** 2 + 1e-9)
    seconds = seconds.clip(0, np.minimum(_FORESIGHT * clearances, to_go) / speed)
    # No more room is asked for than there is now, or than a body that stands by the goal leaves.
    by_goal = np.where(np.abs(velocities) < _BLOCKED * speed, np.abs(to_go - places), np.inf)
    comfort = np.minimum(_COMFORT * clearances, np.minimum(np.abs(seen), by_goal)) + 1e-9
    nearness = (1 - np.abs(seen - closing * seconds) / comfort).clip(0)
    danger: Array = nearness / (1 + seconds * speed / (2 * clearances))
    return danger
