"""TriPD-Dist (Algorithm 3) from start to finish, with all agents in this process."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.distributed.graph import Edge
from tripd_swarm.optim.distributed.network import Network, for_each
from tripd_swarm.optim.distributed.rounds import Round, everyone, exponential, independent, rounds
from tripd_swarm.optim.driver import Residual, Status, Stopping
from tripd_swarm.optim.linear import norm
from tripd_swarm.optim.problem import Problem


@dataclass(frozen=True, eq=False)
class DistResult:
    """Each agent's x, its dual y for h, and its dual w[j] for each edge. All by key."""

    x: dict[Any, Array]
    y: dict[Any, Array]
    w: dict[Any, dict[Any, Array]]
    status: Status
    iterations: int
    transmissions: int
    floats_sent: int
    primal_residual: float
    dual_residual: float


def tripd_dist(
    problems: Mapping[Any, Problem],
    edges: Iterable[Edge],
    *,
    probabilities: Any = None,
    rates: Any = None,
    seed: int | np.random.Generator | None = 0,
    x0: Any = 0.0,
    y0: Any = 0.0,
    w0: Any = 0.0,
    tau: Any = None,
    sigma: Any = None,
    relaxation: float = 1.0,
    tolerance: float = 1e-6,
    absolute_tolerance: float = 1e-9,
    max_iterations: int = 1_000_000,
    callback: Callable[[int, Round], object] | None = None,
) -> DistResult:
    """Minimise the sum of the agents' `problems` subject to the constraints on the `edges`.

    All agents wake in every round, unless each has its own `probabilities` of waking, or its own
    exponential clock with `rates`, in which case a round is one agent's wake-up.
    These, the start and the steps `tau` and `sigma` are each one value for all, or a mapping by key.
    The agents use local data only; the stopping test alone looks at them all.
    """
    stopping = Stopping(tolerance, absolute_tolerance, max_iterations, callback)
    network = Network(problems, edges, tau=tau, sigma=sigma, relaxation=relaxation)
    keys = list(network.agents)
    schedule, share_awake = _schedule(keys, probabilities, rates, checks.generator(seed))
    _start(network, x0, y0, w0)
    last, status, iterations, (primal, dual) = stopping.run(
        rounds(network.agents, schedule), lambda _: _residuals(network), math.ceil(10 / share_awake)
    )
    return DistResult(
        last.solutions,
        {i: agent.y for i, agent in network.agents.items()},
        {i: {j: agent.w[rows] for j, rows in agent.rows.items()} for i, agent in network.agents.items()},
        status,
        iterations,
        last.transmissions,
        last.floats_sent,
        primal.error,
        dual.error,
    )


def _schedule(
    keys: list[Any], probabilities: Any, rates: Any, rng: np.random.Generator
) -> tuple[Iterator[Collection[Any]], float]:
    """Who wakes in each round, and what share of the agents that is on average."""

    def listed(value: Any, name: str) -> Any:
        if not isinstance(value, Mapping):
            return value
        for key in set(keys) - value.keys():
            raise ValueError(f"{name} has no entry for agent {key!r}")
        return list(for_each(value, name, keys).values())

    if probabilities is not None and rates is not None:
        raise ValueError("give probabilities or rates, not both")
    if probabilities is not None:
        chances = checks.probabilities(listed(probabilities, "probabilities"), "probabilities", len(keys))
        return independent(keys, chances, rng), float(chances.mean())
    if rates is not None:
        speeds = checks.vector(listed(rates, "rates"), "rates", len(keys))
        checks.positive(speeds.min(), "rates")
        return exponential(keys, speeds, rng), 1 / len(keys)
    return everyone(keys), 1.0


def _start(network: Network, x0: Any, y0: Any, w0: Any) -> None:
    x, y, w = (for_each(v, name, network.agents, 0.0) for v, name in ((x0, "x0"), (y0, "y0"), (w0, "w0")))
    for i, agent in network.agents.items():
        agent.restart(checks.vector(x[i], f"x0 of agent {i!r}", len(agent.x)))
        agent.y = checks.vector(y[i], f"y0 of agent {i!r}", len(agent.y))
        for j, value in for_each(w[i], f"w0[{i!r}]", agent.rows, 0.0).items():
            agent.w[agent.rows[j]] = checks.vector(value, f"w0[{i!r}][{j!r}]", len(agent.w[agent.rows[j]]))


def _residuals(network: Network) -> tuple[Residual, Residual]:
    """The dual and the primal part of S(Tz - z), from a trial update of a copy of each agent."""
    primal, dual = [], []
    for i, agent in network.agents.items():
        problem, trial = network.problems[i], copy.copy(agent)
        x_bar, over_tau = trial.update(), network.tau[i].inverse.times
        y_move, w_move = (trial.y - agent.y) / network.relaxation, (trial.w - agent.w) / network.relaxation
        primal.append(
            (norm(y_move) / network.sigma[i], norm(problem.L @ x_bar), norm(agent.y) / network.sigma[i])
        )
        pulls = [problem.L.T @ agent.y, problem.f.gradient(x_bar)]
        for j, rows in agent.rows.items():
            over_kappa = network.kappa[i][j].inverse.times
            primal.append(
                (norm(over_kappa(w_move[rows])), norm(agent.Ax[rows]), norm(over_kappa(agent.w[rows])))
            )
            pulls.append(network.ends[i][j].A.T @ agent.w[rows])
        dual.append((norm(over_tau(x_bar - agent.x)), max(map(norm, pulls)), norm(over_tau(agent.x))))
    return Residual(*np.linalg.norm(primal, axis=0).tolist()), Residual(
        *np.linalg.norm(dual, axis=0).tolist()
    )
