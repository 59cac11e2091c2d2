"""A robot's share of the MPC in real time: it tracks a moving optimum with whoever is there."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Mapping
from itertools import starmap
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control.alerts import Alerts
from tripd_swarm.control.estimation.estimator import State
from tripd_swarm.control.messages import COMMAND_PERIOD, EdgeMessage
from tripd_swarm.control.peers.links import Link
from tripd_swarm.control.planning.forecast import Forecasts
from tripd_swarm.control.planning.reference import Reference
from tripd_swarm.formation.compact_split import Share
from tripd_swarm.formation.custom.local_problem import CustomProblem
from tripd_swarm.formation.local_qp import HalfPlane, SolveError
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.step_size import slack_stiffness
from tripd_swarm.optim.distributed.agent import block_diagonal
from tripd_swarm.world.geometry import dot, pair
from tripd_swarm.world.obstacles import World

_FINEST = 0.0005  # metres off its forecast at which a plan is news. What is unsaid adds up along a chain
_STILL = 1e-4  # metres of change that are worth an update
_JITTER = 0.005  # seconds by which a pose's time is uncertain on a busy computer
# Seconds. A point's plan changes quickly as its horizon recedes; a body's drifts only with its base's slip.
_SETTLING = 0.15, 1.0
_WALL_STAGES = (0.25, 0.6, 1.0)  # shares of the horizon: a smooth plan strays little between them
_WALLS = 2  # at each of those stages: enough for a door or a corner
_GRAZING = 5.0  # seconds within which a constraint that is reached again is no news


class Setup(NamedTuple):
    """All that the local problem's matrices depend on."""

    neighbours: tuple[str, ...]
    has_target: bool


class Mpc:
    """Each horizon starts at its robot's own present, so messages and the reference move on with age.

    One update solves the local problem, so a wake-up has work only after that problem has changed.
    """

    def __init__(self, scenario: Scenario, robot: Robot, alerts: Alerts, *, has_walls: bool) -> None:
        self._scenario, self._robot, self._alerts = scenario, robot, alerts
        self._lead = self._ahead = self._velocity = 0j
        self._noise = self._lateness = 0.0
        self._observed = self._aimed = complex(math.inf)
        self._onward: complex | None = None
        self.fault, self.is_idle, self._has_heard = "", True, False
        n, shares = scenario.horizon, _WALL_STAGES if has_walls else ()
        self._stages = sorted({max(round(share * n), 1) - 1 for share in shares})
        self._position, self._slot = complex(*robot.start), complex(*robot.slot)
        self._solution: list[complex] = [0j] * n  # the inputs, and then each edge's slacks
        self._moves: list[complex] = [0j] * n
        self._rates = block_diagonal(*(_rates(count) / scenario.step for count in (n, n + 1, n)))
        self._reference: list[complex] = []
        self._sliding: tuple[Array, Array] | None = None  # the same as an array, and its rate of change
        self._tracked = self._planned = self._fenced = self._reached = -math.inf
        self._connect(Setup((), has_target=False))

    def _connect(self, setup: Setup) -> None:
        scenario, self._setup = self._scenario, setup
        self._share = share = Share(
            scenario, self._robot, planes=_WALLS * len(self._stages), **setup._asdict()
        )
        # An edge's error is both ends' slacks, which stand to each other as their compliances do.
        self._error_per_slack = {
            j: 1 + c / slack_stiffness(self._robot, scenario.robot(j)) for j, c in share.stiffness.items()
        }
        self._edges = {j: k for k, j in enumerate(setup.neighbours)}
        self._inverses = [np.asarray(np.linalg.inv(step), float) for step in share.edge_steps.values()]
        self._all_inverses = block_diagonal(*self._inverses)
        # What has been heard on each edge, and then what has been said on it.
        self._forecasts = Forecasts(
            2 * len(self._edges), scenario.horizon, scenario.step, _SETTLING[bool(self._robot.radius)]
        )
        self._forces, self._gaps = np.zeros_like(share.agent.w), np.zeros_like(share.agent.w)
        self._untold = set(self._edges)
        self._unread: deque[tuple[EdgeMessage, tuple[float, complex]]] = deque(maxlen=8 * len(self._edges))

    def track(
        self,
        state: State,
        velocity: complex,
        reference: Reference,
        links: Mapping[str, Link],
        lateness: float,
        world: World,
    ) -> None:
        """Bring the local problem up to date. This, not a wake-up, is where any set-up happens."""
        self._onward, self._noise, self._lateness = reference.onward, state.blur, lateness
        changed = self._reconnect(Setup(reference.neighbours, reference.has_target), links)
        self._position, self._lead = reference.start, reference.start - state.position
        self._ahead = state.next_position - reference.start
        self._slot, self._tracked = reference.slots[0], state.t
        self._reference, self._sliding = [*reference.positions, *reference.velocities, *reference.slots], None
        if self._stages and (changed or state.t - self._fenced > self._scenario.step - COMMAND_PERIOD / 2):
            self._fenced = state.t
            self._share.qp.keep_to(self._free_space(reference, world))
        if self._share.custom:
            self.observe(state.t, state.position, velocity)
            self._heed(state.t, self._share.custom)
        aimed = reference.positions[-1]
        motion = abs(state.position - self._observed) + abs(velocity) + abs(reference.velocities[-1])
        if (
            changed
            or self._has_heard
            or self.fault
            or state.distrust
            or motion + abs(aimed - self._aimed) > _STILL
            or abs(self._moves[-1]) > self._robot.size / 4  # as while wheels turn on the spot
        ):
            self.is_idle, self._has_heard, self._aimed = False, False, aimed
        elif self.is_idle and math.isfinite(self._planned):
            self._planned = state.t  # the same problem has the same answer
        name, broken = self._robot.name, self._share.qp.broken_bound
        self._alerts.watch(
            "infeasible", broken, f"the plan of {name} is infeasible, so its {broken} gives way"
        )
        self._alerts.watch("solver", self.fault, f"{name} stops: {self.fault}")

    def _heed(self, t: float, custom: CustomProblem) -> None:
        self._share.revise()
        self.is_idle &= not custom.is_revised
        if reached := custom.reached:
            self._reached = t
        text = f"the plan of {self._robot.name} has reached its {reached}, which may hold it back"
        self._alerts.watch("constrained", self.is_held_back(t), text)

    def _free_space(self, reference: Reference, world: World) -> list[HalfPlane]:
        """The walls that are nearest to the reference. Where that leaves free space, the last ones hold."""
        berth, planes = self._scenario.fleet.berth(self._robot.radius), []
        point, walls = self._position, world.walls(self._position, 2 * berth)
        for stage in self._stages:
            ahead = reference.positions[stage]
            found = world.walls(ahead, 2 * berth)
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
        self._solution = _points(x)
        return True

    def hear(self, j: str, link: Link, *, is_pressing: bool = False) -> None:
        """The arithmetic waits for the update, since numpy is slow to get going at each wake."""
        if (message := link.message) and j in self._edges:
            self._unread.append((message, self._onward_from(link.sent, complex(*message.velocity))))
            self._has_heard = True
            self.is_idle &= not is_pressing

    def _read(self) -> None:
        while self._unread:
            message, (sent, onward) = self._unread.popleft()
            k, rows = self._edges[j := message.sender], self._share.agent.rows[j]
            force = self._forces[rows] = self._inverses[k].dot(message.w.reshape(-1, 2))
            wave = (message.ax + force.ravel()).view(complex)
            self._forecasts.note(k, sent, wave, -self._share.signs[j] * onward, self._lateness)

    def _onward_from(self, t: float, velocity: complex) -> tuple[float, complex]:
        """From when a plan moves on, and how fast beyond its horizon. That of a robot that stands waits."""
        onward = velocity if self._onward is None else self._onward
        return t if abs(velocity) > 3 * self._noise else math.inf, onward

    def observe(self, t: float, position: complex, velocity: complex) -> None:
        """Start the horizon from the present."""
        self._position, self._velocity = position + self._lead, velocity
        if self._reference and not self._sliding:  # here, since numpy is slow to get going at each wake
            rows = np.array(self._reference, complex).view(float).reshape(-1, 2)
            self._sliding = rows, self._rates.dot(rows)
        if self._sliding:
            rows, rates = self._sliding
            self._share.track(rows + rates * (t - self._tracked), self._ahead)
        self._share.observe(pair(self._position), pair(velocity))

    def update(self, t: float, position: complex, velocity: complex) -> dict[str, float]:
        """One TriPD-Dist update. Returns each edge's news: how far it is off the neighbour's forecast of it.

        That is in multiples of the least that could be of use.
        """
        self._observed, agent, count = position, self._share.agent, len(self._edges)
        self.observe(t, position, velocity)
        if count:
            self._read()
            waves = self._forecasts.at(t)
            agent.their_Ax = waves[:count].view(float).reshape(-1, 2)
        try:
            solution = _points(x := agent.update())
            if not cmath.isfinite(solution[0]):  # every entry goes into it
                self._connect(self._setup._replace(neighbours=()))
                raise SolveError(f"the plan of {self._robot.name} is not finite")
        except SolveError as error:
            self.fault, self.is_idle = str(error), True
            return {}
        self._solution, self._planned, self.fault, self.is_idle = solution, t, "", True
        self._moves = [place - self._position for place in _points(self._share.positions(x))]
        if not count:
            return {}
        self._gaps = agent.disagreement()
        off = self._all_inverses.dot(agent.w)
        off += self._gaps
        off = off.view(complex).reshape(count, -1) - waves[:count] - waves[count:]
        least = (
            min(_FINEST, self._robot.size / 150) + self._noise / 2 + _JITTER * abs(velocity)
        ) * math.sqrt(self._scenario.horizon)
        sizes = (math.hypot(*row) / least for row in off.view(float).tolist())
        return {
            j: math.inf if j in self._untold else size for j, size in zip(self._edges, sizes, strict=True)
        }

    def tell(self, t: float, j: str) -> tuple[Array, Array]:
        """An edge's ax and w, which the neighbour is from now on taken to know."""
        if (k := self._edges.get(j)) is not None:
            ax, w = self._share.agent.message(j)
            wave = (ax + self._inverses[k].dot(w)).view(complex).ravel()
            sent, onward = self._onward_from(t, self._velocity)
            self._forecasts.note(
                len(self._edges) + k, sent, wave, self._share.signs[j] * onward, self._lateness
            )
            self._untold.discard(j)
            return ax.ravel(), w.ravel()
        # An edge that is not in use yet starts from standing still.
        place, n = self._position - self._slot, self._scenario.horizon
        if self._scenario.index[j] < self._scenario.index[self._robot.name]:
            place = -place
        return np.full(n, place).view(float), np.zeros(2 * n)

    def input(self, t: float) -> complex | None:
        """The planned input for this moment, or None if the plan has run out."""
        stage, last = (t - self._planned) / self._scenario.step, self._scenario.horizon - 1
        if stage >= last + 1:
            return None
        now, later = self._solution[int(stage)], self._solution[min(int(stage) + 1, last)]
        return now + (later - now) * (stage % 1)

    def positions(self) -> Array:
        positions: Array = (np.array(self._moves) + self._position).view(float).reshape(-1, 2)
        return positions

    def moves(self) -> list[complex]:
        """Where the plan leads by each stage, from where it starts."""
        return self._moves

    def is_astray(self, t: float, position: complex) -> bool:
        """Whether the robot is far from where its plan has it by now, as when it is held or pushed."""
        expected = self._moves[0] * min((t - self._planned) / self._scenario.step, 10.0)
        return abs(position - self._observed - expected) > self._robot.size / 8 + 4 * self._noise

    def is_held_back(self, t: float) -> bool:
        """By a constraint of its own, which the reference knows nothing of, and so cannot allow for."""
        return t - self._reached < _GRAZING

    def to_go(self, position: complex) -> complex:
        """From here to the plan's end."""
        return self._moves[-1] - (position - self._observed)

    def errors(self) -> dict[str, complex]:
        """The move that would put this robot in formation with each neighbour."""
        slacks = self._solution[self._scenario.horizon :: self._scenario.horizon]
        return {j: -share * slacks[k] for k, (j, share) in enumerate(self._error_per_slack.items())}

    @property
    def residual(self) -> float:
        """Metres of disagreement on the worst edge, at the last update."""
        return float(np.abs(self._gaps - self._forces).max(initial=0.0))


def _points(rows: Array) -> list[complex]:
    return list(starmap(complex, rows.tolist()))


def _rates(count: int) -> Array:
    """From a value at each stage to its change by the next. The last goes on as the one before it."""
    changes = np.diff(np.eye(count), axis=0)
    return np.vstack([changes, changes[-1:]]) if count > 1 else np.zeros((1, 1))
