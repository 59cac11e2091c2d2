"""Sets up TriPD-Dist: an agent for each local problem, with step sizes from local data alone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.checks import Matrix
from tripd_swarm.optim.distributed.agent import Agent, DualTerm, EdgeEnd
from tripd_swarm.optim.distributed.graph import Edge, checked_edges
from tripd_swarm.optim.functions.interface import Conjugate, proximal_map
from tripd_swarm.optim.linear import IDENTITY, Metric, as_metric, eigenvalue_bound
from tripd_swarm.optim.problem import Problem, as_problem
from tripd_swarm.optim.steps import Condition, as_relaxation


def for_each(value: Any, name: str, keys: Iterable[Any], missing: Any = None) -> dict[Any, Any]:
    """One value for all agents, or a mapping by key in which those left out get `missing`."""
    if not isinstance(value, Mapping):
        return dict.fromkeys(keys, value)
    found = {key: value.get(key, missing) for key in keys}
    for key in value.keys() - found.keys():
        raise ValueError(f"{name} has an entry for {key!r}, which is no agent")
    return found


class Network:
    """`agents` by key, and the step sizes they were given: `tau`, `sigma` and `kappa[i][j]`."""

    def __init__(
        self,
        problems: Mapping[Any, Problem],
        edges: Iterable[Edge],
        *,
        tau: Any = None,
        sigma: Any = None,
        relaxation: float = 1.0,
    ) -> None:
        if not isinstance(problems, Mapping) or not problems:
            raise ValueError("problems must map each agent's key to its Problem")
        self.problems = {key: as_problem(value, f"problems[{key!r}]") for key, value in problems.items()}
        self.relaxation = as_relaxation(relaxation)
        self.ends: dict[Any, dict[Any, EdgeEnd]] = {key: {} for key in problems}
        self.kappa: dict[Any, dict[Any, Metric]] = {key: {} for key in problems}
        self.tau: dict[Any, Metric] = {}
        self.sigma: dict[Any, float] = {}
        for number, edge in enumerate(checked_edges(edges, {key: p.size for key, p in problems.items()})):
            rows = len(edge.b)
            given = self._edge_step(edge) if edge.kappa is None else edge.kappa
            kappa = as_metric(given, f"edges[{number}].kappa", rows)
            step = kappa.value if kappa.is_scalar else checks.matrix(kappa.matrix(rows), "kappa")
            for i, j, A in ((edge.i, edge.j, edge.A_ij), (edge.j, edge.i, edge.A_ji)):
                self.ends[i][j], self.kappa[i][j] = EdgeEnd(A, step, edge.b / 2), kappa
        taus, sigmas = for_each(tau, "tau", problems), for_each(sigma, "sigma", problems)
        self.agents = {key: self._agent(key, taus[key], sigmas[key]) for key in problems}

    def _stiffness(self, key: Any) -> float:
        """The scale for an agent's dual steps: β/4 as in the paper's example, or 1 without an f."""
        problem = self.problems[key]
        return problem.curvature.largest(problem.size) / 4 or 1.0

    def _edge_step(self, edge: Edge) -> float:
        squared_norm = max(_squared_norm(edge.A_ij), _squared_norm(edge.A_ji))
        return math.sqrt(self._stiffness(edge.i) * self._stiffness(edge.j)) / (squared_norm or 1.0)

    def _agent(self, key: Any, tau: Any, sigma: Any) -> Agent:
        problem = self.problems[key]
        condition, size = Condition.fejer(problem, self.relaxation), problem.size
        if sigma is None:
            sigma = self._stiffness(key) / (eigenvalue_bound(condition.gram(IDENTITY), size) or 1.0)
        sigma = self.sigma[key] = checks.positive(sigma, f"sigma of agent {key!r}")
        own = condition.gram(Metric(sigma))
        sides = [(end.A, end.A.T, self.kappa[key][j]) for j, end in self.ends[key].items()]

        def gram(x: Array) -> Array:
            return sum((At @ kappa.times(A @ x) for A, At, kappa in sides), own(x))

        if tau is None:
            step = condition.primal_step(eigenvalue_bound(gram, size))
        else:
            step = as_metric(tau, f"tau of agent {key!r}", size)
            condition.check(step, gram, f"tau, sigma and kappa of agent {key!r}")
        self.tau[key], prox = step, proximal_map(problem.g, step, size)
        dual = DualTerm(
            problem.L, sigma, proximal_map(Conjugate(problem.h), Metric(sigma), problem.dual_size)
        )
        return Agent(
            size,
            lambda x, direction: prox(x - step.times(direction)),
            self.ends[key],
            gradient=problem.f.gradient if problem.smooth else None,
            dual=dual if problem.dual_size else None,
            relaxation=self.relaxation,
        )


def _squared_norm(A: Matrix) -> float:
    transposed = A.T
    return eigenvalue_bound(lambda x: np.asarray(transposed @ (A @ x)), A.shape[1])
