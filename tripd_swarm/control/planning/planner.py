"""A robot's share of the MPC in real time: it tracks a moving optimum with whoever is there."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control.peers.links import Link
from tripd_swarm.control.planning.forecast import Forecast
from tripd_swarm.formation.compact_split import Share
from tripd_swarm.formation.local_qp import HalfPlane, SolveError
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.step_size import slack_stiffness
from tripd_swarm.optim.agent import block_diagonal
from tripd_swarm.world.geometry import pair


class Setup(NamedTuple):
    """All that the local problem's matrices depend on."""

    neighbours: tuple[str, ...]
    has_target: bool
    is_loose: bool


class Planner:
    """Each horizon starts at its robot's own present, so a neighbour's news is moved on by its age."""

    def __init__(self, scenario: Scenario, robot: Robot, planes: int) -> None:
        self._scenario, self._robot, self._planes = scenario, robot, planes
        self._position = complex(*robot.start)
        self._slot = complex(*robot.slot)
        self._solution: Array = np.zeros((scenario.horizon, 2))
        self._planned = -math.inf
        self._connect(Setup((), has_target=False, is_loose=False))

    def _connect(self, setup: Setup) -> None:
        self._setup = setup
        self._share = Share(self._scenario, self._robot, planes=self._planes, **setup._asdict())
        # An edge's error is both ends' slacks, which stand to each other as their compliances do.
        self._error_per_slack = {
            j: 1 + c / slack_stiffness(self._robot, self._scenario.robot(j))
            for j, c in self._share.stiffness.items()
        }
        agent = self._share.agent
        inverses = {j: np.asarray(np.linalg.inv(step), float) for j, step in self._share.edge_steps.items()}
        self._forecasts = {j: Forecast(inverse, self._scenario.step) for j, inverse in inverses.items()}
        self._step_inverses = block_diagonal(*inverses.values())
        self._told = np.zeros_like(agent.w)

    def connect(self, setup: Setup, links: Mapping[str, Link]) -> bool:
        """Set up afresh if need be, keeping what the old edges have learned."""
        if self._setup == setup:
            return False
        old, n = self._share.agent, self._scenario.horizon
        self._connect(setup)
        agent = self._share.agent
        x = np.zeros_like(agent.x)
        x[:n] = old.x[:n]
        for j, rows in agent.rows.items():
            if j in old.rows:
                x[n:][rows], agent.w[rows] = old.x[n:][old.rows[j]], old.w[old.rows[j]]
            self.hear(j, links[j])
        agent.restart(x)
        self._solution = x
        return True

    def hear(self, j: str, link: Link) -> None:
        agent, message = self._share.agent, link.message
        if message is None or j not in agent.rows:
            return
        sign, (vx, vy), w = -self._share.signs[j], message.velocity, message.w.reshape(-1, 2)
        self._forecasts[j].hear(link.sent, message.ax.reshape(-1, 2), w, (sign * vx, sign * vy))
        agent.their_w[agent.rows[j]] = w

    def aim(self, slot: complex, target: complex, cruise: complex) -> None:
        self._slot = slot
        self._share.aim(pair(slot), pair(target), pair(cruise))

    def keep_to(self, planes: Sequence[HalfPlane]) -> None:
        self._share.qp.keep_to(planes)

    def observe(self, position: complex, velocity: complex) -> None:
        self._position = position
        self._share.observe(pair(position), pair(velocity))

    def update(self, t: float) -> None:
        agent = self._share.agent
        for j, forecast in self._forecasts.items():
            forecast.write(t, agent.their_Ax[agent.rows[j]])
        solution = agent.update()
        if not math.isfinite(solution[0, 0] + solution[0, 1]):  # every entry goes into these
            self._connect(self._setup._replace(neighbours=()))
            raise SolveError(f"the plan of {self._robot.name} is not finite")
        self._solution, self._planned = solution, t

    def has_news(self, threshold: float) -> bool:
        """Whether any edge has moved by over `threshold` metres since this was last true."""
        agent = self._share.agent
        if not agent.rows:
            return False
        state = self._step_inverses.dot(agent.w) + agent.Ax - agent.b
        if np.abs(state - self._told).max() < threshold:
            return False
        self._told = state
        return True

    def edge_state(self, j: str) -> tuple[Array, Array]:
        if j in self._share.agent.rows:
            ax, w = self._share.agent.message(j)
            return ax.ravel(), w.ravel()
        # An edge that is not in use yet starts from standing still.
        place = self._position - self._slot
        if self._scenario.index[j] < self._scenario.index[self._robot.name]:
            place = -place
        return np.tile(pair(place), self._scenario.horizon), np.zeros(2 * self._scenario.horizon)

    def input(self, t: float) -> complex | None:
        """The planned input for this moment, or None if the plan has run out."""
        stage = (t - self._planned) / self._scenario.step
        return complex(*self._solution[int(stage)]) if stage < self._scenario.horizon else None

    def positions(self) -> Array:
        return self._share.positions(self._solution)

    def errors(self) -> dict[str, complex]:
        """The move that would put this robot in formation with each neighbour."""
        slacks = self._solution[self._scenario.horizon :]
        return {
            j: -self._error_per_slack[j] * complex(*slacks[rows.start].tolist())
            for j, rows in self._share.agent.rows.items()
        }

    def pull(self, to_target: complex) -> tuple[complex, float]:
        """The move that would best suit target and neighbours together, and the largest error on an edge."""
        weight = self._share.position_weight
        total, worst = weight * to_target, 0.0
        for j, error in self.errors().items():
            stiffness = self._share.stiffness[j] / self._error_per_slack[j]
            total, weight = total + stiffness * error, weight + stiffness
            worst = max(worst, abs(error))
        return total / weight if weight else 0j, worst

    @property
    def residual(self) -> float:
        return float(np.abs(self._share.agent.disagreement()).max(initial=0.0))

    @property
    def broken_bound(self) -> str:
        return self._share.qp.broken_bound
