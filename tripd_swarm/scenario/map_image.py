"""A map's image as grey levels, and back. Import it only when there is a map, since it loads Pillow."""

from __future__ import annotations

import io
import warnings
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from tripd_swarm.scenario import limits
from tripd_swarm.scenario.syntax.kinds import Refused
from tripd_swarm.world.occupancy import Mask

_FORMATS = ("PPM", "PNG", "BMP")  # Pillow's PPM covers PGM
_TOO_LARGE = f"over the limit of {limits.MAP_CELLS:,} cells; crop it, or save it at a coarser resolution"
_SAVE_AGAIN = "save or copy the map again"


def decode(file: BinaryIO) -> tuple[NDArray[np.uint8], Mask]:
    """Each pixel's grey and whether it is opaque, top row first."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our own limit is lower
            image = Image.open(file, formats=_FORMATS)
        if image.width * image.height > limits.MAP_CELLS:
            raise Refused(f"is {image.width:,} by {image.height:,}, {_TOO_LARGE}")
        image.verify()  # a PNG's checksums, which loading passes over
        file.seek(0)
        image = Image.open(file, formats=_FORMATS)
        image.load()
    except Image.DecompressionBombError:
        raise Refused(f"is {_TOO_LARGE}") from None
    except UnidentifiedImageError:
        raise Refused(f"is damaged, or is not a PGM, PNG or BMP image; {_SAVE_AGAIN}") from None
    except (OSError, ValueError, SyntaxError, EOFError, OverflowError, IndexError) as error:
        raise Refused(f"is damaged or cut short ({error}); {_SAVE_AGAIN}") from None
    if image.mode == "F":
        raise Refused("holds floating-point pixels; save it as a PGM, PNG or BMP image")
    if image.mode.startswith("I"):  # 16 bits, which Pillow's own conversion would clip
        deep = np.asarray(image)
        return (deep >> 8).astype(np.uint8), deep != image.info.get("transparency", -1)
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image), np.ones((image.height, image.width), dtype=bool)
    red, green, blue, alpha = map(np.asarray, image.convert("RGBA").split())
    return ((red.astype(np.uint16) + green + blue + 1) // 3).astype(np.uint8), alpha == 255


def encode(blocked: Mask) -> bytes:
    """A black and white PNG."""
    file = io.BytesIO()
    Image.fromarray(np.where(blocked[::-1], np.uint8(0), np.uint8(254))).save(file, "PNG")
    return file.getvalue()
