from collections import Counter

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from tripd_swarm import optim

both = pytest.mark.parametrize("solver", [optim.tripd, optim.vu_condat])
RNG = np.random.default_rng(0)
A = RNG.standard_normal((120, 450)) * (RNG.random((120, 450)) < 0.3)
B = A[:, :5] @ [3, -2, 1, 2, -1] + 0.1 * RNG.standard_normal(120)
WEIGHT = 0.05 * np.abs(A.T @ B).max()
SQUARED_NORM = np.linalg.norm(A, 2) ** 2


def lasso(L=A, scale=1.0):
    return optim.Problem(g=optim.L1(WEIGHT * scale), h=optim.SquaredDistance(B, scale), L=L)


def assert_solves_the_lasso(result, most_iterations):
    pull, used = A.T @ (B - A @ result.x) / WEIGHT, result.x != 0
    assert result.status == "solved"
    assert result.iterations <= most_iterations
    assert pull[used] == pytest.approx(np.sign(result.x[used]), abs=1e-4)
    assert np.abs(pull).max() < 1 + 1e-4


@both
@pytest.mark.parametrize("form", [np.array, sparse.coo_matrix, aslinearoperator])
def test_any_form_of_l_solves_the_lasso_and_is_left_as_it_was(solver, form):
    matrix, x0, u0 = A.copy(), np.ones(450), np.ones(120)
    assert_solves_the_lasso(solver(lasso(form(matrix)), x0=x0, u0=u0), 250)
    assert (matrix == A).all()
    assert x0.tolist() + u0.tolist() == [1] * 570


@both
def test_without_h_the_lasso_is_solved_by_proximal_gradient(solver):
    assert_solves_the_lasso(solver(optim.Problem(f=optim.LeastSquares(A, B), g=optim.L1(WEIGHT))), 400)


@pytest.mark.parametrize("scale", [1e-4, 1e6])
def test_the_scale_of_the_cost_needs_no_tuning(scale):
    assert_solves_the_lasso(optim.tripd(lasso(scale=scale)), 400)


@both
@pytest.mark.parametrize(
    "steps",
    [
        {"gamma": 0.01},
        {"sigma": 0.5},
        {"gamma": 0.01 / np.linspace(0.8, 1.2, 450)},
        {"sigma": optim.Inverse(A @ A.T / 100)},
        {"sigma": 1 / np.abs(A).sum(axis=1), "gamma": 1 / np.abs(A).sum(axis=0), "relaxation": 1.5},
    ],
)
def test_given_steps_are_kept_and_a_missing_one_is_completed(solver, steps):
    result = solver(lasso(), **steps)
    assert_solves_the_lasso(result, 3000)
    if "gamma" in steps:
        assert result.gamma == pytest.approx(steps["gamma"])


@both
def test_an_iteration_takes_one_product_with_l_and_one_with_its_transpose(solver):
    calls, seen = Counter(), []
    L = LinearOperator(
        A.shape, lambda x: calls.update(["L"]) or A @ x, lambda u: calls.update(["T"]) or A.T @ u, dtype=float
    )
    solver(
        lasso(L), sigma=0.5, relaxation=1.3, max_iterations=31, callback=lambda *_: seen.append(calls.copy())
    )
    assert seen[30] - seen[0] == {"L": 30, "T": 30}


def test_the_metric_q_gives_each_direction_its_own_step():
    basis = np.linalg.qr(np.random.default_rng(1).standard_normal((5, 5)))[0]
    for P in (np.diag(np.logspace(0, 5, 5)), basis @ np.diag(np.logspace(0, 5, 5)) @ basis.T):
        terms = {"f": optim.Quadratic(P, -P @ np.ones(5)), "g": optim.HalfSpace(np.ones(5), 4)}
        push = np.linalg.solve(P, np.ones(5))
        shaped = optim.tripd(optim.Problem(**terms, Q=P), max_iterations=200)
        assert shaped.status == "solved"
        assert shaped.x == pytest.approx(1 - push / push.sum(), abs=1e-5)
        assert optim.tripd(optim.Problem(**terms), max_iterations=200).status == "iteration_limit"


@both
def test_steps_just_inside_the_condition_pass_and_just_outside_are_refused(solver):
    problem = optim.Problem(f=optim.SquaredDistance(0, 40), h=optim.L1(), L=A)
    limit = 1 / (40 / 2 + 0.3 * SQUARED_NORM)
    assert solver(problem, sigma=0.3, gamma=limit * (1 - 1e-6)).status == "solved"
    with pytest.raises(optim.StepSizeError, match=r"gamma and sigma are too large.*positive definite"):
        solver(problem, sigma=0.3, gamma=limit * (1 + 1e-6))


def test_relaxation_that_would_make_gradient_descent_diverge_is_refused():
    problem = optim.Problem(f=optim.SquaredDistance([1.0]))
    assert optim.tripd(problem, gamma=1.9).status == "solved"
    with pytest.raises(optim.StepSizeError, match="relaxation"):
        optim.tripd(problem, gamma=1.9, relaxation=1.5)  # each step would multiply the error by -1.85


def test_vu_condat_may_relax_at_steps_where_tripd_has_no_proof():
    problem = optim.Problem(g=optim.L1(), h=optim.Box(1, 2), size=1)
    steps = {"gamma": 0.9, "sigma": 0.9, "relaxation": 1.5}
    assert optim.vu_condat(problem, **steps).x == pytest.approx([1], abs=1e-5)
    with pytest.raises(optim.StepSizeError):
        optim.tripd(problem, **steps)


def test_vu_condat_with_an_infimal_convolution_takes_the_papers_example_steps():
    center = np.array([5.0, 0.4, -3.0])
    problem = optim.Problem(f=optim.SquaredDistance(center), h=optim.L1())
    huber, smoothing = optim.Huber().prox(center, 1.0), {"l_star": optim.SquaredDistance()}
    assert optim.vu_condat(problem, **smoothing).x == pytest.approx(huber, abs=1e-5)
    assert optim.vu_condat(problem, **smoothing, gamma=1.5, sigma=1 / 6.6).x == pytest.approx(huber, abs=1e-5)
    for sigma in (1 / 6.4, 2.5):
        with pytest.raises(optim.StepSizeError, match="sigma"):
            optim.vu_condat(problem, **smoothing, gamma=1.5, sigma=sigma)


@both
def test_a_warm_start_at_the_solution_ends_at_once(solver):
    cold = solver(lasso(), tolerance=1e-9)
    assert_solves_the_lasso(solver(lasso(), x0=cold.x, u0=cold.u), 1)


def test_a_run_that_is_cut_short_says_why():
    stopped = optim.tripd(lasso(), callback=lambda k, _: k == 7)
    limited = optim.tripd(lasso(), max_iterations=7)
    assert (stopped.status, stopped.iterations) == ("stopped", 7)
    assert (limited.status, limited.iterations) == ("iteration_limit", 7)
    assert limited.primal_residual == pytest.approx(np.linalg.norm(limited.u + B - A @ limited.x))


def test_a_lipschitz_constant_that_is_too_small_ends_as_diverged():
    assert optim.tripd(optim.Problem(f=optim.SquaredDistance([1.0], 100), beta=1)).status == "diverged"


@both
@pytest.mark.parametrize("tolerance", [1e-2, 1e-6])
@pytest.mark.parametrize(
    "terms",
    [
        {"g": optim.Box(0, 1), "h": optim.Box(2, 3)},
        {"f": optim.Quadratic(np.zeros((2, 2)), [-1, 0]), "h": optim.Box(0)},
        {"g": optim.Quadratic(np.zeros((2, 2)), [-1, 0])},
        {
            "f": optim.Quadratic(np.zeros((2, 2)), [-1, 0]),
            "g": optim.Box(0, [np.inf, 1]),
            "h": optim.Box([0, 2]),
        },
    ],
    ids=["infeasible", "unbounded", "unbounded g", "both"],
)
def test_a_problem_without_a_solution_is_never_solved(solver, tolerance, terms):
    assert solver(optim.Problem(**terms, size=2), tolerance=tolerance, max_iterations=3000).status != "solved"


@pytest.mark.parametrize("role", ["f", "g"])
@pytest.mark.parametrize("seed", range(6))
def test_balancing_does_not_run_away_where_the_cost_is_flat_and_only_the_rows_stop_x(role, seed):
    rng = np.random.default_rng(seed)
    root, L = rng.standard_normal((2, 6)), rng.standard_normal((6, 6)) + 3 * np.eye(6)
    P, q = root.T @ root, -L.T @ rng.uniform(0.5, 2, 6)
    result = optim.tripd(optim.Problem(**{role: optim.Quadratic(P, q)}, h=optim.Box(upper=1), L=L))
    assert result.status == "solved"
    assert result.iterations < 10_000
    assert result.x == pytest.approx(optim.solve_qp(P, q, L, None, 1).x, rel=1e-3, abs=1e-3)
