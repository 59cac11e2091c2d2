"""Small maps, for the tests."""

import numpy as np
import yaml
from PIL import Image

from tripd_swarm.scenario import from_dict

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
