"""Turns a request into the next order, or refuses it. Every robot gets the same answer."""

from __future__ import annotations

import math
import zlib
from dataclasses import replace

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control.messages import Goal, Order, Shape, Velocity
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.room import crowded_pairs, in_the_way
from tripd_swarm.formation.shapes import SHAPES, match, rotate, shape_points
from tripd_swarm.world.geometry import Point

_MOST_WAYPOINTS = 1_000  # bounds an order's message
_LONGEST_DRIVE = 3600.0  # seconds; longer is surely a slip


class OrderError(ValueError):
    """A request was refused, and nothing has changed."""


def leg(version: int) -> int:
    """A version is a count of orders (32 bits), a tie-breaker (16) and the waypoints passed (16)."""
    return version & 0xFFFF


def order_count(version: int) -> int:
    return version >> 32


def first_order(scenario: Scenario) -> Order:
    """The scenario's own aim."""
    goal = ((*scenario.goal, scenario.heading),) if scenario.goal else ()
    return Order(scenario.fingerprint, 0, scenario.fleet.slots, scenario.heading, goal, (0.0, 0.0), 0.0)


def amend(scenario: Scenario, order: Order, request: Goal | Velocity | Shape) -> Order:
    ahead = order.waypoints[leg(order.version) :]
    heading = ahead[0][2] if ahead else order.heading
    if isinstance(request, Goal):
        changed = replace(order, waypoints=_route(request, heading), velocity=(0.0, 0.0), seconds_left=0.0)
    elif isinstance(request, Velocity):
        _check_velocity(scenario, request)
        changed = replace(order, waypoints=(), velocity=request.velocity, seconds_left=request.seconds)
    else:
        changed = replace(order, waypoints=ahead, slots=_slots(scenario, order, request))
    for number, waypoint in enumerate(changed.waypoints, 1):
        _check_room(scenario, changed.slots, waypoint, last=number == len(changed.waypoints))
    numbers = [x for point in (*changed.slots, *changed.waypoints, changed.velocity) for x in point]
    tie_breaker = zlib.crc32((np.round(numbers, 6) + 0.0).tobytes()) & 0xFFFF
    return replace(
        changed, heading=heading, version=(order_count(order.version) + 1) << 32 | tie_breaker << 16
    )


def _route(goal: Goal, heading: float) -> tuple[tuple[float, float, float], ...]:
    if not 0 < len(goal.waypoints) <= _MOST_WAYPOINTS:
        raise OrderError(f"a route needs 1 to {_MOST_WAYPOINTS} waypoints, not {len(goal.waypoints)}")
    route = []
    for x, y, facing in goal.waypoints:
        heading = heading if math.isnan(facing) else facing
        if not math.isfinite(x + y + heading):
            raise OrderError(f"the waypoint ({x:g}, {y:g}) with heading {heading:g} is not finite")
        route.append((float(x), float(y), math.remainder(heading, math.tau)))
    return tuple(route)


def _check_velocity(scenario: Scenario, request: Velocity) -> None:
    vx, vy = request.velocity
    if not 0 < request.seconds <= _LONGEST_DRIVE:
        raise OrderError(
            f"a velocity holds for over 0 and at most {_LONGEST_DRIVE:g} s, not {request.seconds:g}"
        )
    for robot in scenario.robots:
        low, high = robot.velocity_bounds
        if not (low <= vx <= high and low <= vy <= high):
            raise OrderError(
                f"the velocity ({vx:g}, {vy:g}) is outside {robot.name}'s bounds [{low:g}, {high:g}]"
            )
        if robot.drive == "differential" and math.hypot(vx, vy) > robot.max_wheel_speed:
            raise OrderError(f"the velocity ({vx:g}, {vy:g}) exceeds {robot.name}'s max_wheel_speed")
        if robot.max_speed and math.hypot(vx, vy) > robot.max_speed:
            raise OrderError(
                f"the velocity ({vx:g}, {vy:g}) exceeds {robot.name}'s max_speed of {robot.max_speed:g} m/s"
            )


def _slots(scenario: Scenario, order: Order, shape: Shape) -> tuple[Point, ...]:
    old, robots = np.array(order.slots), scenario.robots
    if not 0 <= shape.spacing < 1e6:
        raise OrderError(f"the spacing must be a distance above 0, not {shape.spacing:g}")
    if shape.name and shape.points:
        raise OrderError("give a shape's name or its points, not both")
    if shape.name.lower() in SHAPES:
        spacing = shape.spacing or _spacing(old)
        if spacing <= 0:
            raise OrderError("the robots share their slots now, so a shape needs a spacing")
        points = shape_points(shape.name.lower(), len(old), spacing)
    elif shape.name or not shape.points:
        raise OrderError(f"there is no shape {shape.name[:40]!r}; choose {', '.join(SHAPES)}, or give points")
    else:
        points = np.array(shape.points, dtype=float)
        if points.shape != old.shape or not (np.abs(points) < 1e6).all():
            raise OrderError(f"a shape needs {len(old)} finite points, one for each robot")
    points = points[match(old, points)]

    for i, j, needed in crowded_pairs(scenario, points, scenario.safety.margin):
        raise OrderError(f"the slots of {robots[i].name} and {robots[j].name} must be {needed:g} m apart")
    turned = rotate(points, order.heading)
    if (np.ptp(turned, axis=0) > scenario.arena.size).any():
        raise OrderError("the shape is larger than the arena; use a smaller spacing")
    return tuple((x, y) for x, y in points.tolist())


def _spacing(slots: Array) -> float:
    """The usual distance from a slot to the nearest other."""
    if len(slots) < 2:
        return 1.0
    return float(np.median([np.partition(np.linalg.norm(slots - slot, axis=1), 1)[1] for slot in slots]))


def _check_room(
    scenario: Scenario, slots: tuple[Point, ...], waypoint: tuple[float, float, float], *, last: bool
) -> None:
    (x, y, heading), fleet = waypoint, scenario.fleet
    middle = next((scenario.robots[k] for k in fleet.layout(slots).outline), None)
    places = (rotate(np.array(slots), heading) + np.array([x, y])).tolist()
    for robot, place in zip(scenario.robots, places, strict=True):
        if what := in_the_way(scenario, robot, place, obstacles=last):
            raise OrderError(f"with the formation at ({x:g}, {y:g}), {robot.name} would stand {what}")
        # On the way, the others may have to pass elsewhere.
        is_needed = last or robot is middle
        if is_needed and not (in_the_way(scenario, robot, place) or fleet.has_way(robot, complex(*place))):
            raise OrderError(f"with the formation at ({x:g}, {y:g}), there is no way for {robot.name}")
