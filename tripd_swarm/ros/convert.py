"""Between the controller's messages and ROS's. The controller, not this, screens their content."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, get_type_hints

import numpy as np

from tripd_swarm import msg
from tripd_swarm.control.messages import Beacon, Cell, EdgeMessage, Intent, Order, Route
from tripd_swarm.ros.space import set_point, set_turn

_COMMON = ("sender", "fingerprint", "session", "sequence", "stamp", "stop_epoch")


def groups(values: Sequence[float], size: int) -> tuple[Any, ...]:
    """A flat list as tuples. A short last one is filled with infinity, which every reader refuses."""
    return tuple(zip_longest(*[iter(values)] * size, fillvalue=math.inf))


def flat(points: Sequence[Sequence[float]]) -> list[float]:
    return [float(value) for point in points for value in point]


def _write_corners(corners: Sequence[complex]) -> list[float]:
    return flat([(z.real, z.imag) for z in corners])


def _read_corners(values: Sequence[float]) -> tuple[complex, ...]:
    return tuple(complex(*corner) for corner in groups(values, 2))


# For each type that a field of an intent may have: how it is written, and how it is read.
_CODECS: dict[object, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    bool: (bool, bool),
    int: (int, int),
    float: (float, float),
    complex: (lambda z: np.array((z.real, z.imag), float), lambda pair: complex(*pair.tolist())),
    tuple[complex, ...]: (_write_corners, _read_corners),
}
_INTENT = [(name, *_CODECS[kind]) for name, kind in get_type_hints(Intent).items()]


def _fill_common(out: Any, message: EdgeMessage | Beacon) -> None:
    for name in _COMMON:
        setattr(out, name, getattr(message, name))
    out.pulses = array("I", message.pulses)


def fill_edge(out: Any, message: EdgeMessage) -> Any:
    _fill_common(out, message)
    out.receiver, out.echo, out.order_version = message.receiver, message.echo, message.order_version
    out.ax, out.w = array("d", message.ax.tobytes()), array("d", message.w.tobytes())
    out.vx, out.vy = message.velocity
    return out


def read_edge(m: Any) -> EdgeMessage:
    header = m.sender, m.receiver, m.fingerprint, m.session, m.sequence, m.stamp, m.echo
    trailer = (m.vx, m.vy), m.order_version, m.stop_epoch, m.pulses
    return EdgeMessage(*header, np.frombuffer(m.ax), np.frombuffer(m.w), *trailer)


def fill_beacon(out: Any, beacon: Beacon) -> Any:
    _fill_common(out, beacon)
    (out.x, out.y), (out.stop_x, out.stop_y), (out.drift_x, out.drift_y) = (
        beacon.position,
        beacon.stop,
        beacon.drift,
    )
    out.leeway, out.relayed = beacon.leeway, beacon.relayed
    return out


def read_beacon(m: Any, cell: Cell, intent: Intent | None = None) -> Beacon:
    header = m.sender, cell, m.fingerprint, m.session, m.sequence, m.stamp
    promise = (m.x, m.y), (m.stop_x, m.stop_y), (m.drift_x, m.drift_y), m.leeway
    return Beacon(*header, *promise, m.stop_epoch, m.pulses, m.relayed, intent)


def fill_intent(out: Any, intent: Intent) -> Any:
    for name, write, _ in _INTENT:
        setattr(out, name, write(getattr(intent, name)))
    return out


def read_intent(m: Any) -> Intent:
    return Intent._make(read(getattr(m, name)) for name, _, read in _INTENT)


def write_order(order: Order) -> Any:
    return msg.Order(
        fingerprint=order.fingerprint,
        version=order.version,
        slots=flat(order.slots),
        heading=float(order.heading),
        waypoints=flat(order.waypoints),
        vx=float(order.velocity[0]),
        vy=float(order.velocity[1]),
        seconds_left=float(order.seconds_left),
    )


def read_order(m: Any) -> Order:
    slots, waypoints = groups(m.slots, 2), groups(m.waypoints, 3)
    return Order(m.fingerprint, m.version, slots, m.heading, waypoints, (m.vx, m.vy), m.seconds_left)


def write_routed_order(order: Order, route: Route) -> Any:
    return msg.RoutedOrder(order=write_order(order), key=route.key, corners=_write_corners(route.corners))


def read_routed_order(m: Any) -> Order:
    return replace(read_order(m.order), route=Route(m.key, _read_corners(m.corners)))


def yaw_of(q: Any) -> float:
    """The heading of a quaternion of any length. All zeros, as in a blank message, face along x."""
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def set_pose(pose: Any, x: float, y: float, yaw: float = 0.0) -> None:
    set_point(pose.position, complex(x, y), "z")
    set_turn(pose.orientation, yaw, "z")


def seconds_of(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)
