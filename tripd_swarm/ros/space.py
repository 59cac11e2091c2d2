"""Poses in space, as their sources give them, and how they lie on the floor."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

Vector = tuple[float, float, float]
_UNIT_TOLERANCE = 0.1  # far more than rounding, and far less than a blank quaternion is off


class Placement(NamedTuple):
    """A frame's position, and its three axes, in another frame."""

    position: Vector = (0.0, 0.0, 0.0)
    axes: tuple[Vector, ...] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    is_oriented: bool = True

    def turned(self, v: Vector) -> Vector:
        x, y, z = (v[0] * a + v[1] * b + v[2] * c for a, b, c in zip(*self.axes, strict=True))
        return x, y, z

    def within(self, parent: Placement) -> Placement:
        x, y, z = (a + b for a, b in zip(parent.position, parent.turned(self.position), strict=True))
        axes = tuple(map(parent.turned, self.axes))
        return Placement((x, y, z), axes, self.is_oriented and parent.is_oriented)


def placement(point: Any, q: Any) -> Placement:
    """Of a message's position and orientation."""
    return placed(point.x, point.y, point.z, q.x, q.y, q.z, q.w)


def placed(px: float, py: float, pz: float, x: float, y: float, z: float, w: float) -> Placement:
    """A quaternion that is not of about unit length, as of a body out of sight, gives no orientation."""
    length = math.hypot(x, y, z, w)
    if not abs(length - 1) < _UNIT_TOLERANCE:
        return Placement((px, py, pz), is_oriented=False)
    x, y, z, w = x / length, y / length, z / length, w / length
    axes = (
        (1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)),
        (2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)),
        (2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)),
    )
    return Placement((px, py, pz), axes)


def on_floor(v: Vector, up: str) -> complex:
    """Seen from above. Where y is up, z points to the right of x."""
    return complex(v[0], -v[2] if up == "y" else v[1])


def height(v: Vector, up: str) -> float:
    return v[1] if up == "y" else v[2]


def in_space(place: complex, up: str) -> Vector:
    """The inverse of `on_floor`."""
    return (place.real, 0.0, -place.imag) if up == "y" else (place.real, place.imag, 0.0)


def turned_about(up: str, yaw: float) -> tuple[float, float, float, float]:
    """A quaternion's x, y, z and w."""
    sine = math.sin(yaw / 2)
    return 0.0, sine * (up == "y"), sine * (up == "z"), math.cos(yaw / 2)
