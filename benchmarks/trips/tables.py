"""The benchmark's figures, as Markdown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from benchmarks.trips.trial import Outcome

_OPEN_MAPS = ("depot", "warehouse")  # those of Nav2's own maps that have room to keep a shape


class Target(NamedTuple):
    what: str
    wanted: str
    measured: str
    is_met: bool


def targets(outcomes: Sequence[Outcome], *, harsh: bool) -> Iterator[Target]:
    count, arrived = len(outcomes), [o for o in outcomes if o.has_arrived]
    contacts, percent = _contacts(outcomes), 95 if harsh else 99
    yield Target("trips with a contact", "none", str(contacts), not contacts)
    yield Target("arrive", f"{percent}%", f"{len(arrived)} of {count}", 100 * len(arrived) >= percent * count)
    if harsh:
        return
    in_time = sum(o.is_in_time for o in arrived)
    yield Target(
        "of those, within twice the least time plus 10 s",
        "all",
        f"{in_time} of {len(arrived)}",
        in_time == len(arrived) > 0,
    )
    ratio = median(map(_ratio, outcomes))
    yield Target("median time", "under 1.5 times the least", f"{ratio:.2f}", ratio < 1.5)
    if errors := [o.shape_error for o in outcomes if o.map_name in _OPEN_MAPS]:
        what = f"median shape error on the {' and '.join(_OPEN_MAPS)} maps"
        yield Target(what, "under 10 cm", f"{100 * median(errors):.1f} cm", median(errors) < 0.1)


def report(outcomes: Sequence[Outcome], *, harsh: bool) -> Iterator[str]:
    yield from head("", "must reach", "measured", "met")
    for target in targets(outcomes, harsh=harsh):
        yield row(*target[:3], "yes" if target.is_met else "NO")
    yield ""
    yield from head(
        "map", "arrive", "contacts", "least clearance", "median time / least", "worst", "median shape error"
    )
    for name in sorted({o.map_name for o in outcomes}):
        own = [o for o in outcomes if o.map_name == name]
        yield row(
            name,
            f"{sum(o.has_arrived for o in own)} of {len(own)}",
            _contacts(own),
            f"{100 * min(o.clearance for o in own):.1f} cm",
            f"{median(map(_ratio, own)):.2f}",
            f"{max(map(_ratio, own)):.2f}",
            f"{100 * median(o.shape_error for o in own):.1f} cm",
        )
    yield ""
    for o in outcomes:
        if o.clearance < 0 or not o.has_arrived or not (harsh or o.is_in_time):
            yield f"{'contact' if o.clearance < 0 else 'late' if o.has_arrived else 'no arrival'}: {o}"


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def head(*titles: str) -> tuple[str, str]:
    return row(*titles), row(*["---"] * len(titles))


def _contacts(outcomes: Sequence[Outcome]) -> int:
    return sum(o.clearance < 0 for o in outcomes)


def _ratio(outcome: Outcome) -> float:
    return outcome.seconds / outcome.least_time
