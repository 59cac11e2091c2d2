"""Turns what a caller hands in into float64 copies, or says by name what is wrong with it."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from scipy import sparse

from tripd_swarm.arrays import Array

Matrix = Any  # a dense array or a scipy.sparse matrix
_SMALL = 20_000  # entries up to which a dense product beats the overhead of a sparse one


def numbers(value: Any, name: str, *, infinite: bool = False) -> Array:
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)
        if value is None or array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(float, order="F")  # by columns, as LinearMap wants it
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be real numbers in a regular array") from None
    if not np.isfinite(array).all():
        if np.isnan(array).any():
            raise ValueError(f"{name} contains NaN")
        if not infinite:
            raise ValueError(f"{name} contains infinity")
    return array


def vector(value: Any, name: str, size: int | None = None, *, infinite: bool = False) -> Array:
    """A row or a column will do, and so will one number for all `size` entries."""
    array = numbers(value, name, infinite=infinite)
    if array.ndim == 0 and size is not None:
        return np.full(size, float(array))
    if array.ndim > 2 or (array.ndim == 2 and min(array.shape) > 1):
        raise ValueError(f"{name} must be a vector, but has shape {array.shape}")
    if size is not None and array.size != size:
        raise ValueError(f"{name} must have {size} entries, not {array.size}")
    return array.ravel()


def number(value: Any, name: str) -> float:
    array = numbers(value, name)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, but has shape {array.shape}")
    return float(array.item())


def positive(value: Any, name: str, *, or_zero: bool = False) -> float:
    found = number(value, name)
    if found < 0 or (found == 0 and not or_zero):
        raise ValueError(f"{name} must be positive{' or zero' * or_zero}, not {found:g}")
    return found


def count(value: Any, name: str) -> int:
    try:
        whole = operator.index(value)
    except TypeError:
        whole = int(value) if isinstance(value, float) and value.is_integer() else 0
    if whole < 1:
        raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}")
    return whole


def probabilities(value: Any, name: str, size: int) -> Array:
    found = vector(value, name, size)
    outside = found[(found <= 0) | (found > 1)]
    if outside.size:
        raise ValueError(f"{name} must lie in (0, 1], but one is {outside[0]:g}")
    return found


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"seed must be a whole number from 0 up, or a Generator, not {seed!r}") from None


def matrix(value: Any, name: str) -> Matrix:
    """Dense, or CSR if it is sparse and large."""
    if sparse.issparse(value) and len(value.shape) == 2 and value.shape[0] * value.shape[1] > _SMALL:
        rows = sparse.csr_matrix(value, copy=True)
        rows = sparse.csr_matrix((numbers(rows.data, name), rows.indices, rows.indptr), rows.shape)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        return rows
    array = numbers(value, name)
    if array.ndim != 2:
        raise ValueError(f"{name} must be a matrix, but has shape {array.shape}")
    return array


def symmetric(value: Any, name: str, size: int | None = None) -> Matrix:
    found = matrix(value, name)
    size = found.shape[0] if size is None else size
    if found.shape != (size, size):
        raise ValueError(f"{name} must have shape {(size, size)}, not {found.shape}")
    if size and abs(found - found.T).max() > 1e-6 * abs(found).max():
        raise ValueError(f"{name} must be symmetric: give the whole matrix, not one triangle")
    return (found + found.T) / 2
