"""Writes a scenario with no shorthand left in it."""

from __future__ import annotations

import json
import math
import os
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tripd_swarm.formation.custom.interface import Constraint
from tripd_swarm.formation.model import WEIGHED, Extension, Robot, Scenario
from tripd_swarm.formation.weights import Weight
from tripd_swarm.scenario.keys import DEFAULTS, ROBOT, VERSION
from tripd_swarm.scenario.map_file import describe, read_map
from tripd_swarm.scenario.problems import Problems, ScenarioError
from tripd_swarm.world.occupancy import Map

MAP_FILE, MAP_IMAGE = "map.yaml", "map.png"
_IF_USED = ("terminal_weight", "constraints", "extensions")  # so that older releases read all other files


def dump(scenario: Scenario) -> str:
    """YAML that loads back equal, even after a default has changed.

    A map is named by its file's absolute path, or embedded if no file holds it. An extension's file
    is named by its absolute path.
    """
    return _text(scenario, _anywhere(scenario.map) if scenario.map else None, None)


def save(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write the scenario, and its map beside it as map.yaml and map.png, so that the folder can be moved.

    An extension's file is not copied. Its path is relative if it lies in that folder, and else absolute.
    """
    file = Path(path).expanduser()
    if scenario.map:
        if file.name in (MAP_FILE, MAP_IMAGE):
            raise ScenarioError(f"{file}: the scenario's map takes this name; choose another")
        keys = describe(scenario.map, file.with_name(MAP_IMAGE))
        text = yaml.safe_dump(keys, default_flow_style=None, sort_keys=False)
        file.with_name(MAP_FILE).write_text(text, encoding="utf-8")
    folder = Path(os.path.abspath(file.parent))
    file.write_text(_text(scenario, MAP_FILE if scenario.map else None, folder), encoding="utf-8")


def _anywhere(floor: Map) -> object:
    with suppress(ScenarioError):  # the file may have gone or changed since it was read
        if floor.source and read_map(floor.source, Problems("")) == floor:
            return str(floor.source)
    return describe(floor)


def _keys(robot: Robot, folder: Path | None) -> dict[str, Any]:
    keys = {field.name: getattr(robot, field.name) for field in fields(robot) if field.name in ROBOT.keys}
    keys |= {f"{of}_weight": _shortest(robot.weight(of)) for of in WEIGHED}
    return keys | {
        "terminal_weight": robot.terminal_matrix and _shortest(robot.terminal_matrix),
        "constraints": [_constraint(constraint) for constraint in robot.constraints] or None,
        "extensions": [_extension(extension, folder) for extension in robot.extensions] or None,
    }


def _shortest(weight: Weight) -> object:
    matrix = np.array(weight)
    is_diagonal = matrix.ndim and np.array_equal(matrix, np.diag(matrix.diagonal()))
    return matrix.diagonal().tolist() if is_diagonal else weight


def _constraint(constraint: Constraint) -> dict[str, Any]:
    unused = asdict(Constraint())
    return {key: value for key, value in asdict(constraint).items() if value != unused[key]}


def _extension(extension: Extension, folder: Path | None) -> dict[str, Any]:
    module = extension.module
    if folder and extension.is_file and Path(module).is_relative_to(folder):
        module = os.path.join(".", Path(module).relative_to(folder))
    source = {"module": module} if module else {"entry_point": extension.entry_point}
    return source | {"function": extension.function, "options": json.loads(extension.options)}


def _commonest(values: list[Any]) -> Any:
    texts = [repr(value) if isinstance(value, list) else value for value in values]  # a list has no hash
    return values[texts.index(Counter(texts).most_common(1)[0][0])]


def _text(scenario: Scenario, map_value: object, folder: Path | None) -> str:
    robots = [_keys(robot, folder) for robot in scenario.robots]
    for robot in robots:
        if robot["base_frame"].startswith(f"{robot['name']}/"):
            robot["base_frame"] = robot["base_frame"].replace(robot["name"], "{name}", 1)
    shared = [key for key in DEFAULTS.keys if key not in ("start", "slot", "target")]
    defaults = {key: _commonest([robot[key] for robot in robots]) for key in shared}
    defaults = {key: value for key, value in defaults.items() if value or key not in _IF_USED}
    lines = [
        f"version: {VERSION}",
        f"frame: {_flow(scenario.frame)}",
        f"heading: {_flow(scenario.heading)}",
        f"face_heading: {_flow(scenario.face_heading)}",
        f"arena: {_flow(asdict(scenario.arena))}",
        *([f"map: {_flow(map_value)}"] if map_value else []),
        f"mpc: {_flow({'step': scenario.step, 'horizon': scenario.horizon})}",
        f"safety: {_flow(asdict(scenario.safety))}",
        "defaults:",
        *(f"  {key}: {_flow(value)}" for key, value in defaults.items()),
    ]
    sections: dict[str, Any] = {
        "robots": [
            {key: value for key, value in robot.items() if value != defaults.get(key)} for robot in robots
        ],
        "edges": scenario.edges,
        "obstacles": [asdict(obstacle) for obstacle in scenario.obstacles],
    }
    weights = {(r.name, other): weight for r in scenario.robots for other, weight in r.edge_weights}
    if weights:
        sections["edge_weights"] = [
            [*edge, _shortest(weights[edge])] for edge in scenario.edges if edge in weights
        ]
    for name, things in (("unmapped", scenario.unmapped), ("walkers", scenario.walkers)):
        if things:
            sections[name] = [asdict(thing) for thing in things]
    for name, items in sections.items():
        lines += [f"{name}:{'' if items else ' []'}", *(f"  - {_flow(item)}" for item in items)]
    return "\n".join(lines) + "\n"


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        """Lines are written one by one, so their anchors would clash."""
        return True


def _flow(value: object) -> str:
    text = yaml.dump([value], Dumper=_Dumper, default_flow_style=True, sort_keys=False, width=math.inf)
    return str(text).strip()[1:-1]
