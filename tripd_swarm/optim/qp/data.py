"""A QP's data: checked, equilibrated, and stored in whichever form is faster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.checks import Matrix
from tripd_swarm.optim.linear import LinearMap, Map, dense, factorise, require_semidefinite, symmetric_lu

_INFINITE = 9e19  # files write infinity as 1e20
_WIDEST = -np.log(np.finfo(float).eps)  # between the logarithms of two entries that can count in one sum


def largest(v: Array) -> float:
    return float(np.abs(v).max(initial=0.0))


@dataclass(frozen=True)
class ScaledQP:
    """Minimise ½xᵀPx + qᵀx subject to lower ≤ Ax ≤ upper, with entries and a solution of order one.

    The caller's x is `columns` times this one, and the caller's rows and cost were multiplied by
    `rows` and `cost`.
    """

    P: Matrix
    q: Array
    A: LinearMap
    lower: Array
    upper: Array
    columns: Array
    rows: Array
    cost: float

    def objective(self, x: Array) -> float:
        return float(x @ (self.P @ x / 2 + self.q))

    def factorised(self, delta: float, weights: Array) -> Map:
        """v -> (P + δI + Aᵀ diag(weights) A)⁻¹ v. Where rounding leaves that singular, δ is raised."""
        used = np.flatnonzero(weights)
        A, weights, n = self.A.matrix[used], weights[used], len(self.q)
        while True:
            try:
                if not sparse.issparse(A):
                    return factorise(self.P + delta * np.eye(n) + (A.T * weights) @ A)
                # The augmented system, since one dense row of A would fill all of AᵀA.
                corner = sparse.diags(-1 / weights, shape=(len(used),) * 2)
                lu = symmetric_lu(sparse.bmat([[self.P + delta * sparse.eye(n), A.T], [A, corner]]))
                return lambda v: lu.solve(np.concatenate([v, np.zeros(len(used))]))[:n]
            except np.linalg.LinAlgError:
                if not 0 < delta < 1e100:
                    raise
                delta *= 30


def scaled_qp(P: Any, q: Any, A: Any, l: Any, u: Any) -> ScaledQP:
    P, q, A, lower, upper = _checked(P, q, A, l, u)
    columns, rows = _equilibrate(P, q, A, np.isfinite(lower) | np.isfinite(upper))
    P = sparse.diags(columns) @ P @ sparse.diags(columns)
    A = sparse.diags(rows) @ A @ sparse.diags(columns)
    q, lower, upper = q * columns, lower * rows, upper * rows
    unit = _unit_of_x(P, q, lower, upper, rows)
    cost = 1 / (max(unit * largest(q), unit**2 * largest(P.data)) or 1.0)
    P, n = P * (cost * unit**2), len(q)
    if n * (n + len(rows)) < 40_000 + 5 * (P.nnz + A.nnz):
        P, A = dense(P), dense(A)
    require_semidefinite(P, "P")
    return ScaledQP(
        P, q * (cost * unit), LinearMap.of(A), lower / unit, upper / unit, columns * unit, rows / unit, cost
    )


def _checked(P: Any, q: Any, A: Any, l: Any, u: Any) -> tuple[Matrix, Array, Matrix, Array, Array]:
    q = checks.vector(q, "q")
    n = checks.count(len(q), "the length of q")
    if P is None or (np.isscalar(P) and P == 0):
        P = sparse.csr_matrix((n, n))
    P = checks.matrix(P, "P")
    if P.shape != (n, n):
        raise ValueError(f"P must have shape {(n, n)} to go with q, not {P.shape}")
    if A is None or (not sparse.issparse(A) and checks.numbers(A, "A").shape == (0,)):
        A = np.zeros((0, n))
    A = checks.matrix(A, "A")
    if A.shape[1] != n:
        raise ValueError(f"A must have {n} columns to go with q, not {A.shape[1]}")
    bounds = []
    for name, value, default in (("l", l, -np.inf), ("u", u, np.inf)):
        bound = checks.vector(default if value is None else value, name, infinite=True)
        if np.ndim(value) == 0 and (len(bound) == 1) and (A.shape[0] or value is None):
            bound = np.repeat(bound, A.shape[0])
        if len(bound) != A.shape[0]:
            raise ValueError(
                f"{name} must have an entry for each of the {A.shape[0]} rows of A, not {len(bound)}"
            )
        bounds.append(np.where(np.abs(bound) >= _INFINITE, np.copysign(np.inf, bound), bound))
    return sparse.csr_matrix(checks.symmetric(P, "P")), q, sparse.csr_matrix(A), bounds[0], bounds[1]


def _equilibrate(P: Matrix, q: Array, A: Matrix, bounded: Any) -> tuple[Array, Array]:
    """Column and row factors that even out the entries of [[P, Aᵀ], [A, 0]].

    Geometric means first, which undo any choice of units, and then Ruiz's maxima, which are not
    misled by tiny entries. A bound on one variable says nothing about that variable's scale.
    Entries that no units bring within rounding of each other, such as high powers, mislead the means
    too much, and then the maxima start from the caller's units.
    """
    n = P.shape[0]
    telling = sparse.diags(1.0 * (bounded & (np.diff(A.indptr) > 1))) @ A
    K = sparse.csr_matrix(sparse.bmat([[P, telling.T], [telling, None]]))
    K.eliminate_zeros()
    entries = np.diff(K.indptr)
    row, logs, filled = np.repeat(np.arange(len(entries)), entries), np.log(np.abs(K.data)), entries > 0
    factors = np.zeros(len(entries))

    def scaled() -> Array:
        scaled_logs: Array = logs + factors[row] + factors[K.indices]
        return scaled_logs

    if K.nnz:
        starts = K.indptr[:-1][filled]
        for _ in range(40):
            factors[filled] -= np.add.reduceat(scaled(), starts) / entries[filled] / 2
        if np.ptp(scaled()) > _WIDEST:
            factors[:] = 0.0
        for _ in range(15):
            factors[filled] -= np.maximum.reduceat(scaled(), starts) / 2
    columns = np.exp(factors[:n])
    alone = ~filled[:n] & (q != 0)  # only its cost can give such a variable a scale
    columns[alone] = largest(q * columns) / np.abs(q[alone])
    sizes = np.zeros(A.shape[0])
    np.maximum.at(sizes, A.tocoo().row, np.abs(A.data) * columns[A.indices])
    return columns, 1 / np.where(sizes > 0, sizes, 1.0)


def _unit_of_x(P: Matrix, q: Array, lower: Array, upper: Array, rows: Array) -> float:
    """A low guess at the size of the solution: what the bounds force, or where they or P stop it."""
    bounds = np.abs(np.concatenate([lower, upper]))
    # Files hold zeros that came out as 1e-16: tiny both in the caller's units and beside the other bounds.
    zero = 1e-14 * np.minimum(np.tile(rows, 2), largest(bounds[np.isfinite(bounds)]))
    bounds = bounds[(bounds > zero) & np.isfinite(bounds)]
    stops = [float(np.quantile(bounds, 0.25))] if bounds.size else []
    if q.any() and P.nnz:
        stops.append(largest(q) / largest(P.data))
    forced = np.maximum(lower, np.minimum(upper, 0.0))
    return max(largest(forced[np.isfinite(forced)]), min(stops, default=0.0)) or 1.0
