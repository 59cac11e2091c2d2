"""Problem (1) of the paper, checked once: minimise f(x) + g(x) + h(Lx)."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.functions.interface import Function, Zero, as_function
from tripd_swarm.optim.functions.quadratics import Quadratic
from tripd_swarm.optim.linear import Inverse, LinearMap, Metric, as_linear_map, as_metric, largest_eigenvalue


class Problem:
    """Minimise f(x) + g(x) + h(Lx). A term that is left out is zero, and without L, h acts on x itself.

    ∇f is `beta`-Lipschitz in the metric `Q`; whatever is left out of the two comes from f.
    `size`, the length of x, is needed only if no term fixes it.
    """

    def __init__(
        self,
        *,
        f: Any = None,
        g: Any = None,
        h: Any = None,
        L: Any = None,
        Q: Any = None,
        beta: float | None = None,
        size: int | None = None,
    ) -> None:
        self.f, self.g, self.h = as_function(f, "f"), as_function(g, "g"), as_function(h, "h")
        if L is not None and h is None:
            raise ValueError("L is given without an h to act on its result")
        given = None if L is None else as_linear_map(L, "L")
        self.size = _agreed_size(
            size=None if size is None else checks.count(size, "size"),
            L=given.shape[1] if given else None,
            f=self.f.size,
            g=self.g.size,
            h=None if given else self.h.size,
        )
        self.L = given or _identity(0 if h is None else self.size, self.size)
        self.dual_size = self.L.shape[0]
        if self.h.size not in (None, self.dual_size):
            raise ValueError(f"h takes {self.h.size} entries, but L has {self.dual_size} rows")
        try_out(self.f, "f", self.size, smooth=True)
        try_out(self.g, "g", self.size)
        try_out(self.h, "h", self.dual_size)
        self.curvature = curvature(self.f, Q, beta, self.size, ("f", "Q", "beta"))

    def __call__(self, x: ArrayLike) -> float:
        """The objective."""
        point = checks.vector(x, "x", self.size)
        return self.f(point) + self.g(point) + self.h(self.L @ point)

    @cached_property
    def smooth(self) -> bool:
        """Whether there is an f."""
        return not isinstance(self.f, Zero)

    def start(self, x0: ArrayLike, u0: ArrayLike) -> tuple[Array, Array]:
        return checks.vector(x0, "x0", self.size), checks.vector(u0, "u0", self.dual_size)


def as_problem(value: Any, name: str) -> Problem:
    if not isinstance(value, Problem):
        raise ValueError(f"{name} must be a Problem, not {value!r}")
    return value


def _agreed_size(**claims: int | None) -> int:
    known = [(name, size) for name, size in claims.items() if size is not None]
    if not known:
        raise ValueError("size is needed, since no term fixes the length of x")
    first, size = known[0]
    for name, other in known:
        if other != size:
            raise ValueError(f"{name} takes an x of {other} entries, but {first} one of {size}")
    return checks.count(size, f"the length of x that {first} takes")


def _identity(rows: int, columns: int) -> LinearMap:
    return LinearMap.of(checks.matrix(sparse.eye(rows, columns), "L"))


def try_out(function: Function, name: str, size: int, *, smooth: bool = False) -> None:
    """Call it once, so that a fault is reported under its name and not deep inside an iteration."""
    if not smooth and type(function).closed_form is not Function.closed_form:
        return  # these know their size, and one prox may cost a factorisation
    try:
        found = function.gradient(np.zeros(size)) if smooth else function.prox(np.zeros(size), 1.0)
    except (NotImplementedError, ValueError) as error:
        raise ValueError(f"{name} cannot be used on {size} entries: {error}") from error
    if checks.numbers(found, f"what {name} returns").shape != (size,):
        raise ValueError(f"{name} returns shape {np.shape(found)} for {size} entries")


def curvature(f: Function, Q: Any, beta: float | None, size: int, names: tuple[str, str, str]) -> Metric:
    """βQ, the only form in which the two enter any condition. `names` are the caller's for f, Q and β."""
    f_name, Q_name, beta_name = names
    metric = as_metric(1.0 if Q is None else Q, Q_name, size)
    if beta is not None:
        beta = checks.positive(beta, beta_name, or_zero=True)
    elif Q is not None and isinstance(f, Quadratic):
        beta = largest_eigenvalue(f.hessian_product, size, 1e-4, metric.inverse)
    elif f.lipschitz is None:
        raise ValueError(f"{beta_name} is needed: {f_name} does not know its gradient's Lipschitz constant")
    else:
        diagonal = checks.vector(f.lipschitz, f"{f_name}.lipschitz", size)
        checks.positive(diagonal.min(), f"{f_name}.lipschitz", or_zero=True)
        if Q is None:
            return Metric(diagonal).part(slice(None))
        beta = largest_eigenvalue(Metric(diagonal).times, size, 1e-4, metric.inverse)
    if beta == 0:
        return Metric(0.0)
    return Metric(beta * (metric.matrix(size) if isinstance(metric.value, Inverse) else metric.value))
