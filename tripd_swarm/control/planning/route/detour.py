"""Whether what lidars have shown since a route was found calls for another."""

from __future__ import annotations

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.world.geometry import Disc
from tripd_swarm.world.path import Path
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.ways import SHAPE_BERTH


def in_the_way(terrain: Terrain, path: Path, offsets: Points, berth: float) -> tuple[set[Disc], bool]:
    """The discs that a shape would touch along a path, and whether one bars its first robot."""
    if not terrain.discs:
        return set(), False
    centers, radii = terrain.disc_arrays
    gaps = path.distances(centers - offsets[:, None]) - radii
    touched = np.flatnonzero(gaps.min(axis=0) < (1 + SHAPE_BERTH) / 2 * berth).tolist()
    return {terrain.discs[k] for k in touched}, bool(gaps[0].min() < 0.9 * berth)
