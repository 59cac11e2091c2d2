"""Weights that may differ by direction."""

from __future__ import annotations

import math

import numpy as np

from tripd_swarm.arrays import Array

Matrix = tuple[tuple[float, ...], ...]
Weight = float | Matrix

HEAVIEST = 1e9
MOST_UNEVEN = 1e4  # an edge has one step size for all directions, which suits no wider range than this


def as_array(weight: Weight) -> Array:
    return np.array(weight) if isinstance(weight, tuple) else weight * np.eye(2)


def extremes(weight: Array) -> tuple[float, float]:
    """A 2×2 weight in its weakest and strongest directions. In closed form, so that every CPU agrees."""
    (xx, xy), (_, yy) = weight.tolist()
    mean, spread = (xx + yy) / 2, math.sqrt((xx - yy) * (xx - yy) / 4 + xy * xy)
    return mean - spread, mean + spread


def fault_of(weight: Array) -> str:
    """Why a square matrix, or one in a stack of them, is no weight, with the remedy; or nothing."""
    size = np.abs(weight).max()
    if size > HEAVIEST:
        return f"is over the limit of {HEAVIEST:g}; scale it down"
    if np.abs(weight - weight.swapaxes(-1, -2)).max() > 1e-9 * size:
        return "is not symmetric; make each row equal to the column of the same number"
    if (least := np.linalg.eigvalsh(weight).min()) < -1e-12 * size:
        return (
            f"is not convex: it has the eigenvalue {least:.3g}, so it would reward an error; "
            "raise the diagonal, or shrink the entries beside it"
        )
    return ""
