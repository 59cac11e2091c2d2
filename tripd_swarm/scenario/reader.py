"""Reads and checks a scenario."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tripd_swarm.formation.model import Scenario
from tripd_swarm.scenario.assembly.advice import advise
from tripd_swarm.scenario.assembly.checks import check
from tripd_swarm.scenario.assembly.expand import expand
from tripd_swarm.scenario.assembly.roster import listed_edges, read_robots
from tripd_swarm.scenario.keys import SCENARIO, VERSION
from tripd_swarm.scenario.map_file import from_values, read_map
from tripd_swarm.scenario.problems import Problems, ScenarioError
from tripd_swarm.scenario.syntax.document import Node, from_data, from_file
from tripd_swarm.scenario.syntax.foreign import other_file
from tripd_swarm.scenario.syntax.kinds import Refused, Values
from tripd_swarm.world.occupancy import Map

_HOW_TO_GET_ONE = "`tripd-swarm init` writes one to start from"


def load(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or raise ScenarioError with everything that is wrong with it.

    Warnings go to `logging`, which by default prints them to standard error.
    """
    problems = Problems(os.fspath(path))
    root = from_file(Path(path), problems, _HOW_TO_GET_ONE)
    return _read(root, Path(path).expanduser().parent, problems)


def from_dict(data: Mapping[str, Any]) -> Scenario:
    """The same as `load`, from Python data. Paths in it are relative to the working directory."""
    problems = Problems("scenario")
    return _read(from_data(data, problems), Path(), problems)


def _read(root: Node, folder: Path, problems: Problems) -> Scenario:
    try:
        return _scenario(root, folder, problems)
    finally:  # a slip of unit often explains an error
        for warning in problems.warnings:
            logging.getLogger(__name__).warning("warning: %s", warning)


def _scenario(root: Node, folder: Path, problems: Problems) -> Scenario:
    # A newer file's keys would only be reported as unknown.
    if isinstance(root.value, dict) and "version" in root.value:
        node = root.value["version"]
        with suppress(Refused):
            if (version := SCENARIO.keys["version"].kind.read(node, "version", problems)) > VERSION:
                cause = (
                    f"{version} is newer than this release, which reads up to {VERSION}; upgrade tripd_swarm"
                )
                raise problems.fatal(node.line, "version", cause)
    if isinstance(root.value, dict) and "robots" not in root.value:
        if "resolution" in root.value:
            raise problems.fatal(0, "", "is a map, not a scenario; name it in a scenario's `map` key")
        if kind := other_file(root):
            raise problems.fatal(0, "", f"is {kind}, not a scenario; {_HOW_TO_GET_ONE}")
    try:
        top = SCENARIO.read(root, "", problems)
    except Refused:
        raise problems.error() from None
    floor = _map(top, folder, problems)
    robots = read_robots(top, problems)
    edges = listed_edges(top, robots, problems)
    if not robots or len({robot["name"] for robot in robots} - {None}) < len(robots):
        raise problems.error()
    scenario = expand(top, robots, edges, floor, folder, problems)
    check(scenario, top, robots, problems)
    if problems:
        raise problems.error()
    advise(scenario, top, robots, problems)
    return scenario


def _map(top: Values, folder: Path, problems: Problems) -> Map | None:
    given, floor = top["map"], None
    if isinstance(given, Values):
        floor = from_values(given, "map.", folder, problems)
    elif given:
        path = folder / os.path.expanduser(given)
        its_own = Problems(str(path))
        try:
            floor = read_map(path, its_own)
        except ScenarioError as error:
            for line in str(error).splitlines():
                problems.add(top.line_of("map"), "map", line)
        problems.warnings += its_own.warnings
    if given and not floor:
        top.refused.add("map")
    return floor
