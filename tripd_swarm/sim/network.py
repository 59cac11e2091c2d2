"""A radio that loses, delays and reorders messages, and can be split."""

from __future__ import annotations

import heapq
import random
from collections.abc import Iterator

from tripd_swarm.control.messages import Message


class Network:
    """Each message is lost with probability `loss`, and late by up to `delay` seconds.

    With `burst`, the loss on each one-way link comes as outages of that mean length in seconds.
    `cut_off` holds the robots on one side of a partition.
    """

    def __init__(self, count: int, loss: float, delay: float, burst: float, rng: random.Random) -> None:
        self.loss, self.delay, self._burst, self._rng = loss, delay, burst, rng
        self.cut_off: frozenset[int] = frozenset()
        self.delivered = [0] * count
        self._queues: list[list[tuple[float, int, Message]]] = [[] for _ in range(count)]
        self._outages: dict[tuple[int, int], tuple[bool, float]] = {}
        self._serial = 0

    def send(self, t: float, sender: int, receiver: int, message: Message) -> None:
        if self.cut_off and (sender in self.cut_off) != (receiver in self.cut_off):
            return
        if self.loss and self._is_lost(t, sender, receiver):
            return
        self._serial += 1
        arrival = t + self.delay * self._rng.random()
        heapq.heappush(self._queues[receiver], (arrival, self._serial, message))

    def arrivals(self, t: float, receiver: int) -> Iterator[tuple[float, Message]]:
        queue = self._queues[receiver]
        while queue and queue[0][0] <= t:
            arrival, _, message = heapq.heappop(queue)
            self.delivered[receiver] += 1
            yield arrival, message

    def _is_lost(self, t: float, sender: int, receiver: int) -> bool:
        if not self._burst or self.loss >= 1:
            return self._rng.random() < self.loss
        down, until = self._outages.get((sender, receiver)) or (self._rng.random() >= self.loss, t)
        while until <= t:
            down = not down
            until += self._rng.expovariate(1 / self._burst) * (1 if down else (1 - self.loss) / self.loss)
        self._outages[sender, receiver] = down, until
        return down
