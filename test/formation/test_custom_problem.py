"""Matrices, terminal and edge weights, and linear constraints, against a formulation of the tests' own."""

import numpy as np
import pytest
from formulation import flat, optimum
from swarms import arrive, warnings

from benchmarks.swarm.peers import central_clarabel
from tripd_swarm.formation.central import central_qp
from tripd_swarm.formation.compact_split import Share
from tripd_swarm.formation.step_size import edge_step, slack_stiffness
from tripd_swarm.optim import dense_qp
from tripd_swarm.scenario import from_dict
from tripd_swarm.sim import Simulation
from tripd_swarm.sim.open_loop import solve


def drawn(seed, horizon=6):
    """Four points. The last is a follower, and the first is plain but for its edges."""
    rng = np.random.default_rng(seed)

    def matrix(size, scale, rank=None):
        root = rng.normal(size=(size, rank or size + 2))
        return (scale * root @ root.T / root.shape[1]).tolist()

    robots = []
    for k in range(4):
        start, way = rng.uniform(-1, 1, 2), rng.normal(size=2)
        robot = {"name": f"r{k}", "start": start, "slot": rng.uniform(-2, 2, 2), "time_constant": 2 + k}
        robot |= {"target": start + 4 * way} if k < 3 else {}
        custom = {
            "position_weight": matrix(2, 2, rank=k),
            "velocity_weight": rng.uniform(0.1, 1, 2),
            "input_weight": matrix(2, 0.3),
            "formation_weight": matrix(2, 2) if k == 2 else 1.0,
            "terminal_weight": [3.0, matrix(2, 3), matrix(4, 3)][k - 1],
            "constraints": [
                {"position": way, "max": way @ start + 0.3},
                {"velocity": rng.normal(size=2), "min": -0.2, "max": 0.3},
                {"velocity": way, "input": 2 * way[::-1], "max": 0.5},
                {"input": [1, 1], "min": -0.6, "max": 0.6},
            ],
        }
        robots.append(robot | custom if k else robot)
    return {
        "arena": {"min": [-20, -20], "max": [20, 20]},
        "mpc": {"step": 0.3, "horizon": horizon},
        "robots": robots,
        "edges": [["r0", "r1"], ["r1", "r2"], ["r2", "r3"], ["r3", "r0"]],
        "edge_weights": [["r1", "r0", 0.5], ["r3", "r0", matrix(2, 1) if seed % 2 else 3.0]],
    }


@pytest.mark.parametrize("seed", range(6))
def test_the_robots_and_the_centralised_problem_find_the_optimum(seed):
    data = drawn(seed, horizon=(1, 2, 4, 6, 8, 12)[seed])
    scenario, best = from_dict(data), optimum(data)
    solution = solve(scenario, wake=(1.0, 0.5)[seed % 2], seed=seed)
    assert solution.status == "solved"
    assert np.linalg.norm(flat(solution) - best) < 1e-3
    assert np.linalg.norm(central_clarabel(central_qp(scenario)) - best) < 1e-5


def test_the_papers_split_finds_it_too():
    data = drawn(7, horizon=3)
    solution = solve(from_dict(data), split="paper")
    assert solution.status == "solved"
    assert np.linalg.norm(flat(solution) - optimum(data)) < 1e-3


@pytest.mark.parametrize(
    "key", ["position_weight", "formation_weight", "terminal_weight", "constraints", "edge_weights"]
)
def test_each_key_matters_to_those_optima(key):
    data = drawn(3)
    without = data | {"robots": [{k: v for k, v in r.items() if k != key} for r in data["robots"]]}
    without.pop(key, None)
    assert np.linalg.norm(optimum(data) - optimum(without)) > 0.02


def test_without_daqp_the_iterates_are_the_same(monkeypatch):
    scenario = from_dict(drawn(1))
    compiled = flat(solve(scenario, exactly=8))
    monkeypatch.setattr(dense_qp, "COMPILED", False)
    np.testing.assert_allclose(flat(solve(scenario, exactly=8)), compiled, atol=1e-6)


def abreast(defaults, third=None, **keys):
    robots = [{"name": f"r{k}", "start": [0, 1.5 * k - 3], "slot": [0, 1.5 * k - 3]} for k in (1, 2, 3)]
    robots[2] |= third or {}
    defaults = {"velocity_bounds": [-1, 1]} | defaults
    return from_dict({"robots": robots, "defaults": defaults, "goal": [3, 0]} | keys)


@pytest.mark.parametrize("radius", [0, 0.2])
def test_a_constraint_that_never_acts_changes_no_trip(radius):
    idle = {"constraints": [{"position": [1, 1], "max": 100}]}
    plain, custom = (Simulation(abreast({"radius": radius} | keys, leaders=["r2"])) for keys in ({}, idle))
    for simulation in (plain, custom):
        simulation.run(1.5)
    assert plain.positions[:, 0].min() > 0.2
    np.testing.assert_allclose(custom.positions, plain.positions, atol=1e-5)


def test_both_ends_of_a_weighted_edge_agree_on_its_step():
    scenario = from_dict(drawn(1))
    for a, b in (map(scenario.robot, edge) for edge in scenario.edges):
        np.testing.assert_array_equal(edge_step(scenario, a, b), edge_step(scenario, b, a))
    assert slack_stiffness(*scenario.robots[:2]) == 2.0


@pytest.mark.parametrize(
    "keys", [{"radius": 0}, {"radius": 0.2}, {"radius": 0.2, "drive": "differential"}], ids=str
)
def test_one_robots_limit_holds_the_whole_formation_back(keys):
    simulation = Simulation(abreast(keys, {"constraints": [{"position": [2, 0], "max": 3}]}))
    for _ in range(25):
        simulation.run(0.2)
        assert simulation.positions[2, 0] < 1.51
    np.testing.assert_allclose(simulation.positions[:, 0], 1.5, atol=0.3)
    assert simulation.positions[2, 0] > 1.45


def test_bodies_arrive_under_matrices_a_stiff_edge_and_a_speed_limit():
    weights = {"formation_weight": [[20, 5], [5, 2]], "position_weight": [3, 1], "terminal_weight": 5}
    slow = {"constraints": [{"velocity": [1, 0], "max": 0.5}]}
    scenario = abreast(
        {"radius": 0.2} | weights, slow, goal=[2, 0], leaders=["r2"], edge_weights=[["r2", "r3", 100]]
    )
    simulation = Simulation(scenario)
    fastest = 0.0
    for _ in range(40):
        simulation.run(0.1)
        fastest = max(fastest, simulation.plant.state[2, 2])
    assert fastest == pytest.approx(0.5, abs=0.01)
    arrive(simulation, 10)
    assert not warnings(simulation, "dropped")


@pytest.mark.parametrize("compiled", [dense_qp.COMPILED, False])
def test_a_robot_beyond_its_limit_names_it_and_heads_back_within_its_input_constraint(compiled, monkeypatch):
    monkeypatch.setattr(dense_qp, "COMPILED", compiled)
    constraints = {"motor": {"input": [1, 0], "min": -0.5}, "fence": {"position": [1, 0], "max": 1}}
    scenario = abreast({"constraints": constraints})
    share = Share(scenario, scenario.robots[0], ())
    share.observe((1.5, 0), (0, 0))
    assert share.agent.update()[0, 0] == pytest.approx(-0.5)
    assert share.qp.broken_bound == "constraint 'fence'"


def test_a_limit_holds_for_where_the_robot_is_and_not_for_where_its_plan_starts():
    scenario = abreast({"constraints": [{"position": [1, 0], "max": 1}]})
    share, n = Share(scenario, scenario.robots[1], ()), scenario.horizon
    assert not share.custom.reached
    share.track(np.repeat([(9.0, 0.0), (0.0, 0.0)], [n, 2 * n + 1], axis=0), ahead=0.4)
    share.observe((0, 0), (0, 0))
    assert share.positions(share.agent.update())[:, 0].max() == pytest.approx(0.6)
    assert share.custom.reached == "constraint 1"
