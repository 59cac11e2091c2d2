"""CPU time to equal accuracy beside PyProximal: python -m benchmarks.proximal

Both sides get the same matrices and start from zero. TriPD runs with its defaults, and its time includes
its checks and its estimate of ‖L‖. PyProximal is handed ‖L‖ and the faster of two forms of the operator.
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pylops
import pyproximal
from pyproximal.optimization.primaldual import AdaptivePrimalDual, PrimalDual
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.optim import L1, GroupL2, Problem, SquaredDistance, tripd

ACCURACIES = (1e-4, 1e-6)  # of the objective, relative to its optimum
LIMIT = 20_000
REPEATS = 5  # interleaved, and the fastest counts
Solver = Callable[[int, Callable[[Array], None] | None], object]  # iterations, and who watches x


class Case(NamedTuple):
    name: str
    problem: Callable[[], Problem]
    g: Any
    h: Any
    operators: list[Any]
    norm: float


def lasso() -> Case:
    rng = np.random.default_rng(0)
    A = rng.standard_normal((500, 2000))
    b = A @ (rng.standard_normal(2000) * (rng.random(2000) < 0.05)) + 0.1 * rng.standard_normal(500)
    weight = 0.02 * float(np.abs(A.T @ b).max())
    return Case(
        "lasso, 500 x 2000",
        lambda: Problem(g=L1(weight), h=SquaredDistance(b), L=A),
        pyproximal.L1(sigma=weight),
        pyproximal.L2(b=b),
        [pylops.MatrixMult(A)],
        float(np.linalg.norm(A, 2)),
    )


def total_variation(side: int = 128, weight: float = 0.1) -> Case:
    y, x = np.indices((side, side)) / side
    clean = 0.3 * y + 0.6 * (np.hypot(x - 0.35, y - 0.4) < 0.22) + 0.4 * ((x > 0.55) & (y > 0.6))
    noisy = clean.ravel() + 0.1 * np.random.default_rng(0).standard_normal(side**2)
    line = sparse.diags([np.append(-np.ones(side - 1), 0), np.ones(side - 1)], [0, 1])
    D = sparse.vstack(
        [sparse.kron(line, sparse.eye(side)), sparse.kron(sparse.eye(side), line)], format="csr"
    )
    D.eliminate_zeros()
    return Case(
        f"total variation, {side} x {side}",
        lambda: Problem(g=SquaredDistance(noisy), h=GroupL2(weight), L=D),
        pyproximal.L2(b=noisy),
        pyproximal.L21(ndim=2, sigma=weight),
        [pylops.MatrixMult(D), pylops.Gradient((side, side), kind="forward")],
        math.sqrt(8),
    )


def ours(case: Case, iterations: int, watch: Callable[[Array], None] | None) -> object:
    callback = None if watch is None else lambda _, state: watch(state.x_bar)
    return tripd(
        case.problem(), tolerance=0, absolute_tolerance=0, max_iterations=iterations, callback=callback
    )


def theirs(
    method: Any,
    case: Case,
    operator: Any,
    balance: float,
    iterations: int,
    watch: Callable[[Array], None] | None,
) -> object:
    tau, mu = 0.995 / (balance * case.norm), 0.995 * balance / case.norm
    return method(
        case.g, case.h, operator, np.zeros(operator.shape[1]), tau, mu, niter=iterations, callback=watch
    )


def iterations_to(goal: float, problem: Problem, solver: Solver, limit: float) -> float:
    values = []

    def watch(x: Array) -> None:
        values.append(problem(x))
        if values[-1] <= goal:
            raise InterruptedError

    with suppress(InterruptedError):
        solver(int(min(limit, LIMIT)), watch)
    return len(values) if values[-1] <= goal else math.inf


def contenders(case: Case, goal: float) -> Iterator[tuple[str, float, list[Solver]]]:
    """Each one's name, its iterations to the goal, and the ways to run it."""
    needed = partial(iterations_to, goal, case.problem())

    def peer(method: Any, balance: float) -> list[Solver]:
        return [partial(theirs, method, case, operator, balance) for operator in case.operators]

    yield "TriPD, defaults", needed(partial(ours, case), LIMIT), [partial(ours, case)]
    best = (math.inf, 1.0)
    for quarter_decades in sorted(range(-8, 13), key=lambda k: abs(k - 5)):
        balance = 10 ** (quarter_decades / 4)
        best = min(best, (needed(peer(PrimalDual, balance)[0], best[0]), balance))
    yield f"PrimalDual, best mu/tau of 21 ({best[1] ** 2:.3g})", best[0], peer(PrimalDual, best[1])
    for method in (PrimalDual, AdaptivePrimalDual):
        yield f"{method.__name__}, from mu = tau", needed(peer(method, 1.0)[0], LIMIT), peer(method, 1.0)


def seconds(solver: Solver, iterations: float) -> float:
    if iterations == math.inf:
        return math.inf
    start = time.process_time()
    solver(int(iterations), None)
    return time.process_time() - start


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| problem | accuracy | solver | iterations | ms | TriPD's time / this |\n" + "| --- " * 6 + "|")
    for case in (lasso(), total_variation()):
        problem = case.problem()
        reference = tripd(problem, tolerance=1e-11, max_iterations=LIMIT)
        # By weak duality the optimum lies between these two.
        u = reference.u * (1 - 1e-9)
        optimum = problem(reference.x)
        bound = -problem.g.conjugate_value(-(problem.L.T @ u)) - problem.h.conjugate_value(u)
        if optimum - bound > 0.1 * min(ACCURACIES) * optimum:
            raise RuntimeError(f"the optimum of {case.name} is known only to {1 - bound / optimum:.1e}")
        for accuracy in ACCURACIES:
            rows = list(contenders(case, optimum * (1 + accuracy)))
            runs = [
                [min(seconds(way, count) for way in ways) for _, count, ways in rows] for _ in range(REPEATS)
            ]
            times = np.min(runs, axis=0)
            for (name, count, _), taken in zip(rows, times, strict=True):
                cells = f"{count:,.0f} | {1e3 * taken:,.0f} | {times[0] / taken:.2f}"
                missed = f"over {LIMIT:,} | | "
                print(f"| {case.name} | {accuracy:.0e} | {name} | {cells if count < math.inf else missed} |")


if __name__ == "__main__":
    main()
