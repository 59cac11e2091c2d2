"""Events that wait to be collected."""

from __future__ import annotations

from collections import deque

from tripd_swarm.control.messages import Event


class Alerts:
    def __init__(self) -> None:
        self._events: deque[Event] = deque(maxlen=256)
        self._active: set[str] = set()

    def report(self, event: Event) -> None:
        self._events.append(event)

    def watch(self, kind: str, is_active: object, text: str) -> None:
        """Warn when a condition begins."""
        if not is_active:
            self._active.discard(kind)
        elif kind not in self._active:
            self._active.add(kind)
            self.report(Event("warning", kind, text))

    def collect(self) -> list[Event]:
        events = list(self._events)
        self._events.clear()
        return events
