"""Between the controller's messages and ROS's. The controller, not this, screens their content."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from tripd_swarm import msg
from tripd_swarm.control.messages import Order, Route
from tripd_swarm.ros.space import turned_about


def groups(values: Sequence[float], size: int) -> tuple[Any, ...]:
    """A flat list as tuples. A short last one is filled with infinity, which every reader refuses."""
    return tuple(zip_longest(*[iter(values)] * size, fillvalue=math.inf))


def flat(points: Sequence[Sequence[float]]) -> list[float]:
    return [float(value) for point in points for value in point]


def write_corners(corners: Sequence[complex]) -> list[float]:
    return flat([(z.real, z.imag) for z in corners])


def read_corners(values: Sequence[float]) -> tuple[complex, ...]:
    return tuple(complex(*corner) for corner in groups(values, 2))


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
    return msg.RoutedOrder(order=write_order(order), key=route.key, corners=write_corners(route.corners))


def read_routed_order(m: Any) -> Order:
    return replace(read_order(m.order), route=Route(m.key, read_corners(m.corners)))


def yaw_of(q: Any) -> float:
    """The heading of a quaternion of any length. All zeros, as in a blank message, face along x."""
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def set_pose(pose: Any, x: float, y: float, yaw: float = 0.0) -> None:
    pose.position.x, pose.position.y, q = float(x), float(y), pose.orientation
    q.x, q.y, q.z, q.w = turned_about("z", yaw)


def seconds_of(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)
