"""How a robot that is by itself gets past others where there is room: it looks ahead, and keeps right."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tripd_swarm.control.peers.team import Mate
from tripd_swarm.control.safety.envelope import SPARE_SHARE
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.terrain import Terrain

# Straight on comes first, and the finest steps lie around it.
_ANGLES = np.radians([0, *(side * a for a in (5, 10, 16, 23, 31, 40, 50, 60, 72, 85) for side in (-1, 1))])
_TURNS = np.exp(1j * _ANGLES)
_SHARES = np.array([1.0, 0.65, 0.3, 0.0])[:, None]  # of the speed that a direction allows
_RAY = np.linspace(0.0, 1.0, 9)[1:, None]
# Costs are shares of the wished-for velocity that are given up. These were fitted on random crowds.
P = dict(steady=0.3, left=0.3, danger=2.0, berth=1.6, shift=0.3, horizon=4.0, soon=1.0, blocked=0.12)


class Dodge(NamedTuple):
    turn: complex  # from the wished-for direction
    speed: float
    blocker: int  # the robot that all but stops this one, or -1


class Crowd:
    def __init__(self, robot: Robot, berth: float) -> None:
        self._robot, self._berth = robot, berth

    def dodge(
        self,
        position: complex,
        velocity: complex,
        wish: complex,
        to_go: float,
        others: Sequence[tuple[Mate, complex]],
        file: Mapping[int, bool],
        terrain: Terrain,
        delay: float,
    ) -> Dodge:
        """`others` are the bodies near by, with their places. `delay` is from a beacon to the brakes."""
        speed, braking, forward = abs(wish), self._robot.braking, wish / abs(wish)
        places = (np.array([place for _, place in others]) - position) / forward
        velocities = np.array([mate.intent.velocity for mate, _ in others]) / forward
        clearances = np.array([mate.clearance for mate, _ in others])
        gaps = (np.abs(places) - clearances).clip(1e-3)

        # What the guard will allow in each direction, between each body's tail and where it would stop.
        radii = clearances + 1.2 * SPARE_SHARE * np.minimum(gaps, clearances)
        noses = places + velocities * (delay + np.abs(velocities) / (2 * braking))
        runs = np.minimum.reduce([_runs(centers, radii) for centers in (places, (places + noses) / 2, noses)])
        # In a file there is no overtaking.
        is_first = [file.get(mate.index, False) for mate, _ in others]
        runs[:, is_first] = np.minimum(runs[:, is_first], runs[0, is_first])
        free, reach = runs.min(axis=1), speed * (delay + speed / braking) + self._berth
        ray = position + forward * reach * _RAY * _TURNS[1:]
        here = float(terrain.clearance(np.array([position]))[0])
        is_open = np.minimum.accumulate(terrain.clearance(ray) >= min(1.1 * self._berth, here - 1e-3), axis=0)
        free[1:] = np.minimum(free[1:], np.where(is_open[-1], np.inf, reach * _RAY[0] * is_open.sum(axis=0)))
        ease = 0.8 * braking * delay
        allowed = np.minimum(np.sqrt(1.6 * braking * free + ease**2) - ease, speed)
        options = _SHARES * allowed * _TURNS

        # How near each option comes to each body, and how soon.
        closing = options[..., None] - velocities
        # A body that comes this way is taken to be a little to the left, so that two who meet choose alike.
        seen = places + 1j * P["shift"] * clearances * (-velocities.real / speed).clip(0, 1)
        seconds = (seen * closing.conj()).real / (np.abs(closing) ** 2 + 1e-9)
        seconds = seconds.clip(0, min(P["horizon"] * 2 * clearances.max() / speed, to_go / speed))
        comfort = np.minimum(
            P["berth"] * clearances, np.minimum(np.abs(seen), np.abs(to_go - places) + 9 * np.abs(velocities))
        )
        danger = (1 - np.abs(seen - closing * seconds) / comfort).clip(0) / (
            P["soon"] + seconds * speed / (2 * clearances)
        )

        cost = (np.abs(options - speed) + P["steady"] * np.abs(options - velocity / forward)) / speed
        cost += P["left"] * options.imag.clip(0) / speed + P["danger"] * danger.dot(
            [mate.index not in file for mate, _ in others]
        )
        share, k = divmod(int(cost.argmin()), len(_TURNS))
        best = options[share, k]
        if best.real > P["blocked"] * min(speed, self._robot.top_speed):
            return Dodge(complex(_TURNS[k]), float(abs(best)), -1)
        blocker = int(runs[0].argmin() if np.isfinite(runs[0]).any() else gaps.argmin())
        return Dodge(complex(_TURNS[k]) if best else 1, float(abs(best)), others[blocker][0].index)


def _runs(centers: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """How far each direction leads before it enters each disc."""
    local = centers / _TURNS[:, None]
    inside = radii**2 - local.imag**2
    # From inside, only a direction that clearly leads away is free.
    is_towards = local.real > -0.2 * radii * (np.abs(centers) < radii)
    return np.where((inside > 0) & is_towards, (local.real - np.sqrt(inside.clip(0))).clip(0), np.inf)
