"""Whether a source's poses have the up axis and the zero that the scenario says."""

from __future__ import annotations

import math

from tripd_swarm.formation.model import Robot
from tripd_swarm.ros.space import Placement, Vector, height, on_floor

_AT_START = 0.3  # metres by which a robot that is set down by hand misses its start
_ON_FLOOR, _OFF_FLOOR = 0.5, 1.0  # heights of a ground robot's frame, and of none
_CLIMB = 0.15  # metres; more than noise and bumps
_STEEP = 0.3  # the sine of a slope that no floor has
_UPRIGHT = 0.9  # the cosine of a tilt that is still upright


class UpAxis:
    """Weighs the signs for y and for z, until one shows that the scenario is right."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self.name = robot, robot.up_axis or "z"
        self._other = "z" if self.name == "y" else "y"
        # A base's own odometry follows ROS, and its filter's z may drift.
        is_own = robot.pose_source == "odometry" and robot.odometry_origin == "start"
        self._is_settled = robot.up_axis == "z" or is_own
        self._first: Vector | None = None
        self._was_doubted = False

    def doubt(self, pose: Placement) -> str:
        """Why the other axis is evidently up, or nothing. A robot that was only lifted is cleared again."""
        if self._is_settled:
            return ""
        self._first = first = self._first or pose.position
        # Once it is in doubt, carrying the robot back must not prove anything.
        if not self._was_doubted and self._sign_of(self.name, self._other, first, pose):
            self._is_settled = True
            return ""
        sign = self._sign_of(self._other, self.name, first, pose) or self._weak_sign(first, pose)
        if not sign:
            return ""
        self._was_doubted = True
        return (
            f"{self._robot.name} stands still, since its pose is {self._other.upper()}-up: {sign}; "
            f"set `up_axis: {self._other}`" + " (or `z`, if z is up after all)" * (self.name == "z")
        )

    def _sign_of(self, up: str, level: str, first: Vector, pose: Placement) -> str:
        """What shows that the axis `level` lies along the floor."""
        x, y, z = (now - then for now, then in zip(pose.position, first, strict=True))
        along, across = abs(height((x, y, z), level)), abs(height((x, y, z), up))
        if self._miss(first, up) < min(_AT_START, self._miss(first, level) - _AT_START):
            return f"it is at its start only with {up} as the height"
        if abs(height(pose.axes[0], level)) > _STEEP:
            return f"it turns about {up}"
        if along > max(_CLIMB, 2 * across, _STEEP * abs(x)):
            return f"it has moved along {level}"
        return ""

    def _weak_sign(self, first: Vector, pose: Placement) -> str:
        up, level = self._other, self.name
        if self._miss(first, level) < _AT_START:
            return ""
        if abs(height(first, level)) > _OFF_FLOOR and abs(height(first, up)) < _ON_FLOOR:
            return f"{level} is too far from the floor to be its height"
        # With y up, a body's z may point either up or sideways, so only this way round does it tell.
        return "its body's z axis lies along y" if up == "y" and pose.axes[2][1] > _UPRIGHT else ""

    def _miss(self, position: Vector, up: str) -> float:
        """From its start, or from the mirror image of that, which a Y-up lab may have written down."""
        place, start = on_floor(position, up), complex(*self._robot.start)
        return min(abs(place - start), abs(place.conjugate() - start) if up == "y" else math.inf)


def absolute_origin(robot: Robot, position: complex, yaw: float) -> tuple[tuple[complex, float], str]:
    """For a robot that `may_be_placed_twice`, its origin as a first pose shows it, and a warning."""

    def miss(place: complex, facing: float) -> float:
        return abs(position - place) + _AT_START * abs(math.remainder(yaw - facing, math.tau))

    if miss(*robot.origin) < min(_AT_START, miss(0j, 0.0)):
        return (0j, 0.0), (
            f"{robot.name} ignores `odometry_origin: start`, since its pose reads its start already; "
            "remove the key, or a node that starts anywhere else will misplace the robot"
        )
    return robot.origin, (
        f"{robot.name} adds its start to every pose, as `odometry_origin: start` says; "
        f"remove the key if `pose_source: {robot.pose_source}` is in the shared frame already"
    )
