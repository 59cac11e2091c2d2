"""Reads a run's record, and draws everything else from it."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tripd_swarm.control import Event
from tripd_swarm.report import folder as files
from tripd_swarm.report.html import page
from tripd_swarm.report.sensed import read_change
from tripd_swarm.report.tally import Tally
from tripd_swarm.scenario import load


def draw(folder: Path, tally: Tally, run: dict[str, Any]) -> dict[str, Any]:
    from tripd_swarm.report.pictures import write_pictures  # Pillow is slow to import

    summary = tally.summary(run)
    files.write_json(folder / files.SUMMARY, summary)
    (folder / files.PAGE).write_text(
        page(folder.resolve().name, tally, summary), encoding="utf-8", errors="replace"
    )
    if tally.frames:
        write_pictures(tally, folder / files.ANIMATION, folder / files.PICTURE)
    return summary


def redraw(
    folder: str | os.PathLike[str], on_sample: Callable[[float], None] | None = None
) -> dict[str, Any]:
    """Rewrite a run's summary, page and pictures, and return the summary. The record is only read."""
    path = Path(folder)
    if not (path / files.RUN).is_file():
        raise files.RunFolderError(
            f"{path} is not a run folder: it has no {files.RUN}; give one that --out wrote"
        )
    try:
        with _blaming(path / files.RUN):
            run = json.loads((path / files.RUN).read_text(encoding="utf-8-sig"))
            is_newer = run["format"] > files.FORMAT
        if is_newer:
            raise files.RunFolderError(
                f"{path} has format version {run['format']}, newer than this release's "
                f"{files.FORMAT}; upgrade tripd_swarm"
            )
        tally = Tally(load(path / files.SCENARIO))
        with _blaming(path / files.RUN):
            tally.summary(run)
        for number, line in _whole_lines(path / files.EVENTS):
            with _blaming(path / files.EVENTS, number):
                entry = json.loads(line)
                tally.event(
                    float(entry["t"]), str(entry["robot"]), Event(*(str(entry[key]) for key in Event._fields))
                )
        if (path / files.GUARD).exists():
            _read_guard_counts(path / files.GUARD, tally)
        for number, line in _whole_lines(path / files.SENSED) if (path / files.SENSED).exists() else ():
            with _blaming(path / files.SENSED, number):
                tally.sensed.change(*read_change(line))
        _read_trajectory(path / files.TRAJECTORY, tally, on_sample)
        return draw(path, tally, run)
    except OSError as error:
        raise files.RunFolderError(f"{error.filename}: {error.strerror}") from None


def _read_trajectory(path: Path, tally: Tally, on_sample: Callable[[float], None] | None) -> None:
    names = list(tally.scenario.index)
    rows: list[list[float]] = []
    for number, line in _whole_lines(path):
        if number == 1:
            continue
        with _blaming(path, number):
            t, name, *values = line.split(",")
            row = [float(t), *(float(value or "nan") for value in values[:10])]
            if name != names[len(rows)] or not math.isfinite(sum(row[:8]) + row[10]):
                raise ValueError(f"expected a row of finite numbers for {names[len(rows)]}")
        rows.append(row)
        if len(rows) == len(names):
            table, rows = np.array(rows), []
            tally.sample(row[0], table[:, 1:6], table[:, 6:8], table[:, 8:10], int(row[10]))
            if on_sample:
                on_sample(row[0])


def _read_guard_counts(path: Path, tally: Tally) -> None:
    for number, line in _whole_lines(path):
        if number > 1:
            with _blaming(path, number):
                _, name, count = line.split(",")[:3]
                if int(count) < 0:
                    raise ValueError("a count cannot be negative")
                tally.guard_count(tally.scenario.robot(name).name, int(count))


def _whole_lines(path: Path) -> Iterator[tuple[int, str]]:
    """A kill can tear the last line, which is then left out."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        yield from (
            (number, line) for number, line in enumerate(file, 1) if line.endswith("\n") and line.strip()
        )


@contextmanager
def _blaming(path: Path, line: int = 0) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, OverflowError) as error:
        raise files.RunFolderError(
            f"{path}{f':{line}' if line else ''}: is damaged ({error!r}); mend it or restore it"
        ) from None
