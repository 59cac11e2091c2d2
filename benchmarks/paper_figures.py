"""Redraws the paper's two figures and prints what they show: python -m benchmarks.paper_figures"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import linalg

from benchmarks.swarm.cases import known
from tripd_swarm.arrays import Array
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.compact_split import CompactSplit
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.paper_split import PaperSplit
from tripd_swarm.formation.problem import state_bounds
from tripd_swarm.optim import dual_decomposition, solve_qp
from tripd_swarm.optim.dense_qp import dense_qp
from tripd_swarm.optim.distributed.rounds import Round, everyone, independent, rounds
from tripd_swarm.optim.linear import dense

GOAL, FLOOR = 1e-4, 1e-6
Split = PaperSplit | CompactSplit


def local_minimiser(scenario: Scenario, split: PaperSplit, name: str) -> Callable[[Array], Array]:
    """Dual decomposition's inner QP. Copies get their owners' bounds, without which it has no minimum."""
    share, n = split.shares[name], scenario.horizon
    limits = [state_bounds(scenario, scenario.robot(other)) for other in scenario.neighbours[name]]
    lower = np.concatenate([share.lower, *(np.tile(low, n) for low, _ in limits)])
    upper = np.concatenate([share.upper, *(np.tile(high, n) for _, high in limits)])
    dynamics = dense(share.dynamics)
    free, fixed = linalg.null_space(dynamics), np.linalg.pinv(dynamics) @ share.first_step
    # The copies' velocities cost nothing, and the active-set solver needs some curvature.
    hessian = dense(share.hessian) + 1e-6 * np.eye(share.size)
    qp, anywhere = dense_qp(free.T @ hessian @ free, free, np.zeros(share.size)), np.full(free.shape[1], 1e30)
    bounds = np.append(-anywhere, lower - fixed), np.append(anywhere, upper - fixed)

    def minimise(slope: Array) -> Array:
        found = qp.solve(free.T @ (hessian @ fixed + share.slope + slope), *bounds)
        if found is None:
            raise RuntimeError(f"the local problem of {name} was not solved")
        x: Array = fixed + free @ found
        return x

    return minimise


def methods(scenario: Scenario) -> Iterator[tuple[str, Split, Iterator[Round]]]:
    names = list(scenario.index)
    for kind, make in (("paper split", PaperSplit), ("compact split", CompactSplit)):
        split: Split = make(scenario)
        yield f"{kind}, synchronous", split, rounds(split.agents, everyone(names))
        split = make(scenario)
        yield (
            f"{kind}, p = 0.5",
            split,
            rounds(split.agents, independent(names, 0.5, np.random.default_rng(0))),
        )
    copies = PaperSplit(scenario)
    minimisers = {name: local_minimiser(scenario, copies, name) for name in names}
    sizes = {name: share.size for name, share in copies.shares.items()}
    yield "dual decomposition", copies, dual_decomposition(minimisers, sizes, copies.edges)


def errors(split: Split, run: Iterator[Round], optimum: Array, limit: int) -> Array:
    """Rows of transmissions and ‖v - v*‖."""
    rows = []
    for state in run:
        plan = np.concatenate(
            [part.ravel() for name, x in state.solutions.items() for part in split.plan(name, x)]
        )
        rows.append((state.transmissions, np.linalg.norm(plan - optimum)))
        if state.transmissions >= limit or rows[-1][1] < FLOOR:
            break
    return np.array(rows)


def convergence() -> Figure:
    figure = Figure(figsize=(10, 3.8), constrained_layout=True)
    print(f"| robots | method | transmissions to {GOAL:.0e} | last error | R² of log error, second half |")
    print("| --- " * 5 + "|")
    for panel, (name, limit) in enumerate((("paper5", 10_000), ("paper50", 350_000)), 1):
        axes, scenario = figure.add_subplot(1, 2, panel), known(name)
        optimum, count = solve_qp(*central_qp(scenario), tolerance=1e-9).x, len(scenario.robots)
        for label, split, run in methods(scenario):
            sent, error = errors(split, run, optimum, limit).T
            axes.semilogy(sent, error, "--" if "0.5" in label else "-", label=label, linewidth=1.3)
            reached = f"{sent[error < GOAL][0]:,.0f}" if error.min() < GOAL else f"over {limit:,}"
            fit = np.corrcoef(sent[len(sent) // 2 :], np.log(error[len(sent) // 2 :]))[0, 1] ** 2
            print(f"| {count} | {label} | {reached} | {error[-1]:.1e} | {fit:.4f} |", flush=True)
        axes.set(title=f"{count} robots", xlabel="transmissions", xlim=(0, limit), ylim=(FLOOR, 1e3))
        axes.ticklabel_format(axis="x", style="sci", scilimits=(0, 5))
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("‖v - v*‖ over all states and inputs")
    axes.legend(loc="lower left", bbox_to_anchor=(0.08, 0.0), fontsize=8)
    return figure


def plans(scenario: Scenario, steps: int) -> Iterator[Array]:
    """Each plan's positions (stage, robot, axis) under exact MPC, until a problem has no solution."""
    states = {robot.name: np.array([*robot.start, 0.0, 0.0]) for robot in scenario.robots}
    n = scenario.horizon
    for step in range(1, steps + 1):
        result = solve_qp(*central_qp(scenario, states))
        if result.status != "solved":
            print(f"with inputs in {scenario.robots[0].input_bounds}, step {step} is {result.status}")
            return
        planned = result.x.reshape(len(states), -1)[:, : 4 * n].reshape(-1, n, 4).swapaxes(0, 1)
        states = dict(zip(states, planned[0], strict=True))
        yield planned[:, :, :2]


def paths() -> Figure:
    paper, either_way = known("paper5"), (-15.0, 15.0)
    robots = tuple(replace(r, velocity_bounds=either_way, input_bounds=either_way) for r in paper.robots)
    first, *_ = plans(paper, 2)
    driven = [plan[0] for plan in plans(replace(paper, robots=robots), 6)]
    figure = Figure(figsize=(10, 4.2), constrained_layout=True)
    panels: dict[str, Iterable[Array]] = {
        "the paper's bounds [0, 15]: the first plan": first,
        "bounds [-15, 15]: six steps of MPC": driven,
    }
    for panel, (title, points) in enumerate(panels.items(), 1):
        axes, path = figure.add_subplot(1, 2, panel), np.array([[robot.start for robot in robots], *points])
        offsets = path[-1] - [robot.slot for robot in robots]
        furthest = np.linalg.norm(offsets - offsets.mean(axis=0), axis=1).max()
        print(f"{title} ends within {furthest:.2f} m of an arrow")
        axes.fill(*path[0].T, fill=False, color="grey", linestyle=":", label="start")
        axes.plot(*path[-1].T, "ko-", markersize=8, label="end")
        axes.plot(path[:, :, 0], path[:, :, 1], ".--", linewidth=1)
        axes.set(title=title, xlabel="x (m)", ylabel="y (m)", xlim=(0, 21), ylim=(0, 21), aspect="equal")
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "docs" / "images")
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    paths().savefig(folder / "paper-paths.png", dpi=90)
    convergence().savefig(folder / "paper-convergence.png", dpi=90)


if __name__ == "__main__":
    main()
