"""Transmissions until the plan is within 1e-4 of the optimum, in the 2-norm over all states and inputs."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from benchmarks.swarm.peers import Progress
from tripd_swarm.formation.model import Scenario
from tripd_swarm.optim.agent import Array
from tripd_swarm.optim.rounds import everyone, rounds

TOLERANCE = 1e-4


def tripd(split) -> Progress:
    for state in rounds(split.agents, everyone(list(split.agents))):
        parts = [part.ravel() for name, x in state.solutions.items() for part in split.plan(name, x)]
        yield state.transmissions, np.concatenate(parts)


def needed(progress: Progress, optimum: Array, limit: float) -> float:
    """Infinity if the limit comes first."""
    for transmissions, plan in progress:
        if np.linalg.norm(plan - optimum) < TOLERANCE:
            return transmissions
        if transmissions >= limit:
            break
    return math.inf


def tuned(method: Callable[[float], Progress], scenario: Scenario, optimum: Array, limit: float) -> tuple[float, float]:
    """The fewest transmissions, and their ρ, on a grid of six points a decade over five decades.

    The grid is searched outwards from the likeliest ρ, and a run stops once it has lost.
    """
    centre = math.exp(np.mean([math.log(robot.formation_weight) for robot in scenario.robots]))
    best = (math.inf, math.nan)
    for sixths in sorted(range(-18, 13), key=lambda k: abs(k + 1.2)):
        rho = centre * 10 ** (sixths / 6)
        count = needed(method(rho), optimum, min(limit, best[0]))
        if count < best[0]:
            best = (count, rho)
    return best
