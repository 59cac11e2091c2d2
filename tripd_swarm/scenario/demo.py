"""The arrow that runs when no scenario is given."""

from __future__ import annotations

import math

from tripd_swarm.formation.model import Scenario
from tripd_swarm.resources import share_path
from tripd_swarm.scenario.reader import from_dict, load

_LED_BY_THE_TIP = 9  # a longer arrow would be slow to follow one robot


def arrow(count: int = 5) -> Scenario:
    """Any number of robots, from a polygon into an arrow. Five are config/arrow.yaml."""
    if count == 5:
        return load(share_path("config", "arrow.yaml"))
    is_small = count <= _LED_BY_THE_TIP
    spacing, limit = (2.0, 2.0) if is_small else (1.5, 0.8)
    arm = count / 2 * spacing / math.sqrt(2)
    half = math.ceil(arm) + 7
    return from_dict(
        {
            "robots": count,
            "arena": {"min": [0, 0], "max": [2 * half, 2 * half]},
            "defaults": {"radius": 0.3 if is_small else 0.2, "velocity_bounds": [-limit, limit]},
            "start": {"center": [half - 3, half], "spacing": 1.5 * spacing},
            "shape": "arrow",
            "spacing": spacing,
            "goal": [half + arm / 2 + 3, half],
            "leaders": "tip" if is_small else "all",
        }
    )
