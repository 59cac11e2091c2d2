"""What the page and the pictures agree on: the part of the arena to show, and the colours."""

from __future__ import annotations

import colorsys

import numpy as np

from tripd_swarm.report.tally import Tally
from tripd_swarm.world.geometry import Box

OBSTACLE_COLOUR = "#94a3b8"
_COLOURS = ("#2563eb", "#ea580c", "#059669", "#c026d3", "#ca8a04", "#0891b2", "#dc2626", "#7c3aed")


def view(tally: Tally) -> Box:
    """Everywhere that a robot or a slot has been, with a border."""
    if not tally.frames:
        return tally.scenario.arena
    points = np.vstack([part for frame in tally.frames for part in (frame.poses[:, :2], frame.places)])
    low, high = points.min(axis=0), points.max(axis=0)
    share = 0.15 if tally.scenario.map else 0.06  # on a map, the walls around a trip explain it
    border = share * (high - low).max() + max(0.3, *(2 * robot.radius for robot in tally.scenario.robots))
    (left, bottom), (right, top) = (low - border).tolist(), (high + border).tolist()
    return Box((left, bottom), (right, top))


def colours(count: int) -> list[str]:
    if count <= len(_COLOURS):
        return list(_COLOURS[:count])
    wheel = (colorsys.hls_to_rgb(0.6 + 0.85 * k / count, 0.45, 0.7) for k in range(count))
    return ["#" + bytes(round(255 * part) for part in colour).hex() for colour in wheel]
