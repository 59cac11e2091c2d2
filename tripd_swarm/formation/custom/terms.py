"""Costs and constraints, checked, as matrices over a whole plan.

A plan is one vector here: its states (N, 4) and then its inputs (N, 2), row by row.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripd_swarm.arrays import Array
from tripd_swarm.formation.custom.interface import Constraint, Cost
from tripd_swarm.formation.weights import fault_of

MOST_ROWS = 4_000  # constraints times stages
_LARGEST = 1e12
_NOTHING = 1e-12  # the length of a row that constrains nothing


class BadTerm(ValueError):
    """Its text goes on from "a cost" or "a constraint"."""


class Terms(NamedTuple):
    """The cost ½ zᵀ·weight·z + slope·z, and low ≤ rows·z ≤ high. Each row has a name, and length 1."""

    weight: Array
    slope: Array
    rows: Array
    low: Array
    high: Array
    names: tuple[str, ...]

    @classmethod
    def of(cls, constraints: Sequence[Constraint], stages: int) -> Terms:
        size, none = 6 * stages, np.zeros(0)
        terms = cls(np.zeros((size, size)), np.zeros(size), np.zeros((0, size)), none, none, ())
        for number, constraint in enumerate(constraints, 1):
            terms = terms.with_constraint(constraint, label(constraint, number))
        return terms

    def with_cost(self, cost: Cost) -> Terms:
        places = self._places(cost.of)
        n, d = places.shape
        matrix = _numbers(cost.weight, "weight", (), (d,), (d, d), (n, d, d), (n * d, n * d))
        matrix = matrix if matrix.ndim > 1 else matrix * np.eye(d)
        if fault := fault_of(matrix):
            raise BadTerm(f"whose weight {fault}")
        about, pull = (
            np.broadcast_to(_numbers(getattr(cost, key), key, (), (d,), (n, d)), (n, d)).ravel()
            for key in ("about", "slope")
        )
        flat, added, slope = places.ravel(), np.zeros_like(self.weight), self.slope.copy()
        if matrix.shape[-1] == d:
            added[places[:, :, None], places[:, None, :]] = matrix
        else:
            added[np.ix_(flat, flat)] = matrix
        slope[flat] += pull
        slope -= added[:, flat].dot(about)
        return self._replace(weight=self.weight + added, slope=slope)

    def with_constraint(self, constraint: Constraint, name: str) -> Terms:
        n = len(self.slope) // 6
        rows = np.zeros((n, 6 * n))
        for key in ("position", "velocity", "input"):
            coefficients = _numbers(getattr(constraint, key), key, (2,), (n, 2))
            rows[np.arange(n)[:, None], self._places(key)] = coefficients
        low = _numbers(constraint.min, "min", (), (n,), no_limit=-np.inf) + np.zeros(n)
        high = _numbers(constraint.max, "max", (), (n,), no_limit=np.inf) + np.zeros(n)
        lengths = np.linalg.norm(rows, axis=1)
        if (low > high).any():
            raise BadTerm("whose min is above its max")
        if ((lengths < _NOTHING) & ((low > 0) | (high < 0))).any():
            raise BadTerm("that cannot be met, since its coefficients are all 0 and its limits exclude 0")
        used = (lengths >= _NOTHING) & (np.isfinite(low) | np.isfinite(high))
        lengths = lengths[used]
        if len(self.rows) + len(lengths) > MOST_ROWS:
            raise BadTerm(f"too many: a robot may have {MOST_ROWS:,}, counting each stage of each")
        return self._replace(
            rows=np.vstack([self.rows, rows[used] / lengths[:, None]]),
            low=np.concatenate([self.low, low[used] / lengths]),
            high=np.concatenate([self.high, high[used] / lengths]),
            names=self.names + (name,) * len(lengths),
        )

    def differs_from(self, other: Terms, by: float) -> bool:
        return self.names != other.names or not all(
            np.allclose(mine, theirs, rtol=0, atol=by)
            for mine, theirs in zip(self[:-1], other[:-1], strict=True)
        )

    def _places(self, quantity: object) -> NDArray[np.intp]:
        """Where in a plan it stands, with a row for each stage."""
        n = len(self.slope) // 6
        states, inputs = np.arange(4 * n).reshape(n, 4), np.arange(4 * n, 6 * n).reshape(n, 2)
        places = {"position": states[:, :2], "velocity": states[:, 2:], "input": inputs, "state": states}
        if not isinstance(quantity, str) or quantity not in places:
            raise BadTerm(f"of {quantity!r:.40}; choose from {', '.join(places)}")
        return places[quantity]


def label(constraint: Constraint, number: int) -> str:
    return f"constraint {constraint.name!r}" if constraint.name else f"constraint {number}"


def _numbers(value: object, key: str, *shapes: tuple[int, ...], no_limit: float = np.nan) -> Array:
    try:
        numbers: Array = np.asarray(value).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise BadTerm(f"whose {key} is not an array of real numbers") from None
    if numbers.shape not in shapes:
        allowed = " or ".join(str(shape or "one number") for shape in shapes)
        raise BadTerm(f"whose {key} has the shape {numbers.shape}, not {allowed}")
    if not ((np.abs(numbers) <= _LARGEST) | (numbers == no_limit)).all():
        is_finite = np.isfinite(numbers[numbers != no_limit]).all()
        raise BadTerm(f"whose {key} is {f'over the limit of {_LARGEST:g}' if is_finite else 'not finite'}")
    return numbers
