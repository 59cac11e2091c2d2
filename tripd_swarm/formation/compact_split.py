"""The compact split: a robot keeps its inputs and one slack for each edge.

The edge constraint is p_i - slot_i - e_ij = p_j - slot_j - e_ji. Variables are arrays with a row for
each stage and a column for each axis, since both axes share every matrix. Where a robot's do not,
`custom/` takes its primal step.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.custom.local_problem import CustomProblem
from tripd_swarm.formation.dynamics import discretise, on_both_axes
from tripd_swarm.formation.local_qp import LocalQP, SolveError
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import input_hessian, position_weight, prediction_of
from tripd_swarm.formation.step_size import RELAXATION, STRICTLY_ABOVE, edge_step, slack_stiffness
from tripd_swarm.optim.distributed.agent import Agent, EdgeEnd, block_diagonal
from tripd_swarm.world.geometry import Point


class Share:
    """One robot's share of the problem, as a TriPD-Dist agent. All set-up happens here.

    `planes` is room for half-planes in the local QP. With `has_target`, the robot pays for its
    distance from a target even if the scenario gave it none.
    """

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        neighbours: Sequence[str],
        *,
        planes: int = 0,
        has_target: bool = False,
    ) -> None:
        scenario.require_extensions()
        n = self._n = scenario.horizon
        self.prediction = prediction_of(scenario, robot)
        self.position_weight = robot.position_weight if has_target else position_weight(robot)
        me = scenario.index[robot.name]
        self.signs = {j: 1.0 if me < scenario.index[j] else -1.0 for j in neighbours}
        self.stiffness = {j: slack_stiffness(robot, scenario.robot(j)) for j in neighbours}
        self.edge_steps = {j: edge_step(scenario, robot, scenario.robot(j)) for j in neighbours}

        size = n * (1 + len(neighbours))
        edges = {}
        for k, (j, step) in enumerate(self.edge_steps.items(), 1):
            A = -np.eye(n, size, k * n)
            A[:, :n] = self.prediction.positions_from_inputs
            edges[j] = EdgeEnd(self.signs[j] * A, step)

        ends = [(robot, j) for j in neighbours] + [(scenario.robot(j), robot.name) for j in neighbours]
        self.custom: CustomProblem | None = None
        if robot.custom or any(isinstance(end.weight_towards(j), tuple) for end, j in ends):
            self.custom = CustomProblem(scenario, robot, edges, planes, has_target=has_target)
        self.qp = self.custom.qp if self.custom else self._plain_qp(scenario, robot, edges, planes)
        primal_step = self.custom.primal_step if self.custom else self._primal_step
        self.agent = Agent((size, 2), primal_step, edges, averaging=RELAXATION / 2)

        self._from_state, self._from_reference = self._term_maps(scenario, robot)
        self._state = np.zeros((2, 2))
        self._terms = np.zeros((len(self._from_state), 2))
        self._linear, self._coasting = self._terms[:n], self._terms[n : 3 * n]
        self.agent.b = self._terms[3 * n :]
        self.track(np.repeat([robot.target or robot.start, (0.0, 0.0), robot.slot], [n, n + 1, n], axis=0))
        self.observe(robot.start, (0.0, 0.0))
        self.revise()

    def _plain_qp(self, scenario: Scenario, robot: Robot, edges: dict[str, EdgeEnd], planes: int) -> LocalQP:
        """The slacks are unconstrained, so they are eliminated and the QP has the inputs alone."""
        n = self._n
        curvature = block_diagonal(
            input_hessian(scenario, robot, self.position_weight),
            *(stiffness * np.eye(n) for stiffness in self.stiffness.values()),
        )
        self._metric = STRICTLY_ABOVE * curvature
        for end in edges.values():
            self._metric += end.A.T @ end.kappa @ end.A
        full = curvature + self._metric
        slack_inverse = np.linalg.inv(full[n:, n:])
        self._expand = np.vstack([np.eye(n), -slack_inverse @ full[n:, :n]])
        self._reduce = np.vstack([self._expand.T, np.hstack([np.zeros((len(full) - n, n)), slack_inverse])])
        return LocalQP(scenario, robot, on_both_axes(self._expand.T @ full @ self._expand), planes)

    def _term_maps(self, scenario: Scenario, robot: Robot) -> tuple[Array, Array]:
        """To the cost's slope, the coasting states and b: from the state, and from what `track` is given."""
        p, n = self.prediction, self._n
        transition, push = discretise(robot.time_constant, scenario.step)
        # Each picks its part out of (position, velocity, positions, velocities, slots).
        state, wanted, speeds, slots = np.split(np.eye(3 * n + 3), [2, 2 + n, 3 + 2 * n])
        positions = state[0] + np.outer(p.coast, state[1])
        velocities = np.outer(p.decay, state[1])
        slope = (
            self.position_weight * p.positions_from_inputs.T @ (positions - wanted)
            + robot.velocity_weight * p.velocities_from_inputs.T @ (velocities - speeds[1:])
            - robot.input_weight * (speeds[1:] - transition[1, 1] * speeds[:-1]) / push[1]
        )
        terms = np.vstack(
            [slope, positions, velocities, *(s * (slots - positions) for s in self.signs.values())]
        )
        return terms[:, :2].copy(), terms[:, 2:].copy()

    def track(self, reference: Array, ahead: complex = 0j) -> None:
        """Set what to aim for: rows of positions, velocities and slots. `observe` must follow.

        There is one of each for every stage, and a velocity for the present too. Constraints and extensions
        take the robot to be `ahead` of where its plan starts.
        """
        self._tracked = self._from_reference.dot(reference)
        if self.custom is not None:
            self.custom.track(reference[: self._n], reference[self._n : 2 * self._n + 1], ahead)

    def observe(self, position: Point, velocity: Point) -> None:
        """Start the horizon from this state."""
        self._state[:] = position, velocity
        np.add(self._from_state.dot(self._state), self._tracked, out=self._terms)
        if self.custom is not None:
            self.custom.observe(self._state, self._coasting, self.agent.x)
        self.qp.start_from(self._coasting)

    def revise(self) -> None:
        """Ask the extensions again, about the latest plan."""
        if self.custom is not None:
            self.custom.expire()
            (x, y), (vx, vy) = self._state.tolist()
            self.observe((x, y), (vx, vy))

    def _primal_step(self, x: Array, direction: Array) -> Array:
        n = self._n
        pull = self._metric.dot(x)
        pull -= direction
        pull = self._reduce.dot(pull)
        solution: Array = self._expand.dot(self.qp.solve(self._linear - pull[:n]))
        slacks = solution[n:]
        slacks += pull[n:]
        return solution

    def positions(self, x: Array) -> Array:
        positions: Array = self._coasting[: self._n] + self.prediction.positions_from_inputs.dot(x[: self._n])
        return positions

    def plan(self, x: Array) -> tuple[Array, Array]:
        """The states (N, 4) and inputs (N, 2) that an iterate stands for."""
        inputs = x[: self._n]
        return self.prediction.states(self._state[0], self._state[1], inputs), inputs


def unreachable_bound(scenario: Scenario, robot: Robot) -> str:
    """A bound or constraint of the scenario that a robot cannot keep from rest at its start, or nothing."""
    robot = replace(robot, extensions=())
    share = Share(replace(scenario, robots=(robot,), edges=()), robot, ())
    try:
        share.agent.update()
    except SolveError:  # only they never give way
        return "constraints on the input"
    return share.qp.broken_bound


class CompactSplit:
    """Every robot's share of the problem from rest at the starts."""

    def __init__(self, scenario: Scenario, planes: int = 0) -> None:
        self.shares = {
            r.name: Share(scenario, r, scenario.neighbours[r.name], planes=planes) for r in scenario.robots
        }
        self.agents = {name: share.agent for name, share in self.shares.items()}

    def plan(self, name: str, x: Array) -> tuple[Array, Array]:
        return self.shares[name].plan(x)
