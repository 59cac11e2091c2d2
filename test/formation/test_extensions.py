"""A user's function in the local problem."""

import math
import re
import sys

import numpy as np
import pytest
from formulation import Problem, flat
from swarms import ROOT, speeds, travellers, warnings

from benchmarks.swarm.peers import central_clarabel
from tripd_swarm.errors import BadInput
from tripd_swarm.formation import Constraint, Cost
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.compact_split import Share
from tripd_swarm.formation.local_qp import SolveError
from tripd_swarm.optim import dense_qp
from tripd_swarm.scenario import from_dict, load, with_extensions
from tripd_swarm.sim import Simulation
from tripd_swarm.sim.open_loop import solve

EXAMPLE = ROOT / "examples" / "extensions"
N = 6
PAIR = {
    "mpc": {"step": 0.4, "horizon": N},
    "robots": [
        {"name": "a", "start": [0, 0], "slot": [0, 0], "target": [6, 3]},
        {"name": "b", "start": [-0.5, 0.5], "slot": [-1, 0]},
    ],
    "edges": [["a", "b"]],
}


@pytest.fixture
def use(monkeypatch):
    """The keys that give a robot this function as its extension."""

    def use(function):
        monkeypatch.setattr(sys.modules[__name__], "extend", function, raising=False)
        return {"extensions": [__name__]}

    return use


def pair(keys, **changes):
    return with_extensions(from_dict(PAIR | {"defaults": keys} | changes))


def test_every_form_of_term_lands_on_the_optimum(use):
    rng = np.random.default_rng(0)
    root, path, ceiling = rng.normal(size=(4, 4)), rng.normal(size=(N, 2)), np.linspace(0.2, 0.7, N)
    by_stage, change = np.arange(N)[:, None, None] * np.eye(2), np.kron(np.diff(np.eye(N), axis=0), np.eye(2))

    def terms(plan):
        yield Cost("state", root @ root.T, about=[1, 1, 0, 0])
        yield Cost("position", by_stage, about=path)
        yield Cost("velocity", [0.5, 2], slope=[-1, 0])
        yield Cost("input", 3 * change.T @ change)
        yield Constraint(velocity=[1, 0], max=[math.inf, *ceiling[1:]])

    problem = Problem(PAIR)
    for x, u in zip(problem.x.values(), problem.u.values(), strict=True):
        for k in range(N):
            problem.pay(x[k], root @ root.T, [1, 1, 0, 0])
            problem.pay(x[k, :2], k, path[k])
            problem.pay(x[k, 2:], [0.5, 2], [2, 0])
            if k:
                problem.pay(u[k] - u[k - 1], 3)
                problem.keep(x[k, 2], None, ceiling[k])
    scenario, best = pair(use(terms)), problem.solve()
    assert np.linalg.norm(flat(solve(scenario)) - best) < 1e-3
    assert np.linalg.norm(central_clarabel(central_qp(scenario)) - best) < 1e-5


@pytest.mark.parametrize(("reach", "compiled"), [(2.0, False), (1.0, dense_qp.COMPILED)])
def test_the_examples_tangents_find_the_optimum_within_the_true_circle(reach, compiled, monkeypatch):
    monkeypatch.setattr(dense_qp, "COMPILED", compiled)
    problem, options = Problem(PAIR), {"station": [0, 0.2], "reach": reach}
    for states in problem.x.values():
        for x in states:
            problem.keep_within(x[:2], options["station"], reach)
    scenario = pair({"extensions": [{"module": EXAMPLE / "in_range.py", "options": options}]})
    solution, best = solve(scenario), problem.solve()
    assert solution.status == "solved"
    assert np.linalg.norm(flat(solution) - best) < 2e-3
    inputs = {name: u for name, (_, u) in solution.plans.items()}
    assert np.linalg.norm(central_clarabel(central_qp(scenario, inputs=inputs)) - best) < 2e-2


def test_the_example_stops_the_arrow_at_the_edge_of_its_range():
    simulation = Simulation(with_extensions(load(EXAMPLE / "in_range.yaml")))
    for _ in range(36):
        simulation.run(0.25)
        assert np.linalg.norm(simulation.positions, axis=1).max() < 5.01
    assert simulation.positions[:, 0].max() > 4.9


def test_the_manual_shows_the_example_as_it_is_and_its_other_code_runs(use):
    example, *others = re.findall(r"```python\n(.*?)```", (ROOT / "docs/extending.md").read_text(), re.S)
    assert example in (EXAMPLE / "in_range.py").read_text()
    names = {}
    exec(others[0], names)
    rough, smooth = (solve(pair(keys)).plans["a"][1] for keys in ({}, use(names["extend"])))
    assert np.sum(np.diff(smooth, axis=0) ** 2) < np.sum(np.diff(rough, axis=0) ** 2) / 2


def endless(plan):
    while True:
        yield None


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda plan: 1 / 0, r"raised ZeroDivisionError: division by zero \(test_extensions.py, line \d+\)"),
        (lambda plan: sys.exit(), "raised SystemExit"),
        (lambda plan: 3.0, "type float, not a Cost or a Constraint"),
        (lambda plan: {"weight": 1}, "type dict"),
        (endless, "over 1,000 terms"),
        (lambda plan: Cost("speed", 1), "choose from position"),
        (lambda plan: Cost("position", math.nan), "weight is not finite"),
        (lambda plan: Cost("position", 1, about=[math.inf, 0]), "about is not finite"),
        (lambda plan: Cost("position", slope=[1e200, 0]), "slope is over the limit"),
        (lambda plan: Cost("position", -1), "not convex"),
        (lambda plan: Cost("input", [[1, 2], [2, 1]]), "not convex"),
        (lambda plan: Cost("input", [[1, 1], [0, 1]]), "not symmetric"),
        (lambda plan: Cost("state", np.eye(2)), r"shape \(2, 2\), not"),
        (lambda plan: Cost("state", 1j), "real numbers"),
        (lambda plan: Cost("state", None), "real numbers"),
        (lambda plan: Constraint(position=[1, 0, 0], max=1), r"position has the shape \(3,\)"),
        (lambda plan: Constraint(position=[1, 0], max=math.nan), "max is not finite"),
        (lambda plan: Constraint(position=[1, 0], min=math.inf), "min is not finite"),
        (lambda plan: Constraint(position=[1, 0], min=2, max=1), "min is above its max"),
        (lambda plan: Constraint(name=plan.times), "cannot be read: ValueError"),
        (lambda plan: Constraint(min=1), "cannot be met"),
        (lambda plan: [Constraint(input=[1, 0], max=1)] * 700, "too many"),
    ],
)
def test_whatever_is_wrong_with_it_is_one_error_with_the_cause(use, function, cause):
    with pytest.raises(SolveError, match=f"the extension test_extensions:extend of a .*{cause}") as caught:
        solve(pair(use(function)))
    assert isinstance(caught.value, BadInput)


def test_constraints_that_contradict_each_other_are_named(use):
    both = [Constraint(position=[1, 0], max=-5, name="west"), Constraint(position=[1, 0], min=5, name="west")]
    solution = solve(pair(use(lambda plan: both)), exactly=3)
    assert solution.status == "infeasible"
    assert solution.warnings[0] == "a cannot keep its constraint 'west' of test_extensions:extend"


def test_the_papers_split_refuses_extensions(use):
    with pytest.raises(BadInput, match="use the compact split"):
        solve(pair(use(lambda plan: None)), split="paper")


def test_one_that_gives_nothing_and_scribbles_on_its_plan_changes_nothing(use):
    def scribble(plan):
        for array in (plan.position, plan.velocity, plan.times, plan.positions, plan.inputs):
            array[:] = math.nan

    np.testing.assert_allclose(flat(solve(pair(use(scribble)))), flat(solve(pair({}))), atol=1e-6)


def test_a_robot_stands_while_its_extension_fails_and_then_goes_on(use):
    weight = [0.0]
    keys = use(lambda plan: Cost("velocity", weight[0]))
    simulation = Simulation(with_extensions(travellers(([2, 5], [18, 5]), defaults=keys)))
    simulation.run(1)
    weight[0] = math.nan
    simulation.run(1.5)
    assert (simulation.states(), speeds(simulation)[0]) == ({"r1": "fault"}, pytest.approx(0, abs=1e-3))
    assert "r1 stops: the extension test_extensions:extend" in warnings(simulation, "solver")[0]
    weight[0] = 0.0
    simulation.run(1)
    assert speeds(simulation)[0] > 0.3


def test_the_guard_stops_robots_that_an_extension_drives_together(use):
    keys = use(lambda plan: Cost("position", 1e4, about=[6, 5]))
    simulation = Simulation(with_extensions(travellers(([5, 5], [5, 5]), ([7, 5], [7, 5]), defaults=keys)))
    simulation.run(4)
    assert 0.6 < np.linalg.norm(np.subtract(*simulation.positions)) < 1.2
    assert not simulation.referee.contacts


def test_it_is_asked_at_a_command_and_not_at_a_wake_up_and_a_change_shows(use):
    plans, limit = [], [1.0]
    scenario = pair(use(lambda plan: plans.append(plan) or Constraint(position=[1, 0], max=limit[0])))
    share = Share(scenario, scenario.robot("a"), ())
    share.observe((0.5, 0), (0, 0))
    share.agent.update()
    assert len(plans) == 1
    share.revise()
    assert not share.custom.is_revised
    assert (plans[1].robot.name, plans[1].position[0]) == ("a", 0.5)
    assert plans[1].positions[:, 0].max() == pytest.approx(1)
    limit[0] = 2.0
    share.revise()
    assert share.custom.is_revised
