import dataclasses

import numpy as np
import pytest
from formulation import flat
from swarms import ANSWERED, answer, known, travellers

from benchmarks.swarm.cases import generated
from benchmarks.swarm.peers import central_clarabel, consensus_admm
from benchmarks.swarm.transmissions import needed, tripd
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.compact_split import CompactSplit
from tripd_swarm.formation.dynamics import discretise
from tripd_swarm.formation.step_size import edge_step
from tripd_swarm.optim import dense_qp
from tripd_swarm.sim.open_loop import solve


def optimum(name):
    return np.concatenate(
        [np.ravel(plan[key]) for plan in answer(name)["robots"].values() for key in ("states", "inputs")]
    )


def changed(scenario, **values):
    return dataclasses.replace(
        scenario, robots=tuple(dataclasses.replace(robot, **values) for robot in scenario.robots)
    )


@pytest.mark.parametrize("wake", [1.0, 0.5])
@pytest.mark.parametrize("name", ANSWERED)
def test_default_tolerances_land_on_the_known_answer(name, wake):
    solution = solve(known(name), wake=wake)
    assert solution.status == "solved"
    assert np.linalg.norm(flat(solution) - optimum(name)) < 1e-3


@pytest.mark.parametrize("name", ANSWERED)
def test_the_centralised_problem_has_the_known_answer(name):
    assert np.linalg.norm(central_clarabel(central_qp(known(name))) - optimum(name)) < 1e-5


@pytest.mark.parametrize("name", ANSWERED)
def test_it_takes_far_fewer_transmissions_than_the_paper_split_and_tuned_admm(name):
    most = min(answer(name)["paper"]["transmissions"] / 15, answer(name)["admm"]["transmissions"] * 2 / 3)
    assert needed(tripd(CompactSplit(known(name))), optimum(name), most) <= most


def test_the_benchmarks_admm_is_as_good_as_the_reference():
    reference = answer("paper5")["admm"]
    assert (
        needed(consensus_admm(known("paper5"), reference["rho"]), optimum("paper5"), 5000)
        <= 1.1 * reference["transmissions"]
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("graph", ["chain", "ring", "grid", "tree"])
def test_weights_over_three_decades_need_no_tuning(graph, seed):
    scenario = generated(graph, 7, 20 + seed, each=seed < 2)
    solution = solve(scenario, wake=(1.0, 0.3)[seed % 2], seed=seed)
    assert np.linalg.norm(flat(solution) - central_clarabel(central_qp(scenario))) < 1e-3
    assert solution.transmissions < 1000 * 2 * len(scenario.edges)


@pytest.mark.parametrize("factor", [1e-4, 1e4])
def test_scaling_every_weight_changes_nothing(factor):
    scenario = known("leader5")
    weights = {
        key: factor * value for key, value in vars(scenario.robots[0]).items() if key.endswith("_weight")
    }
    np.testing.assert_allclose(
        flat(solve(changed(scenario, **weights), exactly=10)), flat(solve(scenario, exactly=10)), atol=1e-6
    )


def test_both_ends_of_an_edge_find_the_same_step():
    scenario = known("grid12")
    a, b = scenario.robots[:2]
    np.testing.assert_array_equal(edge_step(scenario, a, b), edge_step(scenario, b, a))


def test_a_plan_obeys_the_limits_however_early_it_is_cut_off():
    for states, inputs in solve(known("grid12"), exactly=1).plans.values():
        assert max(np.abs(states[:, 2:]).max(), np.abs(inputs).max()) <= 2 + 1e-7


def test_without_daqp_the_iterates_are_the_same(monkeypatch):
    compiled = flat(solve(known("grid12"), exactly=8))
    monkeypatch.setattr(dense_qp, "COMPILED", False)
    np.testing.assert_allclose(flat(solve(known("grid12"), exactly=8)), compiled, atol=1e-6)


@pytest.mark.parametrize("compiled", [dense_qp.COMPILED, False])
def test_bounds_that_cannot_be_met_are_named_and_inputs_stay_within_theirs(compiled, monkeypatch):
    monkeypatch.setattr(dense_qp, "COMPILED", compiled)
    solution = solve(changed(known("leader5"), velocity_bounds=(1.0, 2.0)))
    assert solution.status == "infeasible"
    assert solution.warnings[0].startswith("r1 cannot keep its velocity_bounds bound v")
    assert max(np.abs(inputs).max() for _, inputs in solution.plans.values()) <= 2


def test_bodies_keep_the_optimum_when_nothing_is_near():
    assert np.linalg.norm(flat(solve(changed(known("leader5"), radius=0.3))) - optimum("leader5")) < 1e-3


def test_bodies_whose_best_plans_would_touch_are_kept_apart():
    scenario = travellers(
        ([9, 10], [15, 10]),
        ([11, 10], [5, 10]),
        ([5, 5], [9, 5]),
        obstacles=[{"center": [6.5, 5], "radius": 0.5}],
    )
    solution = solve(scenario)
    first, second, third = (states[:, :2] for states, _ in solution.plans.values())
    assert solution.status == "solved"
    assert np.linalg.norm(first - second, axis=1).min() > 0.6
    assert np.linalg.norm(third - [6.5, 5], axis=1).min() > 0.8


def test_with_next_to_no_drag_the_model_is_a_double_integrator():
    transition, push = discretise(1e9, 0.1)
    np.testing.assert_allclose([*transition.ravel(), *push], [1, 0.1, 0, 1, 0.005, 0.1], rtol=1e-8)
