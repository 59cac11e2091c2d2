"""Named formations, and who takes which place in one."""

from __future__ import annotations

import math
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array

SHAPES = ("arrow", "line", "column", "circle", "grid")


def grid_width(count: int) -> int:
    return math.ceil(math.sqrt(count))


def shape_points(name: str, count: int, spacing: float) -> Array:
    """Slots `spacing` apart for a formation that faces along x, in order from one end to the other.

    The origin is the tip of an arrow and the centre of any other shape.
    """
    k = np.arange(count)
    if name == "arrow":
        rank = k - count // 2
        points = np.column_stack([-np.abs(rank), rank]) / math.sqrt(2)
    elif name == "circle":
        radius = 0.5 / math.sin(math.pi / count) if count > 1 else 0.0
        points = radius * np.column_stack([np.cos(math.tau * k / count), np.sin(math.tau * k / count)])
    elif name in ("line", "column", "grid"):
        width = {"line": count, "column": 1, "grid": grid_width(count)}[name]
        points = np.column_stack([-(k // width), k % width])
        points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    else:
        raise ValueError(f"there is no shape {name!r}; choose {', '.join(SHAPES)}")
    spaced: Array = spacing * points + 0.0
    return spaced


def rotate(points: Array, angle: float) -> Array:
    cos, sin = math.cos(angle), math.sin(angle)
    turned: Array = points @ np.array([[cos, sin], [-sin, cos]])
    return turned


def match(positions: Array, slots: Array) -> list[int]:
    """The slot for each position with the least sum of squared distances.

    Robots that leave and arrive together on such straight paths never meet, wherever the formation stands.
    """
    # The squared lengths add up to the same for any matching, which leaves the products.
    products = (positions - positions.mean(axis=0)) @ (slots - slots.mean(axis=0)).T
    # Rounded, so that every robot's CPU breaks a tie the same way.
    order: list[int] = _assignment_solver()(np.round(-1e6 * products))[1].tolist()
    return order


@cache
def _assignment_solver() -> Any:
    """scipy's, by itself where it can be: all of scipy.optimize would stall a moving robot for a second."""
    spec = PathFinder.find_spec("_lsap", [str(Path(import_module("scipy").__path__[0], "optimize"))])
    if spec and spec.loader and not str(spec.origin).endswith(".py"):
        spec.loader.exec_module(module := module_from_spec(spec))
        if hasattr(module, "linear_sum_assignment"):
            return module.linear_sum_assignment
    return import_module("scipy.optimize").linear_sum_assignment
