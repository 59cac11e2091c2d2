"""Writes a scenario with no shorthand left in it."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict
from typing import Any

import yaml

from tripd_swarm.formation.model import Scenario
from tripd_swarm.scenario.keys import DEFAULTS, VERSION


def dump(scenario: Scenario) -> str:
    """YAML that loads back equal, even after a default has changed."""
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
    for name, items in sections.items():
        lines += [f"{name}:{'' if items else ' []'}", *(f"  - {_flow(item)}" for item in items)]
    return "\n".join(lines) + "\n"


def _flow(value: object) -> str:
    return yaml.safe_dump([value], default_flow_style=True, sort_keys=False, width=10_000).strip()[1:-1]
