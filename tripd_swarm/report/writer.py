"""Records a run as it goes, so that a kill loses next to nothing."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control import Event
from tripd_swarm.formation.model import Scenario
from tripd_swarm.report import folder as files
from tripd_swarm.report.redraw import draw
from tripd_swarm.report.sensed import write_change
from tripd_swarm.report.tally import Tally
from tripd_swarm.scenario import save
from tripd_swarm.sim.recorder import Cells
from tripd_swarm.sim.referee import Referee

_ROW = "%.3f,%s" + ",%.6f" * 5 + ",%.9g" * 4 + ",%d\n"


class RunWriter:
    """A recorder for `Simulation`. With no folder it only keeps the summary.

    If the disk fills, the run goes on and `close` reports it as failed.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str] | None,
        scenario: Scenario,
        *,
        seed: int = 0,
        kind: str = "simulate",
        settings: dict[str, Any] | None = None,
    ) -> None:
        self._folder = None if folder is None else Path(folder)
        self._tally = Tally(scenario)
        self._run: dict[str, Any] = {
            "format": files.FORMAT,
            "kind": kind,
            "seed": seed,
            "settings": settings or {},
        }
        self._disk_fault = ""
        if self._folder:
            files.claim(self._folder, with_map=scenario.map is not None)
            try:
                files.write_json(self._folder / files.RUN, self._run)
                save(scenario, self._folder / files.SCENARIO)
                for name, text in ((files.TRAJECTORY, f"{files.COLUMNS}\n"), (files.EVENTS, "")):
                    (self._folder / name).write_text(text, encoding="utf-8")
            except OSError as error:
                raise files.RunFolderError(f"{folder} cannot be written: {error.strerror}") from None

    @property
    def formation_error(self) -> float:
        """The largest on any edge, at the last sample."""
        return self._tally.formation_error

    @property
    def folder(self) -> Path | None:
        return self._folder

    @property
    def tally(self) -> Tally:
        """The run so far."""
        return self._tally

    @property
    def referee(self) -> Referee:
        """It is shown every sample."""
        return self._tally.referee

    def sample(self, t: float, states: Array, slots: Array, targets: Array, edge_messages: int) -> None:
        states = states.round(6)  # as written, so that a redraw comes to the same figures
        self._tally.sample(t, states, slots, targets, edge_messages)
        if self._folder:
            rows = zip(self._tally.scenario.index, np.hstack([states, slots, targets]).tolist(), strict=True)
            text = "".join(_ROW % (t, name, *row, edge_messages) for name, row in rows)
            self._append(self._folder / files.TRAJECTORY, text.replace(",nan,nan,", ",,,"))

    def event(self, t: float, robot: str, event: Event) -> None:
        self._tally.event(t, robot, event)
        if self._folder:
            self._append(
                self._folder / files.EVENTS,
                json.dumps({"t": round(t, 3), "robot": robot, **event._asdict()}) + "\n",
            )

    def guard_count(self, t: float, robot: str, count: int) -> None:
        """Take a robot's `Status.guard_actions`, changed or not. A count that falls means a restart."""
        counts = self._tally.guard_counts
        if counts.get(robot) == count:
            return
        if self._folder:
            header = "" if counts else f"{files.GUARD_COLUMNS}\n"
            self._append(self._folder / files.GUARD, f"{header}{t:.3f},{robot},{count}\n")
        self._tally.guard_count(robot, count)

    def sensed(self, t: float, known: Iterable[Cells]) -> None:
        """Take the squares in which each robot knows of an obstacle, changed or not."""
        added, removed = self._tally.sensed.take(t, known)
        if self._folder and (len(added) or len(removed)):
            self._append(self._folder / files.SENSED, write_change(t, added, removed))

    def close(
        self,
        failure: str = "",
        *,
        interrupted: bool = False,
        settled: bool = False,
        troubles: Mapping[str, str] | None = None,
    ) -> dict[str, Any]:
        """Write the summary, the page and the pictures, and return the summary.

        A run that has `settled` was given all the time that it could use, so it fails unless it has arrived.
        `troubles` says, by name, what keeps a robot from going on.
        """
        ending = self._run["ending"] = {
            "failure": failure or self._disk_fault,
            "interrupted": interrupted,
            "settled": settled,
            "troubles": dict(troubles or {}),
        }
        if self._folder:
            try:
                files.write_json(self._folder / files.RUN, self._run)
                draw(self._folder, self._tally, self._run)
            except OSError as error:
                ending["failure"] = ending["failure"] or f"the report cannot be written: {error.strerror}"
        return self._tally.summary(self._run)

    def _append(self, path: Path, text: str) -> None:
        if not self._disk_fault:
            try:
                with path.open("a", encoding="utf-8") as file:
                    file.write(text)
            except OSError as error:
                self._disk_fault = f"{path} is cut short: {error.strerror}"
