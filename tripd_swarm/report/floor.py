"""A map as a picture of bounded size, with x to the right and y up however its origin is turned."""

from __future__ import annotations

import math

import numpy as np
from PIL import Image

from tripd_swarm.world.geometry import Box
from tripd_swarm.world.occupancy import Map


def blocked_pixels(floor: Map, shown: Box, size: tuple[int, int]) -> Image.Image:
    """A one-bit image of `shown`, set where the map is blocked, as it is beyond its edge."""
    across, down = shown.size[0] / size[0], -1j * shown.size[1] / size[1]
    # Cells smaller than a pixel are merged first, and a wall wins, or sampling would skip thin walls.
    merged = min(math.ceil(max(across, abs(down)) / floor.resolution), max(floor.blocked.shape))
    cells = floor.blocked
    for axis in (1, 0) if merged > 1 else ():
        cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], merged), axis=axis)
    top_left = complex(shown.min[0], shown.max[1]) - floor.corner
    to_cells = np.array([across, down, top_left]) / (floor.step * merged)
    affine = *to_cells.real.tolist(), *to_cells.imag.tolist()
    return Image.fromarray(cells).transform(size, Image.AFFINE, affine, fillcolor=1)  # type: ignore[attr-defined]
