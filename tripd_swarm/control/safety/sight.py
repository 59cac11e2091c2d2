"""How fast a robot with a lidar may go: no faster than it can see, and at rest before a walker gets there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from tripd_swarm.world.geometry import dot
from tripd_swarm.world.obstacles import World
from tripd_swarm.world.sensed.movers import Mover

_AHEAD = math.cos(math.radians(30))  # it must see this far to either side of its way
_MOMENTS = (1.0, 0.75, 0.5, 0.25, 0.0)  # shares of the time that a stop takes
_HALVINGS = 5


class Sight(NamedTuple):
    """All that a robot knows of what is around it, besides the other robots."""

    world: World
    settled: World  # the same without what has only just come, or moves
    fault: str = ""  # why it sees nothing, though it should
    range: float = math.inf
    blind: Sequence[complex] = ()  # directions, in the shared frame
    movers: Sequence[Mover] = ()  # where they are now
    age: float = 0.0  # of the last scan

    def sees(self, direction: complex) -> bool:
        return all(dot(direction, blind) < _AHEAD for blind in self.blind)

    def slowed(
        self, position: complex, velocity: complex, berth: float, delay: float, braking: float
    ) -> float:
        """The most of this speed that is safe. `delay` is from a command until the brakes act."""
        ease = braking * (delay + self.age)
        speed = min(abs(velocity), math.sqrt(ease**2 + 2 * braking * max(self.range - berth, 0.0)) - ease)
        turned = [mover.turned_round(self.age) for mover in self.movers if mover.velocity]
        for mover in (*self.movers, *turned) if speed else ():
            turn = abs(velocity) / velocity
            local = Mover((mover.center - position) * turn, mover.radius, mover.velocity * turn, mover.spread)
            low, high = 0.0, speed
            for _ in range(_HALVINGS if _is_met(local, speed, berth, delay, braking) else 0):
                speed = (low + high) / 2
                low, high = (low, speed) if _is_met(local, speed, berth, delay, braking) else (speed, high)
                speed = low
        return speed


def _is_met(mover: Mover, speed: float, berth: float, delay: float, braking: float) -> bool:
    """Whether it may reach the front half of a robot that is stopping along x."""
    center, radius, velocity, spread = mover
    seconds = delay + speed / braking
    if abs(center) - radius - berth > (abs(velocity) + spread + speed) * seconds:
        return False
    for share in _MOMENTS:
        t = share * seconds
        offset = center + velocity * t - speed * t + braking * max(t - delay, 0.0) ** 2 / 2
        gap = (
            abs(offset) - berth
            if offset.real >= 0
            else math.hypot(offset.real, max(abs(offset.imag) - berth, 0.0))
        )
        if gap < radius + spread * t:
            return True
    return False
