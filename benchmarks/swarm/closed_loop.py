"""The cost that the swarm runs up in closed loop, beside centralised MPC on the same plant."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.swarm.cases import known
from benchmarks.swarm.peers import central_osqp
from tripd_swarm.arrays import Array
from tripd_swarm.control import COMMAND_PERIOD, Command
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.dynamics import discretise
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.problem import position_weight
from tripd_swarm.sim import Simulation
from tripd_swarm.sim.plant import Plant

_PERIODS = round(15.0 / COMMAND_PERIOD)
_WAKES = (1, 2, 5, 10, 20)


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


def distributed_cost(scenario: Scenario, wakes_per_step: float, seed: int) -> float:
    simulation = Simulation(scenario, seed=seed, wake_rate=wakes_per_step / scenario.step)
    states = [simulation.plant.state.copy()]
    for _ in range(_PERIODS):
        simulation.run(COMMAND_PERIOD)
        states.append(simulation.plant.state.copy())
    return cost(scenario, np.array(states))


def central_cost(scenario: Scenario) -> float:
    """The whole problem is solved afresh, and in no time, for every command."""
    problem = central_qp(scenario)
    plant, solver = Plant(scenario), central_osqp(problem, 1e-6)
    lower, upper = (bounds.reshape(len(scenario.robots), -1) for bounds in problem[3:])
    transitions = [np.kron(discretise(r.time_constant, scenario.step)[0], np.eye(2)) for r in scenario.robots]
    states = [plant.state.copy()]
    for _ in range(_PERIODS):
        lower[:, :4] = upper[:, :4] = np.einsum("rij,rj->ri", transitions, plant.state[:, :4])
        solver.update(l=lower.ravel(), u=upper.ravel())
        plans = solver.solve(raise_error=True).x.reshape(len(scenario.robots), -1, 2)
        for i, robot in enumerate(scenario.robots):
            transition, push = discretise(robot.time_constant, COMMAND_PERIOD)
            velocity = transition[1, 1] * plant.state[i, 2:4] + push[1] * plans[i, 2 * scenario.horizon]
            plant.command(i, Command(*np.clip(velocity, *robot.velocity_bounds)))
        plant.advance(COMMAND_PERIOD)
        states.append(plant.state.copy())
    return cost(scenario, np.array(states))


def report() -> Iterator[str]:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(5.5, 3.2), layout="constrained")
    yield (
        f"| wake-ups a control step | {' | '.join(map(str, _WAKES))} |\n" + "| --- " * (len(_WAKES) + 1) + "|"
    )
    for name in ("leader5", "grid12"):
        scenario = known(name)
        best = central_cost(scenario)
        excess = [
            100 * (np.mean([distributed_cost(scenario, wakes, seed) for seed in range(3)]) / best - 1)
            for wakes in _WAKES
        ]
        axes.loglog(_WAKES, excess, "o-", label=name)
        yield f"| {name} | {' | '.join(f'{percent:+.1f}%' for percent in excess)} |"
    axes.axhline(1, color="grey", linestyle=":")
    axes.set(xlabel="wake-ups a control step", ylabel="cost above centralised MPC (%)")
    axes.set_xticks(_WAKES, map(str, _WAKES))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend()
    figure.savefig(Path(__file__).parents[2] / "docs" / "images" / "closed-loop-cost.png", dpi=110)
