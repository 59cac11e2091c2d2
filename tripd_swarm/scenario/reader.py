"""Reads and checks a scenario."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tripd_swarm.formation.model import Scenario
from tripd_swarm.scenario import limits
from tripd_swarm.scenario.checks import check
from tripd_swarm.scenario.document import Node, from_bytes, from_data
from tripd_swarm.scenario.expand import expand
from tripd_swarm.scenario.keys import SCENARIO, VERSION
from tripd_swarm.scenario.kinds import Refused
from tripd_swarm.scenario.problems import Problems
from tripd_swarm.scenario.roster import listed_edges, read_robots


def load(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or raise ScenarioError with everything that is wrong with it."""
    problems = Problems(os.fspath(path))
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise problems.fatal(0, "", "no such file; `tripd-swarm init` writes one to start from") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise problems.fatal(0, "", f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > limits.FILE_BYTES:
        raise problems.fatal(
            0, "", f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes; use shorthands"
        )
    return _read(from_bytes(data, problems), problems)


def from_dict(data: Mapping[str, Any]) -> Scenario:
    """The same as `load`, from Python data."""
    problems = Problems("scenario")
    return _read(from_data(data, problems), problems)


def _read(root: Node, problems: Problems) -> Scenario:
    # A newer file's keys would only be reported as unknown.
    if isinstance(root.value, dict) and "version" in root.value:
        node = root.value["version"]
        with suppress(Refused):
            if (version := SCENARIO.keys["version"].kind.read(node, "version", problems)) > VERSION:
                cause = (
                    f"{version} is newer than this release, which reads up to {VERSION}; upgrade tripd_swarm"
                )
                raise problems.fatal(node.line, "version", cause)
    try:
        top = SCENARIO.read(root, "", problems)
    except Refused:
        raise problems.error() from None
    robots = read_robots(top, problems)
    edges = listed_edges(top, robots, problems)
    if not robots or len({robot["name"] for robot in robots} - {None}) < len(robots):
        raise problems.error()
    scenario = expand(top, robots, edges, problems)
    check(scenario, top, robots, problems)
    if problems:
        raise problems.error()
    return scenario
