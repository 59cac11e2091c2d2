"""Transmissions until the plan is within 1e-4 of the optimum, in the 2-norm over all states and inputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.swarm.cases import GRAPHS, KNOWN, generated, known
from benchmarks.swarm.peers import Progress, central_clarabel, consensus_admm, relaxed_admm
from tripd_swarm.arrays import Array
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.compact_split import CompactSplit
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.paper_split import PaperSplit
from tripd_swarm.optim.distributed.rounds import everyone, rounds

TOLERANCE = 1e-4
_PAPER_CUT_OFF = 40  # times our count
_SEED = 11  # the step-size rule was fitted on seeds 1 to 3


def tripd(split: CompactSplit | PaperSplit) -> Progress:
    for state in rounds(split.agents, everyone(list(split.agents)), in_turn=isinstance(split, CompactSplit)):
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


def tuned(
    method: Callable[[float], Progress], scenario: Scenario, optimum: Array, limit: float
) -> tuple[float, float]:
    """The fewest transmissions, and their ρ, on a grid of six points a decade over five decades.

    The grid is walked outwards from the likeliest ρ, and a run stops once it has lost.
    """
    centre = math.exp(np.mean([math.log(robot.formation_weight) for robot in scenario.robots]))
    best = (math.inf, math.nan)
    for sixths in sorted(range(-18, 13), key=lambda k: abs(k + 1.2)):
        rho = centre * 10 ** (sixths / 6)
        if best[0] < math.inf and not 0.1 < rho / best[1] < 10:  # a decade from the best so far, nothing wins
            continue
        count = needed(method(rho), optimum, min(limit, best[0]))
        if count < best[0]:
            best = (count, rho)
    return best


def _compare(case: tuple[str, Scenario]) -> tuple[str, tuple[float, float]]:
    name, scenario = case
    optimum, exchange = central_clarabel(central_qp(scenario)), 2 * len(scenario.edges)
    ours = needed(tripd(CompactSplit(scenario)), optimum, 5000 * exchange)
    paper = needed(tripd(PaperSplit(scenario)), optimum, math.inf if name in KNOWN else _PAPER_CUT_OFF * ours)
    admm, rho = tuned(partial(consensus_admm, scenario), scenario, optimum, 30 * ours)
    relaxed, relaxed_rho = tuned(
        partial(relaxed_admm, scenario, relaxation=1.8), scenario, optimum, 30 * ours
    )
    paper_ratio = f"1/{paper / ours:.0f}" if paper < math.inf else f"< 1/{_PAPER_CUT_OFF}"
    cells = f"{ours:,.0f}", paper_ratio, f"{admm:,.0f} ({rho:.3g})", f"{ours / admm:.2f}"
    return (
        f"| {name} | {' | '.join(cells)} | {relaxed:,.0f} ({relaxed_rho:.3g}) | {ours / relaxed:.2f} |",
        (ours / admm, ours / relaxed),
    )


def report() -> Iterator[str]:
    cases = [(name, known(name)) for name in KNOWN]
    for k, graph in enumerate(GRAPHS):
        for each in (False, True):
            seed = _SEED + k + each
            cases.append(
                (f"{graph}, weights {'by robot' if each else 'shared'}", generated(graph, 9, seed, each=each))
            )
    yield "| case | ours | ours / paper split | ADMM (ρ) | ours / ADMM | relaxed ADMM (ρ) | ours / relaxed |"
    yield "| --- " * 7 + "|"
    ratios = []
    with ProcessPoolExecutor(2) as pool:
        for row, ratio in pool.map(_compare, cases):
            ratios.append(ratio)
            yield row
    for peer, column in zip(("ADMM", "relaxed ADMM"), np.transpose(ratios), strict=True):
        yield f"\nours / {peer}: geometric mean {np.exp(np.log(column).mean()):.2f}, worst {column.max():.2f}"
