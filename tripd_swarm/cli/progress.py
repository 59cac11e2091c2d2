"""Progress on a terminal, and nothing in a pipe."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class Show(Protocol):
    def __call__(self, done: float, note: str = "", /) -> None: ...


@contextmanager
def progress(unit: str, total: float | None) -> Iterator[Show]:
    if not sys.stderr.isatty():
        yield lambda done, note="": None
        return
    from tqdm import tqdm

    layout = "{bar} {n:.0f}/{total:.0f} {unit}{postfix}" if total else "{n:.0f} {unit}{postfix}"
    with tqdm(total=total, unit=unit, bar_format=layout, leave=False, miniters=0, ncols=79, nrows=24) as bar:

        def show(done: float, note: str = "", /) -> None:
            bar.set_postfix_str(note, refresh=False)
            bar.update(min(done, total or done) - bar.n)

        yield show
