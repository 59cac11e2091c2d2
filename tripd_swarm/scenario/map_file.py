"""Nav2's map format: a YAML file that names an image, and says where it lies and which greys are free."""

from __future__ import annotations

import base64
import io
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tripd_swarm.scenario import limits
from tripd_swarm.scenario.keys import MAP
from tripd_swarm.scenario.problems import Problems
from tripd_swarm.scenario.syntax.document import from_file
from tripd_swarm.scenario.syntax.kinds import Refused, Values
from tripd_swarm.world.occupancy import Map, Mask

_EMBEDDED = "data:image/png;base64,"
_UNKNOWN_GREY = 205  # what the map saver writes for unknown space
_FREE_THRESH = 0.196  # just under that grey's occupancy


def read_map(path: Path, problems: Problems) -> Map:
    """`problems` are the map file's own. Raises ScenarioError."""
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise problems.fatal(0, "", "is an image; name the map's YAML file, which is saved beside it")
    root = from_file(path, problems, "save a map with `ros2 run nav2_map_server map_saver_cli`")
    if isinstance(root.value, dict):  # Nav2 passes over other keys, and other tools add some
        for key in root.value.keys() - MAP.keys.keys():
            if key.lower() in MAP.keys:
                problems.add(root.key_lines.get(key, 0), key, f"write it as {key.lower()}")
            del root.value[key]
    try:
        values = MAP.read(root, "", problems)
    except Refused:
        raise problems.error() from None
    found = from_values(values, "", path.parent, problems)
    if problems or not found:
        raise problems.error()
    return Map(found.blocked, found.resolution, found.origin, path.absolute())


def from_values(values: Values, prefix: str, folder: Path, problems: Problems) -> Map | None:
    """The map that these keys describe, or None once `problems` says why not."""
    missing = [name for name, key in MAP.keys.items() if key.default is None and name not in values.lines]
    if missing:
        problems.add(values.line, prefix.rstrip("."), f"has no {', '.join(missing)}, which a Nav2 map needs")
    if missing or values.refused:
        return None
    from tripd_swarm.scenario.map_image import decode

    name = values["image"]
    shown = "the embedded image" if name.startswith(_EMBEDDED) else str(folder / name)[-500:]
    where = values.line_of("image"), f"{prefix}image"
    try:
        with _open(name, folder) as file:
            grey, is_opaque = decode(file)
    except FileNotFoundError:
        problems.add(*where, f"{shown} is missing; a map is two files, so copy its image too")
        return None
    except (OSError, ValueError, RuntimeError) as error:
        problems.add(*where, f"{shown} cannot be read: {getattr(error, 'strerror', error)}")
        return None
    except Refused as refusal:
        problems.add(*where, f"{shown} {refusal}")
        return None

    is_free = _free_greys(values)
    if is_free[_UNKNOWN_GREY] and (count := np.count_nonzero((grey == _UNKNOWN_GREY) & is_opaque)):
        problems.warn(
            values.line_of("free_thresh"),
            f"{prefix}free_thresh",
            f"{values['free_thresh']:g} makes the map saver's grey for unknown space ({_UNKNOWN_GREY}) read "
            f"as free, so robots may drive into {count:,} cells that were never seen; "
            f"set free_thresh: {_FREE_THRESH} to block them",
        )
    free = (is_free[grey] & is_opaque)[::-1]
    if not free.any():
        problems.add(*where, f"{shown} has no free cell; check negate, mode and free_thresh")
        return None
    found = Map(~free, values["resolution"], values["origin"])
    if max(map(abs, (*found.extent.min, *found.extent.max))) > limits.DISTANCE:
        cause = f"puts the map's edge past the limit of {limits.DISTANCE:g} m; move it nearer to zero"
        problems.add(values.line_of("origin"), f"{prefix}origin", cause)
        return None
    return found


def _open(name: str, folder: Path) -> BinaryIO:
    if name.startswith(_EMBEDDED):
        return io.BytesIO(base64.b64decode(name.removeprefix(_EMBEDDED)))
    return (folder / Path(name).expanduser()).open("rb")


def _free_greys(values: Values) -> Mask:
    """For each grey, whether it is free. What `scale` grades between the thresholds is not."""
    grey = np.arange(256)
    shade = grey if values["negate"] else 255 - grey
    occupancy = grey / 100 if values["mode"] == "raw" else shade / 255
    is_free: Mask = (occupancy < values["free_thresh"]) & (occupancy <= values["occupied_thresh"])
    is_free[np.argmin(occupancy)] = True  # even at a threshold of 0
    return is_free


def describe(floor: Map, image: Path | None = None) -> dict[str, Any]:
    """A map file's keys. Its image is written to `image`, or else embedded."""
    from tripd_swarm.scenario.map_image import encode

    png = encode(floor.blocked)
    if image:
        image.write_bytes(png)
    return {
        "image": image.name if image else _EMBEDDED + base64.b64encode(png).decode(),
        "mode": "trinary",
        "resolution": float(floor.resolution),
        "origin": [float(x) for x in floor.origin],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": _FREE_THRESH,
    }
