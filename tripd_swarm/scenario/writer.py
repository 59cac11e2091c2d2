"""Writes a scenario with no shorthand left in it."""

from __future__ import annotations

import math
import os
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from tripd_swarm.formation.model import Scenario
from tripd_swarm.scenario.keys import DEFAULTS, VERSION
from tripd_swarm.scenario.map_file import describe, read_map
from tripd_swarm.scenario.problems import Problems, ScenarioError
from tripd_swarm.world.occupancy import Map

MAP_FILE, MAP_IMAGE = "map.yaml", "map.png"


def dump(scenario: Scenario) -> str:
    """YAML that loads back equal, even after a default has changed.

    A map is named by its file's absolute path, or embedded if no file holds it.
    """
    return _text(scenario, _anywhere(scenario.map) if scenario.map else None)


def save(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write the scenario, and its map beside it as map.yaml and map.png, so that the folder can be moved."""
    file = Path(path).expanduser()
    if scenario.map:
        if file.name in (MAP_FILE, MAP_IMAGE):
            raise ScenarioError(f"{file}: the scenario's map takes this name; choose another")
        keys = describe(scenario.map, file.with_name(MAP_IMAGE))
        text = yaml.safe_dump(keys, default_flow_style=None, sort_keys=False)
        file.with_name(MAP_FILE).write_text(text, encoding="utf-8")
    file.write_text(_text(scenario, MAP_FILE if scenario.map else None), encoding="utf-8")


def _anywhere(floor: Map) -> object:
    with suppress(ScenarioError):  # the file may have gone or changed since it was read
        if floor.source and read_map(floor.source, Problems("")) == floor:
            return str(floor.source)
    return describe(floor)


def _text(scenario: Scenario, map_value: object) -> str:
    robots = [asdict(robot) for robot in scenario.robots]
    for robot in robots:
        if robot["base_frame"].startswith(f"{robot['name']}/"):
            robot["base_frame"] = robot["base_frame"].replace(robot["name"], "{name}", 1)
    shared = [key for key in DEFAULTS.keys if key not in ("start", "slot", "target")]
    defaults = {key: Counter(robot[key] for robot in robots).most_common(1)[0][0] for key in shared}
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
    for name, things in (("unmapped", scenario.unmapped), ("walkers", scenario.walkers)):
        if things:
            sections[name] = [asdict(thing) for thing in things]
    for name, items in sections.items():
        lines += [f"{name}:{'' if items else ' []'}", *(f"  - {_flow(item)}" for item in items)]
    return "\n".join(lines) + "\n"


def _flow(value: object) -> str:
    return yaml.safe_dump([value], default_flow_style=True, sort_keys=False, width=math.inf).strip()[1:-1]
