"""Whether a robot that has just started knows enough of the others to move."""

from __future__ import annotations

import math
from collections.abc import Sequence

from tripd_swarm.control.messages import COMMAND_PERIOD

WARM_UP = 0.5  # seconds of iterating before a robot first moves: some tens of updates at the usual rate


class Readiness:
    def __init__(self) -> None:
        self._ready_at = math.inf

    def reason_to_stand(self, t: float, awaited: Sequence[str]) -> tuple[str, str]:
        """A state and its cause, or two empty strings."""
        if awaited:
            return "waiting", f"for {', '.join(awaited[:5])}"
        self._ready_at = min(self._ready_at, t + WARM_UP)
        return (
            ("holding", "agreeing on a first plan") if t < self._ready_at - COMMAND_PERIOD / 2 else ("", "")
        )
