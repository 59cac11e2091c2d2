"""What the robots together have sensed over a run, as changes to a set of squares, in bounded memory."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tripd_swarm.sim.recorder import Cells

_MOST_CHANGES = 1200
_MOST_FLIPS = 100_000  # under a megabyte of the page
_FEWEST_CHANGES = 8  # however much was sensed

_Keys = NDArray[np.int64]  # a square's i and j as one number, which sets are quick with


class Sensed:
    """Each of `flips` is a time, and the squares that came or went then. A long run's are merged."""

    def __init__(self) -> None:
        self.version = 0
        self._flips: list[tuple[float, _Keys]] = []
        self._present: _Keys = np.zeros(0, np.int64)
        self._stride, self._in_last, self._size = 1, 0, 0

    @property
    def present(self) -> Cells:
        return _cells(self._present)

    @property
    def flips(self) -> list[tuple[float, Cells]]:
        return [(t, _cells(keys)) for t, keys in self._flips]

    def at(self, t: float) -> Cells:
        past = [self._present[:0], *(keys for when, keys in self._flips if when <= t + 1e-6)]
        keys, counts = np.unique(np.concatenate(past), return_counts=True)
        return _cells(keys[counts % 2 == 1])

    def take(self, t: float, known: Iterable[Cells]) -> tuple[Cells, Cells]:
        """Take each robot's squares, and return those that were added and removed."""
        now = _keys(np.concatenate([self.present[:0], *known]))
        added, removed = (
            _cells(np.setdiff1d(a, b, assume_unique=True))
            for a, b in ((now, self._present), (self._present, now))
        )
        self.change(t, added, removed)
        return added, removed

    def change(self, t: float, added: Cells, removed: Cells) -> None:
        flipped = _keys(np.concatenate([added, removed]))
        if not len(flipped):
            return
        self._present, self.version = _either(self._present, flipped), self.version + 1
        if 0 < self._in_last < self._stride:
            _, earlier = self._flips.pop()
            flipped, self._size = _either(earlier, flipped), self._size - len(earlier)
        self._flips.append((round(t, 3), flipped))
        self._in_last, self._size = self._in_last % self._stride + 1, self._size + len(flipped)
        count = len(self._flips)
        is_large = count > _MOST_CHANGES or (count > _FEWEST_CHANGES and self._size > _MOST_FLIPS)
        if is_large and not count % 2:
            pairs = zip(self._flips[::2], self._flips[1::2], strict=True)
            self._flips = [(when, _either(a, b)) for (_, a), (when, b) in pairs]
            self._stride, self._in_last = 2 * self._stride, 0
            self._size = sum(len(keys) for _, keys in self._flips)


def write_change(t: float, added: Cells, removed: Cells) -> str:
    entry = {"t": round(t, 3), "added": added.ravel().tolist(), "removed": removed.ravel().tolist()}
    return json.dumps(entry, separators=(",", ":")) + "\n"


def read_change(line: str) -> tuple[float, Cells, Cells]:
    entry = json.loads(line)
    if not math.isfinite(entry["t"]):
        raise ValueError("t is not finite")
    added, removed = (np.array(entry[key], np.int32).reshape(-1, 2) for key in ("added", "removed"))
    return entry["t"], added, removed


def _keys(cells: Cells) -> _Keys:
    return np.unique(np.ascontiguousarray(cells, np.int32).view(np.int64))


def _cells(keys: _Keys) -> Cells:
    return keys.view(np.int32).reshape(-1, 2)


def _either(a: _Keys, b: _Keys) -> _Keys:
    return np.setxor1d(a, b, assume_unique=True)
