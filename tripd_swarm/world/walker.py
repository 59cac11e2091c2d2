"""Somebody who walks a set way in a simulation, whatever the robots do."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from tripd_swarm.world.geometry import Point
from tripd_swarm.world.path import Path


@dataclass(frozen=True)
class Walker:
    """Stands at the first point for `wait` seconds, and walks to the last. With `repeat`, to and fro."""

    path: tuple[Point, ...]
    speed: float
    radius: float
    wait: float
    repeat: bool

    @cached_property
    def _way(self) -> Path:
        return Path([complex(*point) for point in self.path])

    def position(self, t: float) -> complex:
        way, arc = self._way, max(t - self.wait, 0.0) * self.speed
        if self.repeat and way.length:
            arc = way.length - abs(arc % (2 * way.length) - way.length)
        return way.at(arc)
