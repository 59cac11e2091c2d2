import numpy as np
import pyproximal
import pytest
from scipy import sparse

from tripd_swarm import optim
from tripd_swarm.optim.functions.interface import as_function, proximal_map
from tripd_swarm.optim.linear import as_metric

N = 6


class LogBarrier(optim.Function):
    """A user's own: the barrier -Σ log x, by its prox alone."""

    def prox(self, v, step):
        return (v + np.sqrt(v**2 + 4 * step)) / 2


def catalogue():
    rng = np.random.default_rng(0)
    v, w, A = rng.standard_normal(N), rng.uniform(0.5, 2, N), rng.standard_normal((3, N))
    w[0] = 0
    plain = {
        "zero": optim.Zero(),
        "box": optim.Box(np.where(v > 0.5, -np.inf, v - 1), np.where(v < -0.3, np.inf, v + 1)),
        "half-space": optim.HalfSpace(v, -0.5),
        "ball": optim.Ball(1.5, v),
        "affine set": optim.AffineSet(np.vstack([A, A[0] + A[1]]), [1, 2, 3, 3]),
        "quadratic": optim.Quadratic(A.T @ A, v),
        "least squares": optim.LeastSquares(A, v[:3]),
        "squared distance": optim.SquaredDistance(v, w),
        "l1": optim.L1(w, v),
        "l2": optim.L2(2.0),
        "group l2": optim.GroupL2(1.5),
        "elastic net": optim.ElasticNet(0.7, w),
        "huber": optim.Huber(0.8, w, v),
        "hinge": optim.Hinge(np.sign(v), w),
        "sum": optim.SeparableSum([optim.L1(), optim.Ball(0.5), optim.Quadratic([[2.0]])], [2, 3, 1]),
    }
    return plain | {f"conjugate of {name}": optim.Conjugate(function) for name, function in plain.items()}


FUNCTIONS = catalogue()
each_function = pytest.mark.parametrize("name", FUNCTIONS)


@each_function
def test_moreau_identity_holds(name):
    function, rng = FUNCTIONS[name], np.random.default_rng(1)
    for step in (0.03, 1.0, 20.0):
        v = 3 * rng.standard_normal(N)
        assert function.prox(v, step) + step * function.prox_conjugate(v / step, 1 / step) == pytest.approx(v)


@each_function
@pytest.mark.parametrize("kind", ["number", "diagonal", "matrix", "inverse"])
def test_the_prox_leaves_a_subgradient_in_any_metric(name, kind):
    """Fenchel-Young holds with equality only there, and the two values share no code with the prox."""
    function, rng = FUNCTIONS[name], np.random.default_rng(2)
    root = np.eye(N) + 0.2 * rng.standard_normal((N, N))
    given = {"number": 0.7, "diagonal": rng.uniform(0.3, 3, N), "matrix": root @ root.T}
    step = as_metric(given.get(kind, optim.Inverse(root @ root.T)), "step", N)
    prox = proximal_map(function, step, N)
    for size in (0.3, 1, 5):
        v = size * rng.standard_normal(N)
        untouched = v.copy()
        z = prox(v)
        u = step.inverse.times(v - z)
        assert function(z) + function.conjugate_value(u) == pytest.approx(z @ u, abs=1e-7)
        assert (v == untouched).all()


@pytest.mark.parametrize("name", [name for name, f in FUNCTIONS.items() if f.lipschitz is not None])
def test_gradients_match_values_and_keep_to_their_lipschitz_constants(name):
    function, (x, d) = FUNCTIONS[name], np.random.default_rng(3).standard_normal((2, N))
    slope = (function(x + 1e-6 * d) - function(x - 1e-6 * d)) / 2e-6
    assert function.gradient(x) @ d == pytest.approx(slope, abs=1e-6)
    assert (function.gradient(x + d) - function.gradient(x)) @ d <= np.sum(function.lipschitz * d**2) + 1e-12
    assert function.partial_gradient(np.array([1, 4]))(x) == pytest.approx(function.gradient(x)[[1, 4]])


@pytest.mark.parametrize("name", [name for name, f in FUNCTIONS.items() if f.quadratic])
def test_a_function_that_claims_to_be_quadratic_has_an_affine_prox(name):
    a, b = 5 * np.random.default_rng(4).standard_normal((2, N))
    prox = FUNCTIONS[name].prox
    assert prox(3 * a - 2 * b, 0.5) == pytest.approx(3 * prox(a, 0.5) - 2 * prox(b, 0.5))


def test_a_large_sparse_affine_set_projects_with_and_without_dependent_rows():
    A = sparse.diags([1.0, -2.0], [0, 1], (150, 200), format="csr")
    v = np.random.default_rng(5).standard_normal(200)
    wanted = v - np.linalg.pinv(A.toarray()) @ (A @ v - 1)
    assert optim.AffineSet(A, 1.0).prox(v, 1.0) == pytest.approx(wanted)
    assert optim.AffineSet(sparse.vstack([A, A[:2]]), 1.0).prox(v, 1.0) == pytest.approx(wanted)


def test_a_users_function_needs_only_its_prox():
    result = optim.tripd(optim.Problem(g=optim.SquaredDistance(), h=LogBarrier(), L=3 * np.eye(2)))
    assert result.x == pytest.approx([1, 1], abs=1e-5)


def test_pyproximal_operators_serve_as_f_g_and_h():
    rng = np.random.default_rng(6)
    b, L = 3 * rng.standard_normal(N), rng.standard_normal((4, N))
    theirs = optim.Problem(f=pyproximal.L2(b=b), beta=1, g=pyproximal.L1(), h=pyproximal.L1(0.3), L=L)
    ours = optim.Problem(f=optim.SquaredDistance(b), g=optim.L1(), h=optim.L1(0.3), L=L)
    x = optim.tripd(theirs).x
    assert x == pytest.approx(optim.tripd(ours).x, abs=1e-5)
    assert theirs(x) == pytest.approx(ours(x))
    ball = as_function(pyproximal.EuclideanBall(0, 1), "g")
    assert (ball(np.zeros(N)), ball(np.ones(N))) == (0, np.inf)
