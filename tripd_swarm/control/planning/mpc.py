"""A robot's share of the MPC in real time: it tracks a moving optimum with whoever is there."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control.alerts import Alerts
from tripd_swarm.control.estimation.estimator import State
from tripd_swarm.control.peers.links import Link
from tripd_swarm.control.planning.forecast import Forecast
from tripd_swarm.control.planning.reference import Reference
from tripd_swarm.formation.compact_split import Share
from tripd_swarm.formation.local_qp import HalfPlane, SolveError
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.step_size import slack_stiffness
from tripd_swarm.optim.agent import block_diagonal
from tripd_swarm.world.geometry import dot, pair

_NEWS = 0.001  # metres that an edge must move to be worth a message: below what any sensor sees
_PATIENT_WAKES = 3  # without news, before the robot idles; one quiet update may be chance
_WALL_STAGES = (0.25, 0.6, 1.0)  # shares of the horizon: a smooth plan strays little between them
_WALLS = 2  # at each of those stages: enough for a door or a corner


class Setup(NamedTuple):
    """All that the local problem's matrices depend on."""

    neighbours: tuple[str, ...]
    has_target: bool


class Mpc:
    """Each horizon starts at its robot's own present, so a neighbour's news is moved on by its age."""

    def __init__(self, scenario: Scenario, robot: Robot, alerts: Alerts, *, has_walls: bool) -> None:
        self._scenario, self._robot, self._alerts = scenario, robot, alerts
        self._lead, self._noise, self._wakes_left = 0j, 0.0, 0
        self._observed = self._aimed = complex(math.inf)
        self._onward: complex | None = None
        self.fault = ""
        shares = _WALL_STAGES if has_walls else ()
        self._stages = sorted({max(round(share * scenario.horizon), 1) - 1 for share in shares})
        self._position, self._slot = complex(*robot.start), complex(*robot.slot)
        self._solution: Array = np.zeros((scenario.horizon, 2))
        self._planned = self._fenced = -math.inf
        self._connect(Setup((), has_target=False))

    def _connect(self, setup: Setup) -> None:
        self._setup = setup
        self._share = Share(self._scenario, self._robot, planes=_WALLS * len(self._stages), **setup._asdict())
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

    def track(self, state: State, velocity: complex, reference: Reference, links: Mapping[str, Link]) -> None:
        """Bring the local problem up to date. This, not a wake-up, is where any set-up happens."""
        self._onward = reference.onward
        changed = self._reconnect(Setup(reference.neighbours, reference.has_target), links)
        self._lead, self._slot, self._noise = (
            reference.start - state.position,
            reference.slots[0],
            state.blur,
        )
        self._share.track(reference.positions, reference.velocities, reference.slots)
        self._observe(state.position, velocity)
        if self._stages and (changed or state.t - self._fenced >= self._scenario.step):
            self._fenced = state.t
            self._share.qp.keep_to(self._free_space(reference))
        motion = abs(state.position - self._observed) + abs(velocity) + abs(reference.velocities[-1])
        if (
            changed
            or self.fault
            or state.distrust
            or motion + abs(reference.positions[-1] - self._aimed) > _NEWS / 10
        ):
            self._wakes_left, self._aimed = max(self._wakes_left, 1), complex(reference.positions[-1])
        elif (
            self.is_idle and abs(self.moves()[-1]) > self._robot.size / 4
        ):  # as while wheels turn on the spot
            self._wakes_left = 1
        name, broken = self._robot.name, self._share.qp.broken_bound
        self._alerts.watch(
            "infeasible", broken, f"the plan of {name} is infeasible, so its {broken} gives way"
        )
        self._alerts.watch("solver", self.fault, f"{name} stops: {self.fault}")

    @property
    def is_idle(self) -> bool:
        return self._wakes_left <= 0

    def rouse(self) -> None:
        self._wakes_left = _PATIENT_WAKES

    def _free_space(self, reference: Reference) -> list[HalfPlane]:
        """The walls that are nearest to the reference. Where that leaves free space, the last ones hold."""
        fleet, radius = self._scenario.fleet, self._robot.radius
        berth, planes = fleet.berth(radius), []
        point, walls = self._position, fleet.world.walls(self._position, 2 * berth)
        for stage in self._stages:
            ahead = complex(reference.positions[stage])
            found = fleet.world.walls(ahead, 2 * berth)
            if all(gap > dot(n, ahead - point) for n, gap in walls) and all(gap > 0 for _, gap in found):
                point, walls = ahead, found
            nearest = sorted(walls, key=lambda wall: wall.gap)[:_WALLS]
            planes += [HalfPlane(stage, pair(n), dot(n, point) + gap - berth) for n, gap in nearest]
        return planes

    def _reconnect(self, setup: Setup, links: Mapping[str, Link]) -> bool:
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
        agent, message, self._wakes_left = self._share.agent, link.message, max(self._wakes_left, 2)
        if message is None or j not in agent.rows:
            return
        velocity = complex(*message.velocity) if self._onward is None else self._onward
        ax, w, sign = message.ax.reshape(-1, 2), message.w.reshape(-1, 2), -self._share.signs[j]
        self._forecasts[j].hear(link.sent, ax, w, pair(sign * velocity), is_paced=self._onward is not None)
        agent.their_w[agent.rows[j]] = w

    def update(self, t: float, position: complex, velocity: complex, *, is_moving: bool) -> bool:
        """One TriPD-Dist update. Returns whether the neighbours should hear of it."""
        self._observed = position
        self._observe(position, velocity)
        agent = self._share.agent
        for j, forecast in self._forecasts.items():
            forecast.write(t, agent.their_Ax[agent.rows[j]])
        try:
            solution = agent.update()
            if not math.isfinite(solution[0, 0] + solution[0, 1]):  # every entry goes into these
                self._connect(self._setup._replace(neighbours=()))
                raise SolveError(f"the plan of {self._robot.name} is not finite")
        except SolveError as error:
            self.fault = str(error)
            return False
        self._solution, self._planned, self.fault = solution, t, ""
        has_news = self._has_news(_NEWS + 2 * self._noise * (not is_moving))
        self._wakes_left = _PATIENT_WAKES if has_news else self._wakes_left - 1
        return has_news

    def _observe(self, position: complex, velocity: complex) -> None:
        self._position = position + self._lead
        self._share.observe(pair(self._position), pair(velocity))

    def _has_news(self, threshold: float) -> bool:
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

    def moves(self) -> list[complex]:
        """Where the plan leads by each stage, from where it starts."""
        moves: list[complex] = (self.positions().view(complex).ravel() - self._position).tolist()
        return moves

    def errors(self) -> dict[str, complex]:
        """The move that would put this robot in formation with each neighbour."""
        slacks = self._solution[self._scenario.horizon :]
        return {
            j: -self._error_per_slack[j] * complex(*slacks[rows.start].tolist())
            for j, rows in self._share.agent.rows.items()
        }

    @property
    def residual(self) -> float:
        return float(np.abs(self._share.agent.disagreement()).max(initial=0.0))
