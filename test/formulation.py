"""The formation problem as the manual states it, from plain data. It shares no code with the package."""

import clarabel
import numpy as np
from scipy import linalg, sparse

USUAL = {"position_weight": 1, "velocity_weight": 0.1, "input_weight": 0.1, "formation_weight": 10}
LIMIT = 2.0  # the usual bound on velocity and input; the arena is taken to be far away


def square(weight):
    weight = np.array(weight, float)
    return weight if weight.ndim == 2 else np.diag(weight * np.ones(weight.size if weight.ndim else 2))


class Problem:
    """An expression is a matrix whose last column is the constant. The unknowns are all inputs."""

    def __init__(self, data):
        n, robots = data["mpc"]["horizon"], [USUAL | robot for robot in data["robots"]]
        unknowns = np.eye(2 * n * len(robots) + 1)
        self.one, self.cost = unknowns[-1], np.zeros_like(unknowns)
        self.limits, self.discs, self.x, self.u = [], [], {}, {}
        for robot, inputs in zip(robots, unknowns[:-1].reshape(len(robots), n, 2, -1), strict=True):
            self._add_robot(robot, inputs, data["mpc"]["step"])
        by_name = {robot["name"]: robot for robot in robots}
        own = {frozenset(entry[:2]): entry[2] for entry in data.get("edge_weights", [])}
        for edge in data["edges"]:
            for a, b in (edge, edge[::-1]):
                weight = own.get(frozenset(edge), by_name[a]["formation_weight"])
                for mine, theirs in zip(self.x[a], self.x[b], strict=True):
                    self.pay((mine - theirs)[:2], weight, np.subtract(by_name[a]["slot"], by_name[b]["slot"]))

    def _add_robot(self, robot, inputs, step):
        rates = np.eye(6, k=2) - np.diag([0, 0, 1, 1, 0, 0]) / robot.get("time_constant", 5)
        advance, target = linalg.expm(step * rates)[:4], robot.get("target")
        x, states = np.outer([*robot["start"], 0, 0], self.one), []
        for u in inputs:
            x = advance @ np.vstack([x, u])
            states.append(x)
            if target is not None:
                self.pay(x[:2], robot["position_weight"], target)
            self.pay(x[2:], robot["velocity_weight"])
            self.pay(u, robot["input_weight"])
            for row in (*x[2:], *u):
                self.keep(row, -LIMIT, LIMIT)
            for limit in robot.get("constraints", []):
                factors = np.ravel([limit.get(key, (0, 0)) for key in ("position", "velocity", "input")])
                self.keep(factors @ np.vstack([x, u]), limit.get("min"), limit.get("max"))
        last = square(robot.get("terminal_weight", 0))
        if target is not None:
            self.pay(x[: len(last)], last, [*target, 0, 0][: len(last)])
        elif len(last) == 4:
            self.pay(x[2:], last[2:, 2:])
        self.x[robot["name"]], self.u[robot["name"]] = np.array(states), inputs

    def pay(self, expression, weight, about=0.0):
        error = expression - np.outer(about, self.one)
        self.cost += error.T @ square(weight) @ error

    def keep(self, expression, low, high):
        self.limits += [expression - low * self.one] if low is not None else []
        self.limits += [high * self.one - expression] if high is not None else []

    def keep_within(self, position, center, radius):
        self.discs.append(np.vstack([radius * self.one, position - np.outer(center, self.one)]))

    def solve(self):
        """Robot by robot, the states and then the inputs."""
        rows, settings = np.vstack([*self.limits, *self.discs]), clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
        cones = [clarabel.NonnegativeConeT(len(self.limits))] + [clarabel.SecondOrderConeT(3)] * len(
            self.discs
        )
        P, A = sparse.csc_matrix(np.triu(self.cost[:-1, :-1])), sparse.csc_matrix(-rows[:, :-1])
        answer = clarabel.DefaultSolver(P, self.cost[:-1, -1], A, rows[:, -1], cones, settings).solve()
        best = np.append(answer.x, 1)
        return np.concatenate([(part[name] @ best).ravel() for name in self.x for part in (self.x, self.u)])


def optimum(data):
    return Problem(data).solve()


def flat(solution):
    """What `solve` found, in the same order."""
    return np.concatenate([part.ravel() for plan in solution.plans.values() for part in plan])
