"""Office floors from seeds: rooms on both sides of a corridor, with doors and furniture."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

_RESOLUTION = 0.05
_WALL = 0.15
_DOORS = (0.8, 0.8, 0.85, 0.9, 1.0, 1.2)
_DOORWAY = 1.0  # metres on each side of a door that furniture leaves free
_FURNITURE = ((1.6, 0.8), (0.8, 1.6), (1.2, 0.45), (0.45, 1.2), (0.5, 0.5))
_FREE, _OCCUPIED = 254, 0


def _cells(x: float, y: float, width: float, height: float) -> tuple[slice, slice]:
    """Sizes are rounded apart from corners, so that a door is as wide as it says."""
    column, row, columns, rows = (round(length / _RESOLUTION) for length in (x, y, width, height))
    return slice(max(row, 0), row + rows), slice(max(column, 0), column + columns)


def write_office(seed: int, folder: Path) -> Path:
    """Write a Nav2 map, and return its YAML file."""
    rng = np.random.default_rng(seed)
    length, corridor, south, north = np.round(rng.uniform((20, 1.4, 4, 4), (30, 2.4, 6.5, 6.5)), 1)
    rows, columns = _cells(0, 0, length + _WALL, south + corridor + north + 4 * _WALL)
    grey = np.full((rows.stop, columns.stop), _OCCUPIED, dtype=np.uint8)
    doorways = np.zeros(grey.shape, dtype=bool)
    hall = south + 2 * _WALL
    grey[_cells(_WALL, hall, length - _WALL, corridor)] = _FREE

    rooms = []
    for bottom, depth, front in (
        (_WALL, south, hall - _WALL),
        (hall + corridor + _WALL, north, hall + corridor),
    ):
        shares = np.cumsum([0, *rng.uniform(1, 1.7, round(length / 5.5))])
        for left, right in pairwise(np.round(length * shares / shares[-1], 1)):
            rooms.append((left + _WALL, bottom, right - left - _WALL, depth))
            grey[_cells(*rooms[-1])] = _FREE
            door = rng.choice(_DOORS)
            x = rng.uniform(left + 2 * _WALL, right - _WALL - door)
            grey[_cells(x, front, door, _WALL)] = _FREE
            doorways[_cells(x, front - _DOORWAY, door, _WALL + 2 * _DOORWAY)] = True
            if left and rng.random() < 0.3:  # a door to the next room
                door = rng.choice(_DOORS)
                y = rng.uniform(bottom + _WALL, bottom + depth - _WALL - door)
                grey[_cells(left, y, _WALL, door)] = _FREE
                doorways[_cells(left - _DOORWAY, y, _WALL + 2 * _DOORWAY, door)] = True

    for x, y, width, depth in rooms:
        for size in rng.choice(_FURNITURE, rng.integers(1, 5)):
            shares = rng.uniform(-0.5, 1.5, 2).clip(0, 1)  # most of it stands against a wall
            piece = _cells(*((x, y) + shares * ((width, depth) - size)), *size)
            if not doorways[piece].any():
                grey[piece] = _OCCUPIED

    path = folder / f"office_{seed}.yaml"
    Image.fromarray(grey[::-1]).save(path.with_suffix(".png"))
    keys = {"image": path.with_suffix(".png").name, "resolution": _RESOLUTION, "origin": [0, 0, 0]}
    keys |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    path.write_text(yaml.safe_dump(keys), encoding="utf-8")
    return path
