"""What a robot costs in `simulate` as the swarm grows, and how rounds grow with the graph's diameter."""

from __future__ import annotations

import gc
import math
import time
import tracemalloc
from collections.abc import Iterator

from benchmarks.swarm.cases import generated
from benchmarks.swarm.peers import central_osqp
from benchmarks.swarm.transmissions import needed, tripd
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.compact_split import CompactSplit
from tripd_swarm.scenario import Scenario, from_dict
from tripd_swarm.sim import Simulation

_WAKE_RATE = 20.0  # so a round, in which each robot wakes once on average, is one command period


def _block(count: int, radius: float) -> Scenario:
    """A grid at constant density that spreads out as it moves off, on a chain."""
    limits = {"radius": radius, "velocity_bounds": [-0.5, 0.5]}
    layout = {"start": {"shape": "grid", "spacing": 2.5}, "shape": "grid", "spacing": 2.55, "goal": [5, 0]}
    return from_dict({"robots": count, "defaults": limits, "edges": "chain"} | layout)


def _cost(count: int, radius: float) -> str:
    scenario = _block(count, radius)
    tracemalloc.start()
    simulation = Simulation(scenario, wake_rate=_WAKE_RATE)
    gc.collect()
    memory = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    seconds, received, began = (
        1.0 if count > 100 else 3.0,
        sum(simulation.network.delivered),
        time.process_time(),
    )
    simulation.run(seconds)
    spent, received = time.process_time() - began, sum(simulation.network.delivered) - received
    return (
        f"{1e6 * spent / (count * seconds * _WAKE_RATE):.0f} µs | {memory / count / 1e3:.0f} kB | "
        f"{received / count / seconds:.0f}"
    )


def _rounds(scenario: Scenario) -> int:
    # On long chains, Clarabel stops further from the optimum than the tolerance.
    optimum = central_osqp(central_qp(scenario), 1e-11).solve(raise_error=True).x
    count = needed(tripd(CompactSplit(scenario)), optimum, math.inf)
    return round(count / (2 * len(scenario.edges)))


def report() -> Iterator[str]:
    yield (
        "| robots | points: time | memory | messages in a second | bodies: time | memory | "
        "messages in a second |"
    )
    yield "| --- " * 7 + "|"
    yield from (f"| {count:,} | {_cost(count, 0.0)} | {_cost(count, 0.2)} |" for count in (10, 100, 1000))
    yield "\n| diameter | rounds, a third of the robots lead | rounds, one end leads |\n" + "| --- " * 3 + "|"
    for count in (3, 5, 9, 17, 33, 65, 129):
        line = {
            "robots": count,
            "start": {"shape": "line", "spacing": 1.02},
            "shape": "line",
            "goal": [3, 0],
            "leaders": ["r1"],
        }
        yield (
            f"| {count - 1} | {_rounds(generated('chain', count, 1, each=False, decades=0))} | "
            f"{_rounds(from_dict(line))} |"
        )
