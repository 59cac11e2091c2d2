"""A robot's share of the MPC in real time: it tracks a moving optimum with whoever is there."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import block_diag

from tripd_swarm.control.geometry import pair
from tripd_swarm.control.links import Link
from tripd_swarm.formation.compact_split import Share
from tripd_swarm.formation.local_qp import HalfPlane
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.optim.agent import Array

_LONGEST_GUESS = 0.6  # seconds for which a neighbour's news is moved on
# It moves along the neighbour's plan, and by this share at its present velocity: plans slow down
# towards their end sooner than robots do, and following them alone drags on the swarm.
_STEADINESS = 0.2


class Planner:
    """Each horizon starts at its robot's own present, so a neighbour's news is moved on by its age."""

    def __init__(self, scenario: Scenario, robot: Robot, planes: int) -> None:
        self._scenario, self._robot, self._planes = scenario, robot, planes
        self._position = complex(*robot.start)
        self._slot = complex(*robot.slot)
        self._solution: Array = np.zeros((scenario.horizon, 2))
        self._planned = -math.inf
        stages = np.eye(scenario.horizon)
        self._slope = (1 - _STEADINESS) * np.gradient(stages, scenario.step, axis=0) if len(stages) > 1 else 0 * stages
        self._connect((), has_target=False)

    def _connect(self, neighbours: tuple[str, ...], *, has_target: bool) -> None:
        self._members = neighbours, has_target
        self._share = Share(self._scenario, self._robot, neighbours, planes=self._planes, has_target=has_target)
        agent = self._share.agent
        self._base, self._rate, self._told = (np.zeros_like(agent.w) for _ in range(3))
        self._step_inverses = {j: np.linalg.inv(step) for j, step in self._share.edge_steps.items()}
        self._all_step_inverses = block_diag(np.zeros((0, 0)), *self._step_inverses.values())
        self._guessing: dict[str, float] = {}

    def connect(self, live: tuple[str, ...], links: Mapping[str, Link], *, has_target: bool) -> bool:
        """Set up for these neighbours if they are new, keeping what the old edges have learned."""
        if self._members == (live, has_target):
            return False
        old, n = self._share.agent, self._scenario.horizon
        self._connect(live, has_target=has_target)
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
        rows, steady = agent.rows[j], -_STEADINESS * self._share.signs[j]
        ax, w = message.ax.reshape(-1, 2), message.w.reshape(-1, 2)
        # The update sees only ax + w / step, so moving ax on stands for both.
        rate = self._slope.dot(ax + self._step_inverses[j].dot(w))
        rate += steady * message.velocity[0], steady * message.velocity[1]
        self._rate[rows], self._base[rows], agent.their_w[rows] = rate, ax - link.sent * rate, w
        self._guessing[j] = link.sent + _LONGEST_GUESS

    def aim(self, t: float, slot: complex, target: complex, cruise: complex) -> None:
        self._slot = slot
        self._share.aim(pair(slot), pair(target), pair(cruise))
        for j in [j for j, until in self._guessing.items() if t > until]:
            rows = self._share.agent.rows[j]
            self._base[rows] += self._guessing.pop(j) * self._rate[rows]
            self._rate[rows] = 0.0

    def keep_to(self, planes: Sequence[HalfPlane]) -> None:
        self._share.qp.keep_to(planes)

    def observe(self, position: complex, velocity: complex) -> None:
        self._position = position
        self._share.observe(pair(position), pair(velocity))

    def update(self, t: float) -> None:
        agent = self._share.agent
        np.multiply(self._rate, t, out=agent.their_Ax)
        agent.their_Ax += self._base
        self._solution, self._planned = agent.update(), t

    def has_news(self, threshold: float) -> bool:
        """Whether any edge has moved by over `threshold` metres since this was last true."""
        agent = self._share.agent
        if not agent.rows:
            return False
        state = self._all_step_inverses.dot(agent.w) + agent.Ax - agent.b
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
        """The move that would put this robot in formation with each neighbour. Its slack is half of that."""
        slacks = self._solution[self._scenario.horizon :]
        return {j: -2 * complex(*slacks[rows.start].tolist()) for j, rows in self._share.agent.rows.items()}

    def pull(self, to_target: complex) -> tuple[complex, float]:
        """The move that would best suit target and neighbours together, and the largest error on an edge."""
        weight = self._share.position_weight
        total, worst = weight * to_target, 0.0
        for j, error in self.errors().items():
            total += self._share.stiffness[j] / 2 * error
            weight += self._share.stiffness[j] / 2
            worst = max(worst, abs(error))
        return total / weight if weight else 0j, worst

    @property
    def residual(self) -> float:
        return float(np.abs(self._share.agent.disagreement()).max(initial=0.0))

    @property
    def broken_bound(self) -> str:
        return self._share.qp.broken_bound
