"""Velocity from a stream of positions, and a pose from a tree of transforms."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

from tripd_swarm.ros.space import Placement, placement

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
            if t - then >= _LONGEST_GAP:  # a robot that has had no pose for so long has stopped
                self._velocity = 0j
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

    def lookup(self, frame: str, child: str, now: float) -> tuple[Placement, str] | None:
        """The child's pose in a frame above it, and the lowest moving frame on the way."""
        pose, moving = Placement(), ""
        for _ in range(len(self._links) + 1):
            if child == frame:
                return pose, moving
            if child not in self._links:
                break
            parent, transform, received = self._links[child]
            if received is not None:
                if abs(now - received) > _STALE_LINK:
                    break
                moving = moving or child
            pose, child = pose.within(placement(transform.translation, transform.rotation)), parent
        return None
