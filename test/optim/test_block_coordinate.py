from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse

from tripd_swarm import optim

M, SIZE = 8, 3
N = M * SIZE
STRETCHES = [slice(SIZE * i, SIZE * (i + 1)) for i in range(M)]


class Counted(optim.Function):
    """Notes which of the terms is evaluated."""

    def __init__(self, inner, tag, log):
        self.inner, self.tag, self.log = inner, tag, log

    def prox(self, v, step):
        self.log.add(self.tag)
        return self.inner.prox(v, step)


class Coupling(optim.LeastSquares):
    def __init__(self, log):
        rng = np.random.default_rng(0)
        super().__init__(rng.standard_normal((2 * N, N)) / 4, rng.standard_normal(2 * N))
        self.log = log

    def gradient(self, x):
        self.log.add("the whole gradient")
        return super().gradient(x)


def separable(structure, log):
    """The problem, its blocks, and which terms of g and of h belong to each block."""
    rng, pairs = np.random.default_rng(1), range(M // 2)
    if structure == "diagonal":
        owned = [([i], [i]) for i in range(M)]
    elif structure == "one block in a row":
        owned = [([i], [2 * i, 2 * i + 1]) for i in pairs] + [([i], []) for i in range(M // 2, M)]
    else:
        owned = [([2 * i, 2 * i + 1], [i]) for i in pairs] + [([], [i]) for i in range(M // 2, M)]
    L, at = np.zeros((N, N)), np.arange(N).reshape(M, SIZE)
    blocks = [optim.Block(at[primal].ravel(), at[dual].ravel()) for primal, dual in owned]
    for block in blocks:
        L[np.ix_(block.u, block.x)] = rng.standard_normal((len(block.u), len(block.x)))
    g = optim.SeparableSum([Counted(optim.Ball(0.8), ("g", i), log) for i in range(M)], [SIZE] * M)
    h = optim.SeparableSum([Counted(optim.L2(0.1), ("h", i), log) for i in range(M)], [SIZE] * M)
    terms = [{("g", i) for i in primal} | {("h", i) for i in dual} for primal, dual in owned]
    return optim.Problem(f=Coupling(log), g=g, h=h, L=L), blocks, terms


@pytest.mark.parametrize("structure", ["diagonal", "one block in a row", "one block in a column"])
def test_on_separable_structures_a_step_evaluates_only_its_active_block(structure):
    log, steps = set(), []
    problem, blocks, terms = separable(structure, log)

    def note(_, state):
        steps.append((set(log), terms[state.active[0]]))
        log.clear()

    result = optim.tripd_bc(problem, blocks, activation="single", callback=note)
    for evaluated, own in steps[2:70]:  # between two stopping tests
        assert evaluated == own
    assert result.status == "solved"
    assert result.x == pytest.approx(optim.tripd(problem).x, abs=1e-4)


def fused():
    rng = np.random.default_rng(2)
    g = optim.SeparableSum([optim.Ball(1.0), optim.L1(rng.uniform(0, 0.2, N - 5))], [5, N - 5])
    f = optim.SquaredDistance(rng.standard_normal(N), rng.uniform(0.5, 2, N))
    return optim.Problem(f=f, g=g, h=optim.L1(0.2), L=sparse.diags([-1.0, 1.0], [0, 1], (N - 1, N)))


def scattered(count):
    owners = np.random.default_rng(3).permutation(2 * N - 1) % count
    return [
        optim.Block(np.flatnonzero(owners[:N] == i), np.flatnonzero(owners[N:] == i)) for i in range(count)
    ]


@pytest.mark.parametrize("count", [2, 20, 2 * N - 1])
def test_under_any_partition_a_step_gives_the_active_block_its_value_under_t(count):
    problem, blocks, path = fused(), scattered(count), []
    steps = {"gamma": np.linspace(0.2, 0.3, N).round(1), "sigma": 0.4}
    optim.tripd_bc(
        problem,
        blocks,
        activation="single",
        x0=np.arange(N) / 10,
        max_iterations=40,
        callback=lambda _, state: path.append((state.x.copy(), state.u.copy(), blocks[state.active[0]])),
        **steps,
    )
    for (x, u, _), (new_x, new_u, block) in pairwise(path):
        full = []
        optim.tripd(
            problem, x0=x, u0=u, max_iterations=1, callback=lambda _, s, to=full: to.append(s), **steps
        )
        assert new_x == pytest.approx(np.where(np.isin(range(N), block.x), full[0].x, x))
        assert new_u == pytest.approx(np.where(np.isin(range(N - 1), block.u), full[0].u, u))


@pytest.mark.parametrize(
    "options",
    [
        {"probabilities": [0.2, 0.9, 0.5, 1.0]},
        {"activation": "single", "probabilities": [0.1, 0.2, 0.3, 0.4]},
        {
            "activation": "single",
            "probabilities": lambda k: np.roll([0.2, 0.2, 0.3, 0.3], k),
            "least_probability": 0.2,
        },
        {"relaxation": 1.3},
    ],
)
def test_every_activation_reaches_the_optimum_and_repeats_from_its_seed(options):
    problem = fused()
    first, second = (optim.tripd_bc(problem, scattered(4), seed=5, **options) for _ in range(2))
    assert first.status == "solved"
    assert first.iterations < 4000
    assert first.x == pytest.approx(optim.tripd(problem).x, abs=1e-4)
    assert (first.x == second.x).all()


def test_an_infeasible_problem_is_never_solved_block_by_block():
    problem = optim.Problem(g=optim.Box(0, 1), h=optim.Box(2, 3), size=N)
    result = optim.tripd_bc(problem, [optim.Block(at, at) for at in STRETCHES], max_iterations=500)
    assert result.status == "iteration_limit"
