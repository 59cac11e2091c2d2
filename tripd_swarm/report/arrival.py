"""Whether a run arrived and, if not, who is short, by how much and why."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from tripd_swarm.arrays import Array, Points
from tripd_swarm.formation.model import Scenario
from tripd_swarm.scenario.reach import ARRIVED, barred, disagreement, no_pull

_MOST_NAMED, _MOST_CAUSES = 5, 3  # in the one line; summary.json and the page have everybody


class Standing(NamedTuple):
    """One instant, with a row for each robot. The targets are as last ordered, and NaN for a follower."""

    positions: Array
    slots: Array
    targets: Array

    @property
    def has_goal(self) -> bool:
        return not np.isnan(self.targets).all()

    def origins(self) -> Points:
        """Where each target puts the formation's origin or, with no goal, where each robot does."""
        origins = _points((self.targets if self.has_goal else self.positions) - self.slots)
        return origins[~np.isnan(origins)]

    def places(self) -> Points:
        """Where each robot should end."""
        targets = _points(self.targets)
        return np.where(np.isnan(targets), _points(self.slots) + self.origins().mean(), targets)

    def distances(self) -> Array:
        found: Array = np.abs(self.places() - _points(self.positions))
        return found


def _points(rows: Array) -> Points:
    found: Points = rows[:, 0] + 1j * rows[:, 1]
    return found


def arrival(scenario: Scenario, last: Standing | None, ending: dict[str, Any]) -> dict[str, Any]:
    """The summary's `arrived`, `short` and `shortfall`. `ending` is that of run.json."""
    troubles = dict(ending.get("troubles", {}))
    if last is None:
        arrived, shortfall = (False, "not arrived: nothing was recorded") if scenario.goal else (None, "")
        return {"arrived": arrived, "short": [], "shortfall": shortfall}
    if not last.has_goal:
        return {"arrived": None, "short": [], "shortfall": ""}
    places, distances = last.places(), last.distances()
    unpulled, otherwise = no_pull(scenario), disagreement(last.origins()) or _how_it_ended(ending)
    short = []
    for k in np.argsort(-distances, kind="stable")[: np.count_nonzero(distances > ARRIVED)]:
        robot, place = scenario.robots[k], (places[k].real, places[k].imag)
        cause = barred(scenario, robot, place) or unpulled or troubles.get(robot.name) or otherwise
        short.append({"robot": robot.name, "distance": round(float(distances[k]), 4), "cause": cause})
    return {"arrived": not short, "short": short, "shortfall": in_one_line(short) if short else ""}


def _how_it_ended(ending: dict[str, Any]) -> str:
    if ending["failure"]:
        return "the run failed first"
    if ending["interrupted"]:
        return "the run was interrupted"
    if "settled" not in ending:
        return "this older record does not say why"
    return "the swarm made no more headway" if ending["settled"] else "the run was cut short"


def in_one_line(short: list[dict[str, Any]]) -> str:
    by_cause: defaultdict[str, list[str]] = defaultdict(list)
    for entry in short:
        by_cause[entry["cause"]].append(f"{entry['robot']} is {entry['distance']:.2f} m short")
    # The rarest cause first, since it is often what holds up the others.
    groups = sorted(by_cause.items(), key=lambda group: len(group[1]))[:_MOST_CAUSES]
    parts = [f"{', '.join(who[:_MOST_NAMED])} ({cause})" for cause, who in groups]
    if rest := len(short) - sum(len(who[:_MOST_NAMED]) for _, who in groups):
        parts.append(f"and {rest} more")
    return f"not arrived: {'; '.join(parts)}"
