"""Finds the optimum by which the objective of a point with small residuals is checked.

The duality gap prices residuals at the point's own x and y, which may be far smaller than the true ones:
violations of 1e-7 can add up along a chain of constraints to a different answer. Only a point with no
residuals but rounding has a gap that can be believed.
"""

from __future__ import annotations

import time
from typing import NamedTuple

from tripd_swarm.optim.qp.data import ScaledQP
from tripd_swarm.optim.qp.judge import Judge, Point
from tripd_swarm.optim.qp.polish import NewtonSteps, newton_steps

_MOST_STEPS = 1_000
_ROWS_FOR_A_STEP_MORE = 20  # a degenerate problem changes its active rows a few at a time
_SPARE_STEPS = 20
_STARTS = 4


class Reference(NamedTuple):
    """Where the Newton steps ended. Unless it `is_exact`, its objective is only the best guess."""

    point: Point
    is_exact: bool
    steps: int


def reference(qp: ScaledQP, point: Point, tolerance: float, deadline: float) -> Reference:
    judge, limit = Judge(qp), _MOST_STEPS + len(qp.rows) // _ROWS_FOR_A_STEP_MORE
    exact: list[Point] = []
    for steps, ends in enumerate(_refinements(qp, point)):
        if ends:
            point = ends[1]
            if point.error <= tolerance and judge.is_exact(*ends):
                exact.append(point)
                # Well below the tolerance, since a constant that the caller adds may cancel most digits.
                limit = steps if point.error <= 1e-5 * tolerance else min(limit, steps + _SPARE_STEPS)
        if steps == limit or time.monotonic() > deadline:
            break
    return Reference(min(exact, key=lambda found: found.error, default=point), bool(exact), steps)


def _refinements(qp: ScaledQP, point: Point) -> NewtonSteps:
    """The point itself, then Newton steps. Each new start suits them to the multipliers by then."""
    yield point, point
    for _ in range(_STARTS):
        for ends in newton_steps(qp, point):
            point = ends[1] if ends else point
            yield ends
