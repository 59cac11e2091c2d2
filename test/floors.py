"""Small maps and worlds, and brute force to judge by, for the tests."""

import cmath
import math
from itertools import pairwise

import numpy as np
import yaml
from PIL import Image

from tripd_swarm.scenario import from_dict
from tripd_swarm.world.geometry import Box, Disc
from tripd_swarm.world.obstacles import World
from tripd_swarm.world.occupancy import Map

# As an image shows it: a wall with a door, and unknown space in the upper right corner.
GREY = np.full((30, 40), 254, dtype=np.uint8)
GREY[:20, 20:22] = 0
GREY[:5, 35:] = 205
BLOCKED = GREY[::-1] != 254


def write_map(folder, picture=GREY, name="floor.pgm", options=None, **keys):
    """A key that is None is left out."""
    image = picture if isinstance(picture, Image.Image) else Image.fromarray(picture)
    image.save(folder / name, **(options or {}))
    usual = {"image": name, "resolution": 0.1, "origin": [0, 0, 0], "negate": 0}
    usual |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    path = folder / "floor.yaml"
    path.write_text(yaml.safe_dump({k: v for k, v in (usual | keys).items() if v is not None}))
    return path


def on_map(path, start=(0.5, 0.5), radius=0.2, **keys):
    robot = {"name": "r1", "start": start, "radius": radius, "drive": "differential"}
    return from_dict({"map": path, "robots": [robot]} | keys)


KINDS = ("listed", "map", "turned", "coarse cells", "fine cells", "small arena", "large arena", "furnished")


def random_world(rng, kind):
    """About 6 m square, with thin walls and blocks. Maps have no wall at their edge."""
    obstacles = []
    for _ in range({"listed": 14, "furnished": 4}.get(kind, 0)):
        x, y, width, height = *rng.uniform(0, 6, 2), *rng.permutation([rng.uniform(0.2, 4), 0.01])
        disc, block = Disc((x, y), rng.uniform(0.01, 0.6)), Box((x, y), (x + 0.5, y + 0.7))
        obstacles.append(
            [disc, block, Box((x - width, y - height), (x + width, y + height))][rng.integers(3)]
        )
    if kind == "listed":
        return World(Box((0, 0), (6, 6)), obstacles)
    resolution = {"coarse cells": 1.0, "fine cells": 0.01}.get(kind, 0.07)
    size = round(6 / resolution)
    blocked = np.zeros((size + 1, size), bool)
    for k in range(5 if kind == "coarse cells" else 9):
        (row, column), length = rng.integers(size, size=2), 1 + rng.integers(size // 2)
        height, width = [(1, length), (length, 1), (1 + size // 12, 1 + size // 15)][k % 3]
        blocked[row : row + height, column : column + width] = True
    if kind != "coarse cells":  # a slanting wall, whose cells meet only at their corners
        blocked[size // 3 + np.arange(size // 3), np.arange(size // 3)] = True
    yaw = 0.0 if kind == "map" else rng.uniform(-math.pi, math.pi)
    corner = 3 + 3j - cmath.rect(1, yaw) * (3 + 3j)
    floor = Map(blocked, resolution, (corner.real, corner.imag, yaw))
    arenas = {"small arena": Box((1, 0.5), (5, 4.5)), "large arena": Box((-40, -40), (40, 40))}
    return World(arenas.get(kind, floor.extent), obstacles, floor)


def true_gaps(world, points, discs=()):
    """To everything, one obstacle and one cell at a time. Not above 0 inside."""
    points = np.atleast_1d(points)

    def beyond(z, low, high):
        x = np.maximum(np.maximum(low.real - z.real, z.real - high.real), 0)
        return np.sqrt(x**2 + np.maximum(np.maximum(low.imag - z.imag, z.imag - high.imag), 0) ** 2)

    def within(z, low, high):
        return np.min([z.real - low.real, high.real - z.real, z.imag - low.imag, high.imag - z.imag], axis=0)

    found = [within(points, complex(*world.arena.min), complex(*world.arena.max))]
    for item in (*world.obstacles, *discs):
        if isinstance(item, Disc):
            found.append(np.abs(points - complex(*item.center)) - item.radius)
        else:
            found.append(beyond(points, complex(*item.min), complex(*item.max)))
    if floor := world.map:
        (x, y, yaw), (height, width) = floor.origin, floor.blocked.shape
        local = (points - complex(x, y)) / cmath.rect(floor.resolution, yaw)
        rows, columns = np.nonzero(floor.blocked)
        cells = columns + 1j * rows
        nearest = [beyond(z, cells, cells + 1 + 1j).min(initial=math.inf) for z in local]
        found.append(floor.resolution * np.minimum(nearest, within(local, 0j, complex(width, height))))
    return np.min(found, axis=0)


def places(rng, world, count, least=-math.inf, most=math.inf):
    """Up to `count` places in and around a random world, whose gaps lie between two bounds."""
    points = rng.uniform(-0.5, 6.5, (count * (1 if least < 0 else 25 if most < 1 else 6), 2)) @ [1, 1j]
    gaps = true_gaps(world, points)
    return points[(gaps >= least) & (gaps <= most)][:count].tolist()


def along(corners, spacing):
    pieces = [np.linspace(a, b, 2 + int(abs(b - a) / spacing)) for a, b in pairwise(corners)]
    return np.concatenate([corners[:1], *pieces])
