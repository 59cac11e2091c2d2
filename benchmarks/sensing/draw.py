"""The trip of a seed: a formation crosses a hall, in which there is more than it has been told of."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from tripd_swarm.formation.shapes import SHAPES
from tripd_swarm.scenario import Scenario, from_dict

KINDS = "crates", "walkers", "nothing"
_LENGTH, _WIDTH, _END = 13.0, 7.0, 3.6  # of the hall, and of the part at each end that is left clear
_GAP = 0.8  # between two crates


def trip(seed: int, kind: str, *, has_lidar: bool = True) -> Scenario:
    """Three or four robots of a TurtleBot4's size. Every fourth swarm is holonomic."""
    rng = np.random.default_rng([seed, 4])
    speed, shape = round(rng.uniform(0.35, 0.7), 2), {"shape": str(rng.choice(SHAPES)), "spacing": 0.85}
    body = {"radius": 0.17, "velocity_bounds": [-speed, speed], "max_speed": speed, "input_bounds": [-1, 1]}
    if seed % 4:
        body |= {"drive": "differential", "wheel_separation": 0.22}
    mount = [round(rng.uniform(-0.05, 0.05), 3), 0.0, float(rng.choice([0, math.pi / 2, math.pi]))]
    if has_lidar:
        body |= {"scan_topic": "scan", "scan_pose": mount}
    start, goal = ([x, rng.uniform(2.2, _WIDTH - 2.2)] for x in (1.8, _LENGTH - 1.8))
    keys = {"arena": {"min": [0, 0], "max": [_LENGTH, _WIDTH]}, "robots": int(rng.integers(3, 5))}
    keys |= shape | {"defaults": body, "start": shape | {"center": start}, "goal": goal}
    things = {"crates": ("unmapped", _crates), "walkers": ("walkers", _walkers)}
    if kind in things:
        keys[things[kind][0]] = things[kind][1](rng, complex(*start), complex(*goal))
    return from_dict(keys)


def _crates(rng: np.random.Generator, start: complex, goal: complex) -> list[dict[str, Any]]:
    """Three to seven boxes, drums and table legs. The first stands on the straight way."""
    placed: list[tuple[complex, float]] = []
    crates: list[dict[str, Any]] = []
    for _ in range(3 * (count := rng.integers(3, 8))):
        kind, half = rng.random(), rng.uniform(0.15, 0.45, 2)
        half = np.full(2, 0.02) if kind < 0.15 else half
        x = rng.uniform(_END + 0.5, _LENGTH - _END - 0.5)
        on_the_way = start.imag + (goal - start).imag * (x - start.real) / (goal - start).real
        center, size = complex(x, rng.uniform(0.5, _WIDTH - 0.5) if placed else on_the_way), math.hypot(*half)
        if len(placed) < count and all(abs(center - z) > size + other + _GAP for z, other in placed):
            placed.append((center, size))
            middle = np.array([center.real, center.imag])
            is_round = kind < 0.4
            crates.append(
                {"center": middle, "radius": half[0]}
                if is_round
                else {"min": middle - half, "max": middle + half}
            )
    return crates


def _walkers(rng: np.random.Generator, *_: complex) -> list[dict[str, Any]]:
    """Two or three cross the hall to and fro, straight or aslant, and turn for nobody."""
    walkers = []
    for _ in range(rng.integers(2, 4)):
        ends = [[rng.uniform(_END, _LENGTH - _END), y] for y in rng.permutation([0.35, _WIDTH - 0.35])]
        walkers.append({"path": ends, "speed": min(rng.uniform(0.4, 1.4), 1.2), "wait": rng.uniform(0, 8)})
    return walkers
