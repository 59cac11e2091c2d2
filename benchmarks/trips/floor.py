"""A Nav2 map, read apart from the package so that a misread there shows as a contact here."""

from __future__ import annotations

import cmath
import math
from functools import cached_property
from pathlib import Path

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

Points = NDArray[np.complex128]
Numbers = NDArray[np.float64]

COARSEST = 0.1  # metres; larger cells are split, to find the middle of a door
_BLOCK = 1000  # points measured at once, to bound the memory


class Floor:
    """Points are complex numbers in the map's frame. `blocked` has a ring of blocked cells round it."""

    def __init__(self, path: Path) -> None:
        keys = yaml.safe_load(path.read_bytes())
        with Image.open(path.parent / keys["image"]) as image:
            shallow = np.uint8(np.asarray(image) >> 8) if image.mode.startswith("I") else None
            pixels = np.asarray((image if shallow is None else Image.fromarray(shallow)).convert("RGBA"))
        grey = pixels[..., :3].mean(axis=2).round()
        if str(keys.get("mode")).lower() == "raw":
            occupancy = grey / 100
        else:
            occupancy = (grey if keys.get("negate") else 255 - grey) / 255
        is_free = ((occupancy < float(keys["free_thresh"])) | (occupancy == 0)) & (pixels[..., 3] == 255)
        split = math.ceil(float(keys["resolution"]) / COARSEST - 1e-9)
        x, y, yaw = map(float, keys["origin"])
        self.blocked = np.pad(~is_free[::-1].repeat(split, 0).repeat(split, 1), 1, constant_values=True)
        self.resolution = float(keys["resolution"]) / split
        self._step = cmath.rect(self.resolution, yaw)
        self._corner = complex(x, y) - self._step * (1 + 1j)

    def place(self, rows: NDArray[np.int_], columns: NDArray[np.int_]) -> Points:
        """The lower left corners of these cells."""
        return self._corner + self._step * (columns + 1j * rows)

    @cached_property
    def room(self) -> Numbers:
        """Metres from each cell's lower left corner to a wall. Exact: its nearest point is a corner too."""
        around = np.pad(self.blocked, ((1, 0), (1, 0)), constant_values=True)
        touches = around[1:, 1:] | around[1:, :-1] | around[:-1, 1:] | around[:-1, :-1]
        return self.resolution * ndimage.distance_transform_edt(~touches)

    def room_at(self, points: Points) -> Numbers:
        """Quick, and good to a fraction of a cell."""
        at = (points - self._corner) / self._step
        return ndimage.map_coordinates(self.room, [at.imag, at.real], order=1)

    def distance(self, points: Points, most: float) -> float:
        """Exactly how near any of the points is to a blocked square, or `most` if that is less."""
        reach = math.ceil(most / self.resolution)
        offsets = np.arange(-reach, reach + 1)
        cells = (points.ravel() - self._corner) / self._step
        height, width = self.blocked.shape
        for at in np.array_split(cells[:, None, None], math.ceil(len(cells) / _BLOCK)):
            rows, columns = np.floor(at.imag) + offsets[:, None], np.floor(at.real) + offsets
            up = np.maximum(np.maximum(rows - at.imag, at.imag - rows - 1), 0)
            across = np.maximum(np.maximum(columns - at.real, at.real - columns - 1), 0)
            is_wall = self.blocked[
                rows.clip(0, height - 1).astype(int), columns.clip(0, width - 1).astype(int)
            ]
            most = min(most, self.resolution * np.hypot(up, across)[is_wall].min(initial=math.inf))
        return float(most)
