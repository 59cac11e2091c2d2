import subprocess
import sys
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from tripd_swarm import optim

ROOT = Path(__file__).parents[2]
SIZES = {"a": 3, "b": 2, "c": 4, "d": 3}


def network():
    """Unlike agents on a graph with a cycle, and the optimum of the same problem as one QP."""
    rng = np.random.default_rng(0)
    at = dict(zip(SIZES, np.split(np.eye(12), np.cumsum(list(SIZES.values()))[:-1]), strict=True))
    center, feasible = 2 * rng.standard_normal(12), 0.1 * rng.standard_normal(12)
    problems, edges, rows, lower, upper = {}, [], [np.eye(12)], [-np.ones(12)], [np.ones(12)]
    for key, size in SIZES.items():
        L = rng.standard_normal((1, size))
        f = optim.SquaredDistance(at[key] @ center)
        problems[key] = optim.Problem(f=f, g=optim.Box(-1, 1), h=optim.Box(-0.5, 0.5), L=L)
        rows, lower, upper = [*rows, L @ at[key]], [*lower, [-0.5]], [*upper, [0.5]]
    for i, j in ("ab", "bc", "ca", "dc"):
        A_ij, A_ji = rng.standard_normal((1, SIZES[i])), rng.standard_normal((1, SIZES[j]))
        rows.append(A_ij @ at[i] + A_ji @ at[j])
        edges.append(optim.Edge(i, j, A_ij, A_ji, rows[-1] @ feasible))
        lower, upper = [*lower, edges[-1].b], [*upper, edges[-1].b]
    central = optim.solve_qp(
        np.eye(12), -center, np.vstack(rows), np.concatenate(lower), np.concatenate(upper)
    )
    return problems, edges, central.x


@pytest.mark.parametrize(
    ("options", "most_transmissions"),
    [
        ({}, 3000),
        ({"relaxation": 1.2}, 4000),
        ({"probabilities": {"a": 0.2, "b": 0.9, "c": 0.5, "d": 1.0}}, 6000),
        ({"rates": [1.0, 3.0, 2.0, 0.5]}, 6000),
    ],
)
def test_every_schedule_reaches_the_central_optimum(options, most_transmissions):
    problems, edges, optimum = network()
    result = optim.tripd_dist(problems, edges, **options)
    assert result.status == "solved"
    assert result.transmissions <= most_transmissions
    assert result.floats_sent == 2 * result.transmissions
    assert np.concatenate(list(result.x.values())) == pytest.approx(optimum, abs=1e-4)


def test_a_warm_start_at_the_solution_ends_at_once():
    problems, edges, _ = network()
    cold = optim.tripd_dist(problems, edges, tolerance=1e-9)
    warm = optim.tripd_dist(problems, edges, x0=cold.x, y0=cold.y, w0=cold.w)
    assert (warm.status, warm.iterations) == ("solved", 1)


def test_a_large_consensus_stays_sparse_and_finds_the_mean():
    centers = np.random.default_rng(1).standard_normal((3, 20_000))
    problems = {i: optim.Problem(g=optim.SquaredDistance(center)) for i, center in enumerate(centers)}
    edges = [optim.Edge(0, 1, kappa=np.linspace(1, 2, 20_000)), optim.Edge(1, 2, sparse.eye(20_000))]
    assert np.abs(optim.tripd_dist(problems, edges).x[2] - centers.mean(axis=0)).max() < 1e-4


def test_a_lone_agent_solves_its_own_problem():
    result = optim.tripd_dist({0: optim.Problem(f=optim.SquaredDistance([3.0]), h=optim.L1())}, [])
    assert (result.status, result.transmissions) == ("solved", 0)
    assert result.x[0] == pytest.approx([2], abs=1e-5)


def test_agents_that_cannot_agree_are_never_solved():
    problems = {i: optim.Problem(g=optim.Box([2 * i], 2 * i + 1)) for i in range(2)}
    assert optim.tripd_dist(problems, [optim.Edge(0, 1)], max_iterations=2000).status == "iteration_limit"


def test_dual_decomposition_takes_steps_of_ten_over_k_and_converges():
    minimisers = {
        i: lambda slope, center=center: center - slope / 20 for i, center in enumerate([0.0, 3.0, 9.0])
    }
    run = optim.dual_decomposition(
        minimisers, dict.fromkeys(minimisers, 1), [optim.Edge(0, 1), optim.Edge(1, 2)]
    )
    _, second, third, *_, last = islice(run, 1000)
    assert np.concatenate(list(second.solutions.values())) == pytest.approx([1.5, 4.5, 6.0])
    assert third.solutions[0] == pytest.approx(1.5 + 5 * 3 / 20)
    assert last.transmissions == 4000
    assert np.concatenate(list(last.solutions.values())) == pytest.approx([4, 4, 4], abs=0.1)


def python(*arguments):
    return subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, check=True
    ).stdout


def test_the_consensus_lasso_example_finds_the_pooled_fit():
    outcome, features, distance = python("-m", "examples.consensus_lasso").splitlines()
    assert outcome.startswith("solved")
    assert features.endswith("[3, 17, 29]")
    assert float(distance.split()[-1]) < 1e-4


def test_importing_the_library_loads_nothing_heavy():
    loaded = set(python("-c", "import sys, tripd_swarm.optim; print(*sys.modules)").split())
    assert "tripd_swarm.optim" in loaded
    assert not loaded & {"rclpy", "daqp", "matplotlib", "ruamel", "rich", "scipy.optimize", "scipy.stats"}
