import math

import numpy as np
import pytest
from scipy import sparse

from benchmarks.qp_families import FAMILIES, QP, in_other_units
from tripd_swarm.optim import solve_qp

INF = math.inf
families = pytest.mark.parametrize("family", FAMILIES)


def assert_optimal(qp, result):
    """By the KKT conditions, in the problem's own units."""
    x, y = result.x, result.y
    Ax, Px, Aty = qp.A @ x, qp.P @ x, qp.A.T @ y
    pressed = np.where(y > 0, qp.upper, np.where(y < 0, qp.lower, 0))
    assert result.status == "solved"
    assert Ax == pytest.approx(np.clip(Ax, qp.lower, qp.upper), rel=1e-5, abs=1e-5)
    assert np.abs(Px + qp.q + Aty).max() <= 1e-5 * np.abs(qp.q).max()
    assert result.objective == pytest.approx(x @ (Px / 2 + qp.q), rel=1e-9)
    assert result.objective == pytest.approx(-x @ Px / 2 - y @ pressed, rel=1e-5)


@families
@pytest.mark.parametrize("size", [40, 160])
def test_hard_families_are_solved_in_any_units(family, size):
    rng = np.random.default_rng(size)
    qp = FAMILIES[family](rng, size)
    result = solve_qp(*qp.data)
    assert_optimal(qp, result)
    assert result.iterations <= 2250
    rescaled = solve_qp(*in_other_units(qp, rng).data)
    assert rescaled.status == "solved"
    assert rescaled.objective == pytest.approx(result.objective, rel=1e-5)


@pytest.mark.parametrize("family", ["many_similar_rows", "heat_control", "convex_fit"])
def test_tripd_alone_solves_problems_that_are_not_degenerate(family):
    qp = FAMILIES[family](np.random.default_rng(0), 40)
    result = solve_qp(*qp.data, polish=False)
    assert_optimal(qp, result)
    assert result.polish_steps == 0


def bent_the_wrong_way(n, order):
    """Fit -t^order by a sequence whose differences of that order are not negative.

    The data violate each row by only order!/n^order, yet the answer is their polynomial of lower degree.
    """
    t = np.linspace(0, 1, n)
    fit = np.polyval(np.polyfit(t, -(t**order), order - 1), t)
    differences = sparse.csr_matrix(np.diff(np.eye(n), order, axis=0))
    bounds = np.zeros(n - order), np.full(n - order, INF)
    return QP(sparse.eye(n), t**order, differences, *bounds, -fit @ fit / 2)


@pytest.mark.parametrize(("n", "order"), [(200, 3), (100, 4), (60, 5)])
def test_tiny_violations_along_a_chain_do_not_pass_for_a_solution(n, order):
    qp = bent_the_wrong_way(n, order)
    result = solve_qp(*qp.data)
    assert result.status == "solved"
    assert result.objective == pytest.approx(qp.optimum, rel=1e-6)
    alone = solve_qp(*qp.data, polish=False, max_iterations=100)
    assert (alone.status, alone.polish_steps) == ("iteration_limit", 0)
    assert alone.error == pytest.approx(abs(qp.optimum / alone.objective - 1), rel=0.01)


def test_an_objective_that_cannot_be_confirmed_is_inaccurate():
    qp = bent_the_wrong_way(180, 5)
    result = solve_qp(*qp.data)
    assert result.objective != pytest.approx(qp.optimum, rel=1e-6)
    assert result.status == "inaccurate"


@pytest.mark.parametrize("slip", [1e-12, 1e-9, 1e-7])
def test_rows_that_disagree_only_in_their_last_digits_are_solved(slip):
    result = solve_qp(np.eye(3), [0, 0, 0], [[1, 1, 0], [0, 1, 1], [1, 2, 1]], *[[1, 1, 2 + slip]] * 2)
    assert result.status == "solved"
    assert result.x == pytest.approx([1 / 3, 2 / 3, 1 / 3])


@pytest.mark.parametrize("degree", [12, 20, 40])
@pytest.mark.parametrize("decades", [0, 4])
def test_rows_of_high_powers_are_solved(degree, decades):
    """A small polynomial that stays above a curve. Its rows have entries down to 200^-degree."""
    t, weights = np.linspace(0, 1, 201), 1 / np.arange(1, degree + 2)
    qp = QP(np.diag(weights), weights, np.vander(t, degree + 1, True), np.sqrt(t), np.full(201, INF))
    qp = in_other_units(qp, np.random.default_rng(degree), decades)
    assert_optimal(qp, solve_qp(*qp.data))


def test_bounds_that_are_zero_but_for_rounding_cost_no_more_work():
    qp = FAMILIES["production_plan"](np.random.default_rng(6), 40)
    qp = qp._replace(q=-qp.q, lower=np.minimum(qp.lower, 0))
    clean, rounded = (solve_qp(qp.P, qp.q, qp.A, qp.lower - slip, qp.upper) for slip in (0, 1e-16))
    assert (rounded.status, rounded.iterations) == ("solved", clean.iterations)
    assert rounded.objective == pytest.approx(clean.objective)


@families
def test_a_row_that_contradicts_a_sum_of_others_gets_a_farkas_certificate(family):
    rng = np.random.default_rng(1)
    qp = FAMILIES[family](rng, 40)
    weights = np.zeros(len(qp.lower))
    weights[rng.choice(np.flatnonzero(np.isfinite(qp.lower)), 5, replace=False)] = rng.uniform(0.5, 2, 5)
    floor = np.where(weights > 0, qp.lower, 0)
    A = sparse.vstack([sparse.csr_matrix(qp.A), sparse.csr_matrix(qp.A.T @ weights)])
    lower, upper = np.append(qp.lower, -INF), np.append(qp.upper, weights @ (floor - 0.1 * np.abs(floor)) - 1)
    result = solve_qp(qp.P, qp.q, A, lower, upper)
    assert result.status == "infeasible"
    y = result.certificate
    assert np.abs(A.T @ y).max() < 1e-6
    assert y @ np.where(y > 0, upper, np.where(y < 0, lower, 0)) < 0


@families
def test_two_variables_that_cancel_in_every_row_and_pay_together_get_a_ray(family):
    rng = np.random.default_rng(2)
    qp = FAMILIES[family](rng, 40)
    column = sparse.csr_matrix(
        rng.standard_normal((len(qp.lower), 1)) * (rng.random((len(qp.lower), 1)) < 0.1)
    )
    P = sparse.block_diag([sparse.csr_matrix(qp.P), sparse.csr_matrix((2, 2))])
    q = np.append(qp.q, np.abs(qp.q).max() * np.array([1, -1.1]))
    A = sparse.hstack([sparse.csr_matrix(qp.A), column, -column])
    result = solve_qp(P, q, A, qp.lower, qp.upper)
    assert result.status == "unbounded"
    ray = result.certificate
    assert q @ ray < 0
    assert np.abs(P @ ray).max() < 1e-6
    assert (A @ ray)[np.isfinite(qp.lower)].min() > -1e-6
    assert (A @ ray)[np.isfinite(qp.upper)].max(initial=0) < 1e-6


@pytest.mark.parametrize(
    ("data", "x"),
    [
        (([[2, 0], [0, 4]], [-2, -8]), [1, 2]),
        ((np.eye(2), [-1, 1], np.zeros((0, 2)), [], []), [1, -1]),
        ((np.eye(2), [-1, 1], sparse.csc_matrix((0, 2)), np.zeros(0), np.zeros(0)), [1, -1]),
        ((np.eye(2), [-1, 1], np.eye(2), [-1e20, -INF], [1e20, 1e30]), [1, -1]),
        ((np.eye(2), [-1, 1], np.eye(2), 0, None), [1, 0]),
        ((np.eye(2), [0, 0], [[1, 1], [0, 0]], [0, -1], [0, 1]), [0, 0]),
        ((None, [1, 1], np.eye(2), [0, 0], [INF, INF]), [0, 0]),
        ((None, [-1, -2], [[1, 1], [1, 0], [0, 1]], [-INF, 0, 0], [4, 3, 3]), [1, 3]),
        ((np.zeros((2, 2)), [0, 0], [[1, 1], [1, -1]], [3, 1], [3, 1]), [2, 1]),
        ((sparse.csc_matrix((1, 1)), [[-1]], [[2]], [[0]], [[6]]), [3]),
        ((np.eye(2, dtype=np.uint8), *map(np.uint8, ([200, 3], np.eye(2), [1, 0], [9, 9]))), [1, 0]),
        ((1e-12 * np.eye(2), [-1e-12, 1e-12], np.eye(2), 0, 5), [1, 0]),
        ((1e12 * np.eye(2), [-1e12, 1e12], np.eye(2), 0, 5), [1, 0]),
        ((np.diag([1, 1e-10]), [0, -1]), [0, 1e10]),
        ((None, [-1], [[1]], 0, 1e15), [1e15]),
        ((None, [1, -1e-7], np.eye(2), 0, 1), [0, 1]),
        ((None, [1, 0], [[1, -1], [-(1 - 1e-6), 1]], [1, 0], None), [1e6, 1e6 - 1]),
    ],
)
def test_corner_cases_have_their_known_solutions(data, x):
    result = solve_qp(*data)
    assert result.status == "solved"
    assert result.x == pytest.approx(x, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("data", "status"),
    [
        ((np.eye(1), [0], [[1]], [1], [0]), "infeasible"),
        ((np.eye(1), [0], [[1]], [INF], [INF]), "infeasible"),
        ((np.eye(1), [0], [[0]], [1], [2]), "infeasible"),
        ((np.eye(1), [0], [[1], [1]], [1 + 1e-4, -INF], [INF, 1]), "infeasible"),
        ((np.eye(1), [1], [[1], [1]], [1e-7, -INF], [INF, 0]), "infeasible"),
        ((np.eye(1), [0], [[1e-9], [1e-9]], [2e-9, -INF], [INF, 1e-9]), "infeasible"),
        ((np.eye(2), [0, 0], [[1, 0], [0, 1], [0, 1]], [1e9, 1, -INF], [1e9, INF, 0.9]), "infeasible"),
        ((None, [1, 0]), "unbounded"),
        ((np.ones((2, 2)), [1, -1]), "unbounded"),
        ((np.diag([1, 0]), [-1e3, -1e-6], np.eye(2), 0, 1e20), "unbounded"),
        ((None, [-1e-12], [[1]], 0, None), "unbounded"),
    ],
)
def test_corner_cases_without_a_solution_say_so(data, status):
    result = solve_qp(*data)
    assert result.status == status
    assert np.isfinite(result.x).all()


def test_a_constant_that_cancels_the_objective_leaves_enough_digits():
    rng = np.random.default_rng(3)
    root, x = rng.standard_normal((5, 5)) * np.logspace(0, 4, 5), np.arange(1.0, 6)
    A = rng.standard_normal((5, 5))
    result = solve_qp(root.T @ root, -root.T @ root @ x, A, A @ x - [0, 1, 0, 2, 1])
    assert np.sum((root @ (result.x - x)) ** 2) < 1e-7


def test_the_inputs_are_not_modified():
    qp = FAMILIES["nearly_linear"](np.random.default_rng(4), 160)
    twice = sparse.csr_matrix((np.repeat(qp.A.data / 2, 2), np.repeat(qp.A.indices, 2), 2 * qp.A.indptr))
    upper = np.minimum(qp.upper, 1e20)
    arrays = [qp.P.data, qp.q, twice.data, twice.indices, qp.lower, upper]
    before = [array.copy() for array in arrays]
    solve_qp(qp.P, qp.q, twice, qp.lower, upper, max_iterations=30)
    for array, copy in zip(arrays, before, strict=True):
        assert (array == copy).all()


def test_limits_are_reported_and_a_warm_start_saves_the_work():
    qp = FAMILIES["production_plan"](np.random.default_rng(5), 40)
    assert solve_qp(*qp.data, max_iterations=3).status == "iteration_limit"
    assert solve_qp(*qp.data, time_limit=1e-9).status == "time_limit"
    cold = solve_qp(*qp.data)
    warm = solve_qp(*qp.data, x0=cold.x, y0=cold.y, polish=False)
    assert warm.status == "solved"
    assert warm.iterations <= 25 < cold.iterations
