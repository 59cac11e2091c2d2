"""The cost that a swarm runs up in closed loop against its messages, beside centralised MPC and ADMM."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.swarm.admm_loop import Consensus, Relaxed
from benchmarks.swarm.cases import generated, known
from benchmarks.swarm.peers import central_osqp
from benchmarks.trips.tables import head, row
from tripd_swarm.arrays import Array
from tripd_swarm.control import COMMAND_PERIOD, DEFAULT_WAKE_RATE, Command
from tripd_swarm.control.peers.readiness import WARM_UP
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.dynamics import discretise
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.problem import position_weight
from tripd_swarm.scenario import from_dict
from tripd_swarm.sim import Simulation
from tripd_swarm.sim.plant import Plant

_PERIODS, _COUNTED = round(10.0 / COMMAND_PERIOD), round(6.0 / COMMAND_PERIOD)
_RATES = 5, 10, 20, 40  # messages a second, each way on an edge, that ADMM is given
_WAKE_RATES = 20, 50, DEFAULT_WAKE_RATE
_LOSSES = 0.0, 0.3
_COMPARED = "leader5", "grid12"
_METHODS = {"consensus ADMM": Consensus, "relaxed ADMM": Relaxed}

Curve = list[tuple[float, float]]  # messages a second, and per cent above centralised MPC


def cost(scenario: Scenario, states: Array) -> float:
    """The MPC's stage cost, summed over true states (period, robot, 4) and the inputs that explain them."""
    total = 0.0
    for i, robot in enumerate(scenario.robots):
        positions, velocities = states[1:, i, :2], states[:, i, 2:4]
        transition, push = discretise(robot.time_constant, COMMAND_PERIOD)
        inputs = (velocities[1:] - transition[1, 1] * velocities[:-1]) / push[1]
        total += position_weight(robot) * np.sum((positions - (robot.target or 0.0)) ** 2)
        total += robot.velocity_weight * np.sum(velocities[1:] ** 2) + robot.input_weight * np.sum(inputs**2)
        for name in scenario.neighbours[robot.name]:
            error = positions - robot.slot - states[1:, scenario.index[name], :2] + scenario.robot(name).slot
            total += robot.formation_weight * np.sum(error**2)
    return float(total / 2 * COMMAND_PERIOD / scenario.step)


def ours(scenario: Scenario, seed: int, loss: float = 0.0, **options: float) -> tuple[float, float]:
    """Messages a second each way on an edge over the first six, and the cost.

    The clock starts when the first robot moves. So does the loss, since the peers need not find each other.
    """
    simulation = Simulation(scenario, seed=seed, **options)
    simulation.network.loss = loss
    states, sent = [simulation.plant.state.copy()], [simulation.edge_messages]
    while len(states) <= _PERIODS:
        simulation.run(COMMAND_PERIOD)
        if len(states) > 1 or simulation.plant.state[:, 2:4].any():
            states.append(simulation.plant.state.copy())
            sent.append(simulation.edge_messages)
    rate = (sent[_COUNTED] - sent[0]) / (_COUNTED * COMMAND_PERIOD * 2 * len(scenario.edges))
    return rate, cost(scenario, np.array(states))


def _driven(scenario: Scenario, first_inputs: Callable[[Array], Array]) -> float:
    plant = Plant(scenario)
    states, steps = (
        [plant.state.copy()],
        [discretise(r.time_constant, COMMAND_PERIOD) for r in scenario.robots],
    )
    for _ in range(_PERIODS):
        for i, (u, (transition, push)) in enumerate(zip(first_inputs(plant.state), steps, strict=True)):
            velocity = transition[1, 1] * plant.state[i, 2:4] + push[1] * u
            plant.command(i, Command(*np.clip(velocity, *scenario.robots[i].velocity_bounds)))
        plant.advance(COMMAND_PERIOD)
        states.append(plant.state.copy())
    return cost(scenario, np.array(states))


def central_cost(scenario: Scenario) -> float:
    """The whole problem is solved afresh, and in no time, for every command."""
    problem, count = central_qp(scenario), len(scenario.robots)
    solver, (lower, upper) = (
        central_osqp(problem, 1e-6),
        (bounds.reshape(count, -1) for bounds in problem[3:]),
    )
    transitions = [np.kron(discretise(r.time_constant, scenario.step)[0], np.eye(2)) for r in scenario.robots]

    def first_inputs(states: Array) -> Array:
        lower[:, :4] = upper[:, :4] = np.einsum("rij,rj->ri", transitions, states[:, :4])
        solver.update(l=lower.ravel(), u=upper.ravel())
        return solver.solve(raise_error=True).x.reshape(count, -1, 2)[:, 2 * scenario.horizon]

    return _driven(scenario, first_inputs)


def admm_cost(scenario: Scenario, method: Consensus | Relaxed, rate: float, loss: float = 0.0) -> float:
    """It gets our warm-up, and solves for every command, whether or not messages have come."""
    rounds, is_warm = rate / method.exchanges * COMMAND_PERIOD, False
    owed = rate / method.exchanges * WARM_UP

    def first_inputs(states: Array) -> Array:
        nonlocal owed, is_warm
        if is_warm:
            method.loss = loss
            method.slide()
        for local, state in zip(method.locals, states, strict=True):
            local.observe(state)
        owed, is_warm = owed + rounds, True
        method.solve()
        while owed >= 1:
            method.exchange()
            method.solve()
            owed -= 1
        return np.array([local.inputs[0] for local in method.locals])

    return _driven(scenario, first_inputs)


def _tuned(scenario: Scenario, kind: type[Consensus | Relaxed], rate: float, loss: float) -> float:
    """The least cost over ρ, on a grid of three points a decade that is walked downhill."""
    centre, costs = np.mean([robot.formation_weight for robot in scenario.robots]), {}
    best = -1
    while untried := [k for k in (best, best - 1, best + 1) if k not in costs and abs(k) < 10]:
        costs |= {k: admm_cost(scenario, kind(scenario, centre * 10 ** (k / 3)), rate, loss) for k in untried}
        best = min(costs, key=costs.__getitem__)
    return costs[best]


def cases() -> dict[str, Scenario]:
    """The paper's scenarios cannot brake, and so have no closed loop."""
    found = {name: known(name) for name in _COMPARED}
    for k, (graph, count) in enumerate((g, n) for g in ("chain", "grid", "tree") for n in (6, 20)):
        found[f"{graph} of {count}"] = generated(graph, count, 20 + k, each=k % 3 == 0)
    line = {"robots": 20, "start": {"shape": "line", "spacing": 1.2}, "shape": "line"}
    return found | {"line of 20, led by one end": from_dict(line | {"goal": [4, 3], "leaders": ["r1"]})}


def _default_row(name: str) -> str:
    scenario = cases()[name]
    best, (rates, costs) = central_cost(scenario), np.transpose([ours(scenario, seed) for seed in range(2)])
    return row(name, f"{100 * (costs.mean() / best - 1):+.2f}%", f"{rates.mean():.1f}")


def _curves(job: tuple[str, float]) -> dict[str, Curve]:
    scenario, loss = known(job[0]), job[1]
    best = central_cost(scenario)
    means = [
        np.mean([ours(scenario, seed, loss=loss, wake_rate=rate) for seed in range(2)], axis=0)
        for rate in _WAKE_RATES
    ]
    curves = {"ours": means} | {
        label: [(rate, _tuned(scenario, kind, rate, loss)) for rate in _RATES]
        for label, kind in _METHODS.items()
    }
    return {
        label: [(rate, 100 * (total / best - 1)) for rate, total in curve] for label, curve in curves.items()
    }


def report() -> Iterator[str]:
    import matplotlib.pyplot as plt

    jobs = [(name, loss) for loss in _LOSSES for name in _COMPARED]
    with ProcessPoolExecutor(2) as pool:
        yield from head("case", "cost above centralised MPC", "edge messages a second")
        yield from pool.map(_default_row, cases())
        results = list(pool.map(_curves, jobs))
    figure, panels = plt.subplots(2, 2, figsize=(8, 5.5), layout="constrained", sharex=True, sharey=True)
    yield ""
    yield from head(
        "case", "loss", "ours", *(f"{label} at {', '.join(map(str, _RATES))}" for label in _METHODS)
    )
    for (name, loss), curves, axes in zip(jobs, results, panels.flat, strict=True):
        (rate, excess), peers = curves["ours"][-1], (curves[label] for label in _METHODS)
        cells = (", ".join(f"{percent:+.1f}%" for _, percent in curve) for curve in peers)
        yield row(name, f"{loss:.0%}", f"{excess:+.1f}% at {rate:.0f}", *cells)
        for label, curve in curves.items():
            axes.plot(*zip(*curve, strict=True), "o-", label=label)
        axes.axhline(1, color="grey", linestyle=":")
        axes.set(title=f"{name}, {loss:.0%} loss", xscale="log")
        axes.set_yscale("symlog", linthresh=1)
        axes.set_xticks(_RATES, map(str, _RATES), minor=False)
        axes.xaxis.set_minor_formatter("")
        axes.yaxis.set_major_formatter("{x:g}")
    figure.supxlabel("messages a second, each way on an edge")
    figure.supylabel("cost above centralised MPC (%)")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(Path(__file__).parents[2] / "docs" / "images" / "closed-loop-cost.png", dpi=100)
