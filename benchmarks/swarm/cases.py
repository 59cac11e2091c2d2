"""The problems that the methods are compared on."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from tripd_swarm.formation.model import Scenario
from tripd_swarm.scenario import from_dict, load

KNOWN = ("paper5", "paper50", "leader5", "grid12")
GRAPHS = ("chain", "ring", "grid", "tree")
_WEIGHTS = {"position_weight": 1.0, "velocity_weight": 0.1, "input_weight": 0.1, "formation_weight": 10.0}


def known(name: str) -> Scenario:
    return load(Path(__file__).parents[2] / "test" / "scenarios" / f"{name}.yaml")


def generated(graph: str, count: int, seed: int, *, each: bool, decades: float = 3.0) -> Scenario:
    """Robots up to 2 m from their slots, of whom about a third know a goal some 3 m away.

    Each weight is drawn log-uniformly over `decades`: for `each` robot, or once for the swarm.
    """
    rng = np.random.default_rng([seed, count, GRAPHS.index(graph)])
    width = math.ceil(math.sqrt(count))
    pairs = {
        "chain": [(i - 1, i) for i in range(1, count)],
        "ring": [(i, (i + 1) % count) for i in range(count)],
        "grid": [(i - 1, i) for i in range(count) if i % width]
        + [(i - width, i) for i in range(width, count)],
        "tree": [(int(rng.integers(max(0, i - 6), i)), i) for i in range(1, count)],
    }[graph]

    def weights() -> dict[str, float]:
        return {key: usual * 10 ** (decades * rng.uniform(-0.5, 0.5)) for key, usual in _WEIGHTS.items()}

    shared, goal = weights(), rng.uniform(-3, 3, 2)
    robots = []
    for i in range(count):
        slot = 2.0 * np.array(divmod(i, width))
        robot = {"name": f"r{i + 1}", "slot": slot.tolist(), "start": (slot + rng.uniform(-2, 2, 2)).tolist()}
        if i % 3 == 0:
            robot["target"] = (slot + goal).tolist()
        robots.append(robot | (weights() if each else shared))
    return from_dict(
        {
            "version": 1,
            "arena": {"min": [-10, -10], "max": [2 * width + 10] * 2},
            "mpc": {"step": 0.1, "horizon": 15} if seed % 2 else {"step": 0.2, "horizon": 10},
            "robots": robots,
            "edges": [[f"r{i + 1}", f"r{j + 1}"] for i, j in pairs],
        }
    )
