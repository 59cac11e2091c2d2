"""What goes wrong between a controller and its base: poses that lie, and bases that do not obey."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Callable, Sequence

from tripd_swarm.control import COMMAND_PERIOD, Command, Measurement
from tripd_swarm.sim.tampering import Tamper

Poses = Sequence[Measurement]


def _of(place: complex, yaw: float, velocity: complex) -> Measurement:
    return Measurement(place.real, place.imag, yaw, velocity.real, velocity.imag)


def _parts(pose: Measurement) -> tuple[complex, float, complex]:
    return complex(pose.x, pose.y), pose.yaw, complex(pose.vx, pose.vy)


class _Lie(Tamper):
    """`tell` is given the pose, the one at which the fault began, and the seconds since."""

    def __init__(self, tell: Callable[[Measurement, Measurement, float], Measurement | None]) -> None:
        self._tell = tell
        self._first: tuple[float, Measurement] | None = None

    def pose(self, t: float, own: Measurement, poses: Poses) -> Measurement | None:
        self._first = self._first or (t, own)
        return self._tell(own, self._first[1], t - self._first[0])


class _Obeys(Tamper):
    def __init__(self, does: Callable[[Command], Command]) -> None:
        self._does = does

    def command(self, command: Command) -> Command:
        return self._does(command)


class Swapped(Tamper):
    """It is given another robot's pose."""

    def __init__(self, other: int) -> None:
        self._other = other

    def pose(self, t: float, own: Measurement, poses: Poses) -> Measurement:
        return poses[self._other]


def frozen(*, with_velocity: bool = False) -> Tamper:
    return _Lie(lambda _, first, __: first if with_velocity else first._replace(vx=0.0, vy=0.0))


def silent() -> Tamper:
    return _Lie(lambda *_: None)


def occluded() -> Tamper:
    """The origin, with a quaternion of zeros."""
    return _Lie(lambda *_: Measurement(0.0, 0.0, math.nan, 0.0, 0.0))


def turned(angle: float = math.pi) -> Tamper:
    return _Lie(lambda own, *_: own._replace(yaw=own.yaw + angle))


def shifted(by: complex) -> Tamper:
    return _Lie(lambda own, *_: own._replace(x=own.x + by.real, y=own.y + by.imag))


def drifting(velocity: complex) -> Tamper:
    def tell(own: Measurement, _: Measurement, seconds: float) -> Measurement:
        place, yaw, speed = _parts(own)
        return _of(place + velocity * seconds, yaw, speed + velocity)

    return _Lie(tell)


def zeroed(origin: complex = 0j, facing: float = 0.0) -> Tamper:
    """Odometry that counts from where the fault began, and is taken to count from `origin`."""

    def tell(own: Measurement, first: Measurement, _: float) -> Measurement:
        (place, yaw, velocity), turn = _parts(own), cmath.rect(1.0, facing - first.yaw)
        return _of(origin + (place - _parts(first)[0]) * turn, yaw + facing - first.yaw, velocity * turn)

    return _Lie(tell)


class Localised(Tamper):
    """No fault: odometry that is off by a share of the travel, and is corrected whenever that is `most`."""

    def __init__(self, share: complex, most: float) -> None:
        self._share, self._most = share, most
        self._corrected_at = complex(math.inf)

    def pose(self, t: float, own: Measurement, poses: Poses) -> Measurement:
        place, yaw, velocity = _parts(own)
        if not abs((place - self._corrected_at) * self._share) < self._most:
            self._corrected_at = place
        return _of(place + (place - self._corrected_at) * self._share, yaw, velocity * (1 + self._share))


def deaf() -> Tamper:
    return _Obeys(lambda _: Command())


def forwards_only() -> Tamper:
    return _Obeys(lambda command: command._replace(forward=max(command.forward, 0.0)))


def late(seconds: float) -> Tamper:
    queue = deque([Command()] * round(seconds / COMMAND_PERIOD))

    def does(command: Command) -> Command:
        queue.append(command)
        return queue.popleft()

    return _Obeys(does)
