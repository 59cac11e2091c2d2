"""Long jobs in slices, so that a robot can drive on between them."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import TypeVar

_Result = TypeVar("_Result")
# Yields what each slice cost, in about microseconds. That is counted, not timed, so that a run repeats.
Work = Generator[float, None, _Result]

_STRIP = 100_000  # numbers: few enough to stay in a processor's cache, and to take about a millisecond


def finish(work: Work[_Result]) -> _Result:
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: _Result = end.value
            return result


def strips(rows: slice, width: int) -> Iterator[slice]:
    """Rows of this width, a slice's worth at a time."""
    count = max(_STRIP // max(width, 1), 1)
    return (slice(first, min(first + count, rows.stop)) for first in range(rows.start, rows.stop, count))
