"""The paper's theorems, on seeded random problems."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy.linalg import block_diag

from tripd_swarm import optim

N, R = 6, 4
EXACTLY = {"tolerance": 0, "absolute_tolerance": 0}
BLOCKS = [optim.Block([0, 3], [1]), optim.Block([1, 2, 5]), optim.Block(u=[0]), optim.Block([4], [2, 3])]
seeds = pytest.mark.parametrize("seed", range(4))


class Setting:
    """A problem, steps a thousandth inside the condition for `relaxation`, and the paper's matrices."""

    def __init__(self, seed, relaxation=1.0, full=False):
        rng = np.random.default_rng(seed)

        def definite(size):
            root = np.diag(rng.uniform(0.5, 1.5, size)) + full * 0.15 * rng.standard_normal((size, size))
            return root @ root.T

        L, A, Q, Sigma = (
            rng.standard_normal((R, N)),
            rng.standard_normal((8, N)) / 2,
            definite(N),
            definite(R),
        )
        beta = np.linalg.eigvals(np.linalg.solve(Q, A.T @ A)).real.max()
        g = [optim.L1(0.3), optim.Box(-0.4, 0.6), optim.Ball(0.7), optim.ElasticNet(0.2, 0.1)][seed % 4]
        h = [optim.Box(-0.2, 0.1), optim.L2(0.5), optim.Hinge(), optim.Huber(0.1)][seed % 4]
        f = optim.LeastSquares(A, 2 * rng.standard_normal(8))
        self.problem = optim.Problem(f=f, g=g, h=h, L=L, Q=Q)
        room, Gamma = min(1, 2 - relaxation), definite(N)
        Gamma *= (
            0.999 / np.linalg.eigvals(Gamma @ (beta / (2 * room) * Q + L.T @ Sigma @ L / room**2)).real.max()
        )
        self.steps = {"gamma": Gamma, "sigma": Sigma}
        self.S = block_diag(np.linalg.inv(Sigma), np.linalg.inv(Gamma))
        self.P_tilde = self.S - np.block([[np.zeros((R, R)), L / 2], [L.T / 2, beta / 4 * Q]])
        self.z0 = 2 * rng.standard_normal(R + N)
        solution = optim.tripd(self.problem, tolerance=1e-12, absolute_tolerance=1e-13)
        assert solution.status == "solved"
        self.z_star = np.concatenate([solution.u, solution.x])

    def run(self, solver, z, count, *args, **options):
        path = [z]
        options |= self.steps | EXACTLY | {"u0": z[:R], "x0": z[R:], "max_iterations": count}
        solver(self.problem, *args, callback=lambda _, s: path.append(np.concatenate([s.u, s.x])), **options)
        return path


def squared(v, metric):
    return v @ metric @ v


@seeds
@pytest.mark.parametrize(("relaxation", "full"), [(1.0, False), (1.0, True), (0.6, False), (1.5, False)])
def test_the_fejer_inequality_holds_at_every_step(seed, relaxation, full):
    s = Setting(seed, relaxation, full)
    gain = 2 * s.P_tilde - relaxation * s.S
    assert np.linalg.eigvalsh(gain).min() > 0
    for z, new in pairwise(s.run(optim.tripd, s.z0, 40, relaxation=relaxation)):
        bound = squared(z - s.z_star, s.S) - squared(new - z, gain) / relaxation
        assert squared(new - s.z_star, s.S) <= bound + 1e-9


def outcomes(s, z, activation, **options):
    """What one step of the solver makes of z under every activation, found by trying seeds."""
    found, wanted = {}, len(BLOCKS) if activation == "single" else 2 ** len(BLOCKS)

    def note(_, state):
        found[state.active] = np.concatenate([state.u, state.x])
        state.u[:], state.x[:] = z[:R], z[R:]
        return len(found) == wanted

    start = {"u0": z[:R], "x0": z[R:]}
    optim.tripd_bc(s.problem, BLOCKS, activation=activation, callback=note, **start, **s.steps, **options)
    assert len(found) == wanted
    return found


def chance(active, activation, p):
    return (
        p[active[0]]
        if activation == "single"
        else np.prod([q if i in active else 1 - q for i, q in enumerate(p)])
    )


@seeds
@pytest.mark.parametrize(("activation", "changing"), list(product(["independent", "single"], [False, True])))
def test_the_fejer_inequality_holds_in_expectation_over_all_activations(seed, activation, changing):
    m, p = len(BLOCKS), np.array([0.2, 0.3, 0.15, 0.35] if activation == "single" else [0.3, 0.5, 0.7, 0.4])
    s = Setting(seed, 1 / (m * p.min()) if changing else 1.0)
    each = np.zeros(R + N)
    for block, probability in zip(BLOCKS, p, strict=True):
        each[[*block.u, *(R + i for i in block.x)]] = probability
    if changing:
        options = {"probabilities": lambda _: p, "least_probability": p.min()}
        metric, gain = s.S, 2 / m * s.P_tilde - s.S / each / m**2
    else:
        options, metric, gain = {"probabilities": p}, s.S / each, 2 * s.P_tilde - s.S
    assert np.linalg.eigvalsh(gain).min() > 0
    path = s.run(optim.tripd, s.z0, 21)
    for z, Tz in (path[:2], path[-2:]):
        after = outcomes(s, z, activation, **options)
        mean = sum(
            chance(active, activation, p) * squared(new - s.z_star, metric) for active, new in after.items()
        )
        assert mean <= squared(z - s.z_star, metric) - squared(Tz - z, gain) + 1e-9


@seeds
def test_block_coordinate_with_all_blocks_active_is_tripd(seed):
    s = Setting(seed)
    blockwise = s.run(optim.tripd_bc, s.z0, 30, BLOCKS, probabilities=1)
    np.testing.assert_allclose(blockwise, s.run(optim.tripd, s.z0, 30), atol=1e-12)


@seeds
@pytest.mark.parametrize("relaxation", [1.0, 1.4])
def test_synchronous_dist_is_tripd_on_the_stacked_problem(seed, relaxation):
    rng = np.random.default_rng(seed)
    sizes, pairs = [3, 2, 4, 3], [(0, 1), (1, 2), (2, 0), (3, 2)]
    at = [slice(a, b) for a, b in pairwise(np.cumsum([0, *sizes]))]
    fs = [optim.LeastSquares(rng.standard_normal((2, n)), rng.standard_normal(2)) for n in sizes]
    gs = [optim.L1(0.2), optim.Ball(2.0), optim.Box(-1, 1), optim.Zero()]
    hs = [optim.Hinge(), optim.L2(), optim.HalfSpace([1, 2], 0.1), optim.Huber()]
    Ls = [rng.standard_normal((2, n)) for n in sizes]
    edges = [
        optim.Edge(
            i, j, *(rng.standard_normal((2, sizes[k])) for k in (i, j)), rng.random(2), rng.uniform(0.2, 1, 2)
        )
        for i, j in pairs
    ]
    tau, sigma, x0 = rng.uniform(0.004, 0.008, 4), rng.uniform(0.2, 1, 4), rng.standard_normal(sum(sizes))
    options = EXACTLY | {"relaxation": relaxation, "max_iterations": 40}

    distributed = []
    result = optim.tripd_dist(
        {i: optim.Problem(f=fs[i], g=gs[i], h=hs[i], L=Ls[i]) for i in range(4)},
        edges,
        tau=dict(enumerate(tau)),
        sigma=dict(enumerate(sigma)),
        x0={i: x0[at[i]] for i in range(4)},
        callback=lambda _, state: distributed.append(np.concatenate(list(state.solutions.values()))),
        **options,
    )

    rows = np.zeros((len(edges), 4, sum(sizes)))
    for both, edge in zip(rows, edges, strict=True):
        both[:2, at[edge.i]], both[2:, at[edge.j]] = edge.A_ij, edge.A_ji
    agreements = [optim.AffineSet(np.hstack([np.eye(2), np.eye(2)]), edge.b) for edge in edges]
    stacked = optim.Problem(
        f=optim.SeparableSum(fs),
        g=optim.SeparableSum(gs, sizes),
        h=optim.SeparableSum(hs + agreements, [2] * 4 + [4] * 4),
        L=np.vstack([block_diag(*Ls), *rows]),
    )
    central = []
    optim.tripd(
        stacked,
        gamma=np.repeat(tau, sizes),
        sigma=np.concatenate([np.repeat(sigma, 2), *(np.tile(edge.kappa, 2) for edge in edges)]),
        x0=x0,
        callback=lambda _, state: central.append(state),
        **options,
    )
    np.testing.assert_allclose(distributed, [state.x_bar for state in central], atol=1e-11)
    duals = [*result.y.values(), *(result.w[a][b] for i, j in pairs for a, b in ((i, j), (j, i)))]
    np.testing.assert_allclose(np.concatenate(duals), central[-1].u, atol=1e-11)


@pytest.mark.parametrize("affine", ["h", "f and g"])
def test_with_an_affine_half_relaxed_tripd_is_relaxed_vu_condat_with_the_primal_step_first(affine):
    rng = np.random.default_rng(0)
    L, relaxation, sigma = rng.standard_normal((R, N)), 1.8, 0.5
    f, smooth = optim.SquaredDistance(rng.standard_normal(N), 0.1), optim.SquaredDistance(1.0)
    g, h = (optim.L1(0.1), smooth) if affine == "h" else (smooth, optim.L1(0.5))
    gamma = 0.999 / (0.1 / (2 * (2 - relaxation)) + sigma * np.linalg.norm(L, 2) ** 2)

    def primal(x, u):
        return g.prox(x - gamma * (f.gradient(x) + L.T @ u), gamma)

    def half_step(x, u):
        x_bar = primal(x, u)
        return x_bar, u + sigma * L @ (2 * x_bar - x)

    x, u = rng.standard_normal(N), rng.standard_normal(R)
    x0, v0 = (x, u) if affine == "h" else half_step(x, u)
    if affine == "h":
        u = h.prox_conjugate(v0, sigma)
    seen = []
    options = EXACTLY | {"gamma": gamma, "sigma": sigma, "relaxation": relaxation, "max_iterations": 30}
    problem = optim.Problem(f=f, g=g, h=h, L=L)
    optim.tripd(problem, x0=x0, u0=v0 - sigma * L @ x0, callback=lambda _, s: seen.append(s.x), **options)
    for found in seen:
        x_bar, v = half_step(x, u)
        x, u = x + relaxation * (x_bar - x), u + relaxation * (h.prox_conjugate(v, sigma) - u)
        assert found == pytest.approx(x if affine == "h" else primal(x, u))


@seeds
def test_vu_condat_is_fejer_monotone_in_its_own_metric(seed):
    s = Setting(seed)
    L = s.problem.L.matrix
    metric = s.S + np.block([[np.zeros((R, R)), -L], [-L.T, np.zeros((N, N))]])
    distances = [squared(z - s.z_star, metric) for z in s.run(optim.vu_condat, s.z0, 40)]
    assert (np.diff(distances) <= 1e-9).all()
    assert distances[-1] < distances[0] / 5
