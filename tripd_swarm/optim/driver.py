"""The one loop that decides when an endless iteration is over, and what to call the outcome."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from tripd_swarm.optim import checks

State = TypeVar("State")
Status = Literal["solved", "iteration_limit", "stopped", "diverged"]
_ROUNDING = 1e-14


class Residual(NamedTuple):
    """How far one optimality condition is from holding.

    `scale` is the size of its terms, and `iterate` that of the numbers it was found by subtracting.
    """

    error: float
    scale: float
    iterate: float

    @property
    def relative(self) -> float:
        return self.error / (self.scale + self.error or 1.0)


class Stopping:
    """Solved means that both residuals are within absolute_tolerance + tolerance · scale."""

    def __init__(
        self,
        tolerance: float,
        absolute_tolerance: float,
        max_iterations: int,
        callback: Callable[[int, Any], object] | None,
    ) -> None:
        self._relative = checks.positive(tolerance, "tolerance", or_zero=True)
        self._absolute = checks.positive(absolute_tolerance, "absolute_tolerance", or_zero=True)
        self._limit = checks.count(max_iterations, "max_iterations")
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be callable, not {callback!r}")
        self._callback = callback

    def run(
        self, states: Iterator[State], measure: Callable[[State], tuple[Residual, Residual]], every: int = 10
    ) -> tuple[State, Status, int, tuple[Residual, Residual]]:
        """The last state, the status, the number of iterations and the primal and dual residuals."""
        sizes: list[float] = []
        iteration = 0
        with np.errstate(over="ignore", invalid="ignore"):  # reported as "diverged"
            while True:
                state, iteration = next(states), iteration + 1
                stopped = self._callback is not None and self._callback(iteration, state)
                if iteration % every and 1 < iteration < self._limit and not stopped:
                    continue
                residuals = measure(state)
                sizes.append(residuals[0].scale * residuals[1].scale)
                # With no solution the iterates run away, and would in the end dwarf any residual.
                relative = 0.0 if sizes[-1] > 2 * sizes[len(sizes) // 2] else self._relative
                if not math.isfinite(sum(map(sum, residuals))):
                    return state, "diverged", iteration, residuals
                if all(
                    r.error <= self._absolute + relative * r.scale + _ROUNDING * r.iterate for r in residuals
                ):
                    return state, "solved", iteration, residuals
                if stopped or iteration == self._limit:
                    return state, "stopped" if stopped else "iteration_limit", iteration, residuals
