"""Linear maps and positive definite matrices, whichever way they are stored."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.checks import Matrix

Map = Callable[[Array], Array]
_SKIP_ZEROS_FROM = 50_000  # entries of a dense matrix
_EXACT_UP_TO = 32  # ARPACK needs room for its Krylov space


def norm(v: Array) -> float:
    return float(np.linalg.norm(v))


def dense(matrix: Matrix) -> Array:
    array: Array = matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)
    return array


def add(a: Matrix, b: Matrix) -> Matrix:
    """Sparse if both are, and never a numpy.matrix."""
    return a + b if sparse.issparse(a) and sparse.issparse(b) else dense(a) + dense(b)


def symmetric_lu(matrix: Matrix) -> Any:
    """LDLᵀ in all but name, which scipy lacks for sparse matrices: an LU that keeps to the diagonal."""
    try:
        options = {"SymmetricMode": True}
        return splu(sparse.csc_matrix(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options)
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None


def factorise(matrix: Matrix) -> Map:
    """v -> matrix⁻¹ v. Raises LinAlgError unless the matrix is positive definite."""
    if not matrix.shape[0]:
        return np.copy
    if sparse.issparse(matrix):
        lu = symmetric_lu(matrix)
        if (lu.perm_r != lu.perm_c).any() or not (lu.U.diagonal() > 0).all():
            raise np.linalg.LinAlgError("not positive definite")
        solve: Map = lu.solve
        return solve
    root = np.asfortranarray(linalg.cholesky(matrix, check_finite=False))
    return lambda v: linalg.lapack.dpotrs(root, v)[0]


def require_semidefinite(matrix: Matrix, name: str) -> None:
    """Allows for data that were rounded to a few digits, and does not depend on the variables' units."""
    diagonal = np.abs(matrix.diagonal())
    slack = 1e-4 * diagonal + 1e-13 * diagonal.max(initial=0.0) + 1e-150
    try:
        factorise(add(matrix, sparse.diags(slack)))
    except np.linalg.LinAlgError:
        raise ValueError(f"{name} must be positive semidefinite, or the problem is not convex") from None


def _combine(columns: Array, x: Array) -> Array:
    """A prox often leaves most of x zero, and then most columns need not be read."""
    used = np.flatnonzero(x)
    product: Array = x[used].dot(columns[used]) if 4 * len(used) < len(x) else x.dot(columns)
    return product


class LinearMap:
    """A matrix or an operator, as `L @ x` and `L.T @ u`. `matrix` is None for an operator."""

    def __init__(self, shape: tuple[int, int], forward: Map, adjoint: Map, matrix: Matrix = None) -> None:
        self.shape, self._forward, self._adjoint, self.matrix = shape, forward, adjoint, matrix

    @classmethod
    def of(cls, matrix: Matrix) -> LinearMap:
        if sparse.issparse(matrix):
            return cls(matrix.shape, matrix.dot, matrix.T.tocsr().dot, matrix)
        if matrix.size < _SKIP_ZEROS_FROM:
            return cls(matrix.shape, matrix.dot, matrix.T.dot, matrix)
        columns = np.ascontiguousarray(matrix.T)
        return cls(matrix.shape, partial(_combine, columns), columns.dot, columns.T)

    def __matmul__(self, x: Array) -> Array:
        return self._forward(x)

    @cached_property
    def T(self) -> LinearMap:
        return LinearMap(self.shape[::-1], self._adjoint, self._forward)

    def entries(self) -> Matrix:
        """The matrix. For an operator that takes a product for each column."""
        if self.matrix is not None:
            return self.matrix
        return np.column_stack([self @ column for column in np.eye(self.shape[1])])


def as_linear_map(value: Any, name: str) -> LinearMap:
    """From a dense or sparse matrix, or anything with `shape`, `matvec` and `rmatvec`."""
    if not hasattr(value, "matvec"):
        return LinearMap.of(checks.matrix(value, name))
    rows, columns = map(int, value.shape)
    rng = np.random.default_rng(0)
    x, u = rng.standard_normal(columns), rng.standard_normal(rows)
    try:
        Lx, Ltu = checks.vector(value.matvec(x), name, rows), checks.vector(value.rmatvec(u), name, columns)
    except (NotImplementedError, AttributeError):
        raise ValueError(f"{name} needs an rmatvec, the product with its transpose") from None
    if abs(Lx @ u - x @ Ltu) > 1e-3 * (norm(Lx) + norm(Ltu)):
        raise ValueError(f"{name}.rmatvec is not the transpose of {name}.matvec")
    # Copied, because an operator may hand back the same buffer every time.
    return LinearMap(
        (rows, columns),
        lambda x: np.array(value.matvec(x), dtype=float).ravel(),
        lambda u: np.array(value.rmatvec(u), dtype=float).ravel(),
    )


@dataclass(frozen=True, eq=False)
class Inverse:
    """A step size or metric given by its inverse, which is factorised and never inverted."""

    matrix: Matrix


class Metric:
    """A symmetric matrix, held as a number, a diagonal, a matrix or an `Inverse`."""

    def __init__(self, value: Any) -> None:
        self.value = value
        is_diagonal = not isinstance(value, Inverse) and len(getattr(value, "shape", ())) < 2
        self.diagonal: Any = value if is_diagonal else None
        self.is_scalar = is_diagonal and np.ndim(value) == 0

    @cached_property
    def times(self) -> Map:
        if self.diagonal is not None:
            return partial(np.multiply, self.diagonal)
        product: Map = factorise(self.value.matrix) if isinstance(self.value, Inverse) else self.value.dot
        return product

    @cached_property
    def inverse(self) -> Metric:
        if self.diagonal is not None:
            return Metric(1.0 / self.diagonal)
        return Metric(self.value.matrix if isinstance(self.value, Inverse) else Inverse(self.value))

    def matrix(self, size: int) -> Matrix:
        if self.diagonal is not None:
            return sparse.diags(self.diagonal * np.ones(size), format="csr")
        return self.times(np.eye(size)) if isinstance(self.value, Inverse) else self.value

    def largest(self, size: int) -> float:
        if self.diagonal is not None:
            return float(np.max(self.diagonal))
        return eigenvalue_bound(self.times, size)

    def part(self, indices: Any) -> Metric:
        """Some coordinates of a diagonal metric: a number, if they are all alike."""
        if self.is_scalar:
            return self
        entries = self.diagonal[indices]
        return Metric(float(entries[0]) if entries.size and (entries == entries[0]).all() else entries)


IDENTITY = Metric(1.0)


def as_metric(value: Any, name: str, size: int) -> Metric:
    """From a positive number, a positive diagonal, a positive definite matrix or the `Inverse` of one."""
    if isinstance(value, Inverse):
        return as_metric(value.matrix, name, size).inverse
    value = value if sparse.issparse(value) else checks.numbers(value, name)
    if len(value.shape) == 0:
        return Metric(checks.positive(value, name))
    if len(value.shape) == 1:
        diagonal = checks.vector(value, name, size)
        checks.positive(diagonal.min(initial=1.0), name)
        return Metric(diagonal).part(slice(None))
    matrix = checks.symmetric(value, name, size)
    if (matrix != 0).sum() == np.count_nonzero(matrix.diagonal()):
        return as_metric(matrix.diagonal(), name, size)
    metric = Metric(matrix)
    try:
        metric.inverse.times(np.zeros(size))
    except np.linalg.LinAlgError:
        raise ValueError(f"{name} must be positive definite") from None
    return metric


def largest_eigenvalue(product: Map, size: int, tolerance: float, step: Metric = IDENTITY) -> float:
    """Of step·B, for a positive semidefinite B given by its product. Lanczos approaches it from below."""
    start = np.random.default_rng(0).standard_normal(size)
    scale = norm(step.times(product(start))) / norm(start)
    if scale == 0:
        return 0.0
    if size <= _EXACT_UP_TO:
        columns = np.array([step.times(product(column)) for column in np.eye(size)])
        return float(np.linalg.eigvals(columns).real.max())
    # Scaled to order one, since ARPACK's tolerance turns absolute for small eigenvalues.
    B, M, M_inverse = (
        LinearOperator((size, size), matvec=matvec, dtype=float)
        for matvec in (lambda v: product(v) / scale, step.inverse.times, step.times)
    )
    metric = {} if step is IDENTITY else {"M": M, "Minv": M_inverse}
    basis = 12 if tolerance > 1e-3 else _EXACT_UP_TO
    found = eigsh(B, 1, which="LA", v0=start, ncv=basis, tol=tolerance, return_eigenvectors=False, **metric)
    return scale * float(found[0])


def eigenvalue_bound(product: Map, size: int, step: Metric = IDENTITY) -> float:
    """A few per cent above the largest eigenvalue of step·B, for a dozen or two products."""
    return largest_eigenvalue(product, size, 0.02, step) * (1.0 if size <= _EXACT_UP_TO else 1.04)
