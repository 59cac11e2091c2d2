"""Searches that run between commands, a slice at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.world.search import Work

_DUTY = 0.25  # of the time, which leaves a slow computer enough for everything else
_LONGEST = COMMAND_PERIOD  # of idle time that is made up for, so that no slice delays a command


class Thinking:
    def __init__(self) -> None:
        self._jobs: dict[str, tuple[Work[Any], Callable[[Any], None]]] = {}
        self._then, self._credit = -math.inf, 0.0

    def __bool__(self) -> bool:
        return bool(self._jobs)

    def __contains__(self, topic: str) -> bool:
        return topic in self._jobs

    def begin(self, topic: str, work: Work[Any], then: Callable[[Any], None]) -> None:
        """Replaces any search on the same topic. The newest goes first."""
        self.drop(topic)
        self._jobs[topic] = work, then

    def drop(self, topic: str) -> None:
        self._jobs.pop(topic, None)

    def go_on(self, t: float) -> None:
        self._credit = min(self._credit, 0.0) + 1e6 * _DUTY * min(t - self._then, _LONGEST)
        self._then = t
        while self._jobs and self._credit > 0:
            topic = next(reversed(self._jobs))
            work, then = self._jobs[topic]
            try:
                self._credit -= next(work)
            except StopIteration as end:
                del self._jobs[topic]
                then(end.value)
