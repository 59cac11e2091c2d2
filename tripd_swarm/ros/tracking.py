"""Velocity from a stream of positions, and a pose from a tree of transforms."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array

_WINDOW = 0.1  # seconds; longer is quieter, but lags
_LONGEST_GAP = 0.5
_STALE_LINK = 5.0  # seconds; localisation corrects far less often than odometry


class VelocityEstimator:
    def __init__(self, top_speed: float) -> None:
        self._top_speed = top_speed
        self._history: deque[tuple[float, complex]] = deque()
        self._velocity = 0j

    def update(self, t: float, position: complex) -> complex:
        history = self._history
        if history:
            then, before = history[-1]
            # A leap is a correction of the pose, not motion. NaN fails this test too.
            if not (
                0 <= t - then < _LONGEST_GAP
                and math.hypot((position - before).real, (position - before).imag)
                < 0.05 + 2 * self._top_speed * (t - then)
            ):
                history.clear()
        history.append((t, position))
        while len(history) > 2 and t - history[1][0] >= _WINDOW:
            history.popleft()
        if t - history[0][0] > _WINDOW / 4:
            self._velocity = (position - history[0][1]) / (t - history[0][0])
        return self._velocity


class FrameTree:
    """The newest transform from each frame to its parent."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Any, float | None]] = {}

    def add(self, stamped: Any, received: float | None) -> str:
        """Take a TransformStamped, and return its child. A static one has no time of receipt."""
        child: str = stamped.child_frame_id.lstrip("/")
        self._links[child] = stamped.header.frame_id.lstrip("/"), stamped.transform, received
        return child

    def lookup(self, frame: str, child: str, now: float) -> tuple[complex, float, str] | None:
        """The child's position and yaw in a frame above it, and the lowest moving frame on the way."""
        position, ahead, moving = np.zeros(3), np.array([1.0, 0.0, 0.0]), ""
        for _ in range(len(self._links) + 1):
            if child == frame:
                return complex(position[0], position[1]), float(np.arctan2(ahead[1], ahead[0])), moving
            if child not in self._links:
                break
            parent, transform, received = self._links[child]
            if received is not None:
                if abs(now - received) > _STALE_LINK:
                    break
                moving = moving or child
            shift = transform.translation
            position = _turned(transform.rotation, position) + np.array([shift.x, shift.y, shift.z])
            ahead, child = _turned(transform.rotation, ahead), parent
        return None


def _turned(q: Any, vector: Array) -> Array:
    skew = np.array([[0, -q.z, q.y], [q.z, 0, -q.x], [-q.y, q.x, 0]])
    twice = 2 * skew @ vector
    turned: Array = vector + q.w * twice + skew @ twice
    return turned
