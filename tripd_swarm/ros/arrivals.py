"""How long a message has waited in its queue, whatever the middleware tells."""

from __future__ import annotations

import math
from collections.abc import Mapping

_DRIFT = 1e-3  # seconds a second; more than two clocks drift apart
_OTHER_CLOCK = 0.05  # seconds; a message that is this much quicker than any before has another sender's clock


class Arrivals:
    """For one topic. Cyclone DDS gives 0, or the time of taking, as a message's time of arrival.

    It is then worked out from the time of sending, as if it had come as quickly as the quickest before it.
    """

    def __init__(self) -> None:
        self._quickest, self._sent = math.inf, 0.0

    def waited(self, info: Mapping[str, int], asked: float, longest: float) -> float:
        """`asked` is the wall time just before the taking, and the queue was empty `longest` seconds ago."""
        if 0 < (received := info.get("received_timestamp", 0) / 1e9) < asked:
            return min(asked - received, longest)
        sent = info.get("source_timestamp", 0) / 1e9
        quickest = self._quickest + _DRIFT * max(sent - self._sent, 0.0)
        self._quickest, self._sent = min(quickest, asked - sent), max(sent, self._sent)
        waited = asked - sent - quickest
        return longest if not sent or waited < -_OTHER_CLOCK else min(max(waited, 0.0), longest)
