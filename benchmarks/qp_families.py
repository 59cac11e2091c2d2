"""Generated QPs with the traits that trouble first-order methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import linalg, sparse

from tripd_swarm.arrays import Array


class QP(NamedTuple):
    P: Any
    q: Array
    A: Any
    lower: Array
    upper: Array
    optimum: float = math.nan  # known where the solution was planted

    @property
    def data(self) -> tuple[Any, Array, Any, Array, Array]:
        return self[:5]


def _scattered(rng: Generator, rows: int, columns: int, per_row: int, decades: float) -> Any:
    count = rows * per_row
    values = rng.choice([-1, 1], count) * 10 ** rng.uniform(-decades / 2, decades / 2, count)
    at = np.repeat(np.arange(rows), per_row), rng.integers(columns, size=count)
    return sparse.csr_matrix((values, at), (rows, columns))


def _planted(rng: Generator, P: Any, A: Any, decades: float) -> QP:
    """x ≥ 0 and rows of all kinds about a chosen solution, at which many active rows have no multiplier."""
    m, n = A.shape
    x = 10 ** rng.uniform(0, decades, n) * (rng.random(n) < 0.6)
    A = sparse.vstack([A, sparse.eye(n)], format="csr")
    Ax, kind = A @ x, rng.integers(4, size=m)
    y = 10 ** rng.uniform(-decades / 2, decades / 2, m + n) * (rng.random(m + n) < 0.7)
    y *= np.concatenate([np.choose(kind, [rng.choice([-1, 1], m), 1, -1, 0]), -1.0 * (x == 0)])
    lower = np.concatenate([Ax[:m] + np.choose(kind, [0, -np.inf, 0, -np.inf]), np.zeros(n)])
    upper = np.concatenate([Ax[:m] + np.choose(kind, [0, 0, np.inf, rng.random(m)]), np.full(n, np.inf)])
    return QP(P, -(P @ x + A.T @ y), A, lower, upper, float(-x @ (P @ x) / 2 - y @ Ax))


def degenerate_lp(rng: Generator, n: int) -> QP:
    A = _scattered(rng, n // 2, n, 6, 3)
    return _planted(rng, sparse.csr_matrix((n, n)), sparse.vstack([A, A[:5] + A[5:10]]), 3)


def nearly_linear(rng: Generator, n: int) -> QP:
    root = _scattered(rng, n // 10, n, 3, 1)
    return _planted(rng, root.T @ root, _scattered(rng, 2 * n // 3, n, 5, 4), 5)


def ill_conditioned(rng: Generator, n: int) -> QP:
    basis = linalg.qr(rng.standard_normal((n, n)))[0]
    return _planted(rng, (basis * np.logspace(-5, 5, n)) @ basis.T, _scattered(rng, n // 2, n, 20, 1), 1)


def many_similar_rows(rng: Generator, n: int) -> QP:
    root = rng.standard_normal((8, 8)) * np.logspace(0, 3, 8)
    A = 1000 * rng.random(8) + 30 * rng.standard_normal((3 * n, 8))
    x = rng.dirichlet(np.ones(8))
    rows = np.vstack([A, np.ones(8), np.eye(8)])
    lower = np.concatenate([A @ x - 10 * rng.random(3 * n), [1], np.zeros(8)])
    upper = np.concatenate([np.full(3 * n, np.inf), np.ones(9)])
    return QP(root.T @ root, 1e5 * rng.random(8), rows, lower, upper)


def convex_fit(rng: Generator, n: int) -> QP:
    second_differences = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (n - 2, n))
    data = np.linspace(0, 1, n) ** rng.choice([0.5, 1, 2]) + 0.1 * rng.standard_normal(n)
    return QP(sparse.eye(n), -data, second_differences, np.zeros(n - 2), np.full(n - 2, np.inf))


def production_plan(rng: Generator, n: int) -> QP:
    """A staircase: stocks that carry over from period to period, made with shared and scarce means."""
    goods, periods = 5, n // 10
    recipe = np.eye(goods) - np.triu(rng.random((goods, goods)) * 10 ** rng.uniform(-2, 1, (goods, goods)), 1)
    carry = sparse.kron(0.97 * sparse.eye(periods, k=-1) - sparse.eye(periods), np.eye(goods))
    demand = 10 ** rng.uniform(0, 4, (periods, goods))
    means = 10 ** rng.uniform(-2, 1, (2, goods))
    used = np.linalg.solve(recipe, demand.T).T @ means.T
    capacity = 1.5 * (np.cumsum(used, axis=0) / np.arange(1, periods + 1)[:, None]).max(axis=0)
    each = sparse.eye(periods)
    A = sparse.bmat([[sparse.kron(each, recipe), carry], [sparse.kron(each, means), None]])
    size = A.shape[1]
    lower = np.concatenate([demand.ravel(), np.full(2 * periods, -np.inf), np.zeros(size)])
    upper = np.concatenate([demand.ravel(), np.tile(capacity, periods), np.full(size, np.inf)])
    P = sparse.diags(10.0 * (rng.random(size) < 0.05))
    return QP(P, 10 ** rng.uniform(-1, 3, size), sparse.vstack([A, sparse.eye(size)]), lower, upper)


def heat_control(rng: Generator, n: int) -> QP:
    side = int(n**0.5)
    line, cells = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side)), side**2
    balance = sparse.hstack([sparse.kronsum(line, line), -sparse.eye(cells) / cells])
    P = sparse.diags(np.repeat([1.0, 1e-4], cells)) / cells
    q = np.concatenate([-3 - rng.random(cells), np.zeros(cells)]) / cells
    A = sparse.vstack([balance, sparse.eye(2 * cells)])
    return QP(P, q, A, np.zeros(3 * cells), np.repeat([0.0, 2.5, 100.0], cells))


def chebyshev_fit(rng: Generator, n: int) -> QP:
    """An LP with free variables and nearly parallel rows."""
    t = np.linspace(0, 1, n)
    powers, values = np.vander(t, 7), np.abs(t - rng.random())
    A = np.block([[powers, np.ones((n, 1))], [-powers, np.ones((n, 1))]])
    return QP(np.zeros((8, 8)), np.eye(8)[-1], A, np.concatenate([values, -values]), np.full(2 * n, np.inf))


FAMILIES: dict[str, Callable[[Generator, int], QP]] = {
    family.__name__: family
    for family in (
        degenerate_lp,
        nearly_linear,
        ill_conditioned,
        many_similar_rows,
        convex_fit,
        production_plan,
        heat_control,
        chebyshev_fit,
    )
}


def in_other_units(qp: QP, rng: Generator, decades: float = 8.0) -> QP:
    """The same problem after a random change of each row's and each column's unit."""
    rows, columns = (10 ** rng.uniform(-decades / 2, decades / 2, size) for size in qp.A.shape)
    D, E = sparse.diags(columns), sparse.diags(rows)
    return QP(D @ qp.P @ D, qp.q * columns, E @ qp.A @ D, qp.lower * rows, qp.upper * rows, qp.optimum)
