"""Each reason to slow down, as a function."""

from __future__ import annotations

import math

from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.control.safety.envelope import SPARE_SHARE

HEADROOM = 0.97  # of top speed: the rest is for keeping the shape
ENVELOPE_SHARE = 1.2 * SPARE_SHARE  # of a gap that an envelope takes up, with a little more for bends
_SETTLING = 9 * COMMAND_PERIOD  # the time constant of the last stretch, so that a stop has no jolt
RESERVE = 0.8  # of the acceleration that is planned on for slowing down, so that a late start can be made up
_STRETCHED = 0.15  # of the pace, which is left however far out of shape, so that nothing can lock


def approach(distance: float, acceleration: float) -> float:
    """The speed from which to come gently to rest within a distance."""
    return stopping(distance, RESERVE * acceleration, _SETTLING)


def run_out(speed: float, acceleration: float) -> float:
    """The distance at which `approach` gives this speed."""
    return speed * (_SETTLING + speed / (2 * RESERVE * acceleration))


def deceleration(speed: float, distance: float) -> float:
    """The acceleration for which `approach` gives this speed at this distance."""
    return speed and speed / (2 * RESERVE * max(distance / speed - _SETTLING, COMMAND_PERIOD))


def stopping(distance: float, deceleration: float, delay: float) -> float:
    """The speed from which a robot that brakes after a delay stops within a distance."""
    ease = deceleration * delay
    return math.sqrt(2 * deceleration * distance + ease * ease) - ease if distance > 0 else 0.0


def slowing(speed: float, distance: float, acceleration: float) -> float:
    """The speed from which to get down to another within a distance."""
    return math.sqrt(speed**2 + 2 * RESERVE * acceleration * max(distance, 0.0))


def bend(angle: float, cut: float, acceleration: float) -> float:
    """The speed at which a corner is rounded within `cut` of it."""
    return math.sqrt(2 * acceleration * cut) / max(math.sin(abs(angle) / 2), 1e-6)


def behind(other: complex, clearance: float, deceleration: float, delay: float) -> float:
    """The speed that the guard allows along x, with another body at this offset."""
    if other.real <= 0:
        return math.inf
    radius = clearance + ENVELOPE_SHARE * max(abs(other) - clearance, 0.0)
    aside = abs(other.imag) - radius
    # A path that just misses is all but as limited, or a slight turn would call for a sudden stop.
    room = other.real + (10 * aside if aside > 0 else -math.sqrt(radius**2 - other.imag**2))
    return stopping(max(room, clearance / 50), deceleration, delay)


def steerable(wheel_separation: float, lag: float) -> float:
    """The speed at which wheels that slip unevenly take a robot only a little off course before it shows."""
    return 1.4 * wheel_separation / max(lag, 1e-6)


def stretched(speed: float, error: float, size: float) -> float:
    """What is left of a speed for a robot that is this far out of shape."""
    return speed * min(max(2 - 2 * error / size, _STRETCHED), 1.0)
