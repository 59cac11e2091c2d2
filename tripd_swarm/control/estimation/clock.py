"""A robot's own time, which stands at zero until it is started and never runs backwards."""

from __future__ import annotations

from collections.abc import Callable

_JUMP = 0.5  # seconds backwards that count as a reset, not as jitter
_AFTER_JUMP = 1.0  # added at a reset, so that all that was measured before it is stale


class Clock:
    def __init__(self, on_reset: Callable[[], None]) -> None:
        self._on_reset = on_reset
        self._offset: float | None = None
        self._latest = 0.0

    @property
    def is_running(self) -> bool:
        return self._offset is not None

    def present(self, now: float) -> float:
        if self._offset is None:
            return 0.0
        t = self.past(now)
        if t < self._latest - _JUMP:
            t = self._latest + _AFTER_JUMP
            self._offset = t - now
            self._on_reset()
        if t > self._latest:
            self._latest = t
        return self._latest

    def past(self, then: float) -> float:
        """Convert a time that may lie before the present. The first call starts the clock."""
        if self._offset is None:
            self._offset = -then
        return then + self._offset
