"""CPU time for one robot's update, and for a whole solve, beside the peers in the same run."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from benchmarks.swarm.cases import KNOWN, known
from benchmarks.swarm.peers import ConsensusRobot, central_clarabel, central_osqp, consensus_admm
from benchmarks.swarm.transmissions import TOLERANCE, needed, tripd
from tripd_swarm.arrays import Array
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.compact_split import CompactSplit
from tripd_swarm.formation.model import Scenario
from tripd_swarm.optim.distributed.agent import Agent
from tripd_swarm.optim.distributed.rounds import everyone, rounds

_REPEATS = 7
_ACCURACIES = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12)
_RHO = 10.0  # the best for leader5


def _timed(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _mean_call(owner: Any, method: str, work: Callable[[], object]) -> float:
    """The mean time of a method's calls during some work, on robots with two neighbours."""
    original, spent = getattr(owner, method), []

    def timed(*arguments: object) -> object:
        began = time.perf_counter()
        result = original(*arguments)
        spent.append((arguments, time.perf_counter() - began))
        return result

    setattr(owner, method, timed)
    try:
        work()
    finally:
        setattr(owner, method, original)
    return float(np.mean([seconds for (robot, *_), seconds in spent if _degree(robot) == 2]))


def _degree(robot: Any) -> int:
    return len(robot.members) - 1 if isinstance(robot, ConsensusRobot) else len(robot.rows)


def _update_times() -> Iterator[str]:
    scenario = known("leader5")
    optimum, exchange = central_clarabel(central_qp(scenario)), 2 * len(scenario.edges)
    exact = needed(consensus_admm(scenario, _RHO), optimum, math.inf)
    accuracy = next(
        a for a in _ACCURACIES if needed(consensus_admm(scenario, _RHO, a), optimum, 1.1 * exact) < math.inf
    )
    count = needed(tripd(CompactSplit(scenario)), optimum, math.inf)
    ours, theirs = [], []
    for _ in range(_REPEATS):
        ours.append(
            _mean_call(Agent, "update", lambda: needed(tripd(CompactSplit(scenario)), optimum, count))
        )
        admm = islice(consensus_admm(scenario, _RHO, accuracy), int(exact / (2 * exchange)))
        theirs.append(_mean_call(ConsensusRobot, "update", partial(list, admm)))
    yield (
        f"one update on leader5, two neighbours: {1e6 * min(ours):.0f} µs; ADMM's local step "
        f"{1e6 * min(theirs):.0f} µs "
    )
    yield (
        f"(OSQP at {accuracy:g}, the loosest that keeps ADMM's count); ratio {min(ours) / min(theirs):.3f}\n"
    )


def _loosest(solve: Callable[[float], Array], optimum: Array) -> float:
    """The best time of a centralised solver at the loosest setting that reaches the tolerance."""
    for accuracy in _ACCURACIES:
        if np.linalg.norm(solve(accuracy) - optimum) < TOLERANCE:
            return min(_timed(partial(solve, accuracy)) for _ in range(_REPEATS))
    return math.inf


def _solve_times(name: str, scenario: Scenario) -> str:
    optimum, problem = central_clarabel(central_qp(scenario)), central_qp(scenario)
    count = int(needed(tripd(CompactSplit(scenario)), optimum, math.inf)) // (2 * len(scenario.edges))

    def distributed() -> None:
        agents = CompactSplit(scenario).agents
        list(islice(rounds(agents, everyone(list(agents)), in_turn=True), count))

    ours = min(_timed(distributed) for _ in range(_REPEATS))
    osqp = _loosest(lambda accuracy: central_osqp(problem, accuracy).solve(raise_error=False).x, optimum)
    clarabel = _loosest(partial(central_clarabel, problem), optimum)
    return f"| {name} | {1e3 * ours:.1f} ms | {ours / osqp:.1f} | {ours / clarabel:.1f} |"


def report() -> Iterator[str]:
    yield from _update_times()
    yield "| case | ours, all robots together | ours / OSQP | ours / Clarabel |\n" + "| --- " * 4 + "|"
    yield from (_solve_times(name, known(name)) for name in KNOWN)
