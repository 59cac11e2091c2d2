"""What the page and the pictures agree on: the part of the arena to show, and the colours."""

from __future__ import annotations

import colorsys

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.model import Scenario
from tripd_swarm.report.tally import Tally
from tripd_swarm.sim.recorder import rows_of
from tripd_swarm.world.geometry import Box

OBSTACLE_COLOUR, UNMAPPED_COLOUR, WALKER_COLOUR, SENSED_COLOUR = "#94a3b8", "#e7cfa0", "#92400e", "#f43f5e"
_NEARBY = 15.0  # metres around the robots and their targets that a live view begins with
_COLOURS = ("#2563eb", "#ea580c", "#059669", "#c026d3", "#ca8a04", "#0891b2", "#dc2626", "#7c3aed")


def view(tally: Tally) -> Box:
    """Everywhere that a robot or a slot has been, with a border."""
    if not tally.frames:
        return tally.scenario.arena
    points = np.vstack([part for frame in tally.frames for part in (frame.poses[:, :2], frame.places)])
    low, high = points.min(axis=0), points.max(axis=0)
    share = 0.15 if tally.scenario.map else 0.06  # on a map, the walls around a trip explain it
    border = share * (high - low).max() + max(0.3, *(2 * robot.radius for robot in tally.scenario.robots))
    return _box(low - border, high + border)


def whole_floor(scenario: Scenario) -> Box:
    """The arena, less any blocked or unknown rim of its map, with a border."""
    low, high = np.array(scenario.arena.min), np.array(scenario.arena.max)
    if floor := scenario.map:
        rows, columns = (np.flatnonzero(~floor.blocked.all(axis=axis)) for axis in (1, 0))
        sides = [complex(c, r) for c in (columns[0], columns[-1] + 1) for r in (rows[0], rows[-1] + 1)]
        corners = rows_of([floor.corner + floor.step * side for side in sides])
        low, high = np.clip([corners.min(axis=0), corners.max(axis=0)], low, high)
    border = 0.04 * (high - low).max()
    return _box(low - border, high + border)


def first_view(scenario: Scenario) -> Box:
    """The whole floor, unless it is so large that the robots would be lost on it."""
    whole = whole_floor(scenario)
    points = np.array([point for robot in scenario.robots for point in (robot.start, robot.target) if point])
    near = _box(*np.clip([points.min(axis=0) - _NEARBY, points.max(axis=0) + _NEARBY], whole.min, whole.max))
    return near if 2 * max(near.size) < max(whole.size) else whole


def _box(low: Array, high: Array) -> Box:
    return Box((float(low[0]), float(low[1])), (float(high[0]), float(high[1])))


def colours(count: int) -> list[str]:
    if count <= len(_COLOURS):
        return list(_COLOURS[:count])
    wheel = (colorsys.hls_to_rgb(0.6 + 0.85 * k / count, 0.45, 0.7) for k in range(count))
    return ["#" + bytes(round(255 * part) for part in colour).hex() for colour in wheel]
