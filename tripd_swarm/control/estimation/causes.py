"""The likely cause of a disagreement, in words. Nothing that a robot does depends on it."""

from __future__ import annotations

import cmath
import math

from tripd_swarm.control.estimation.reckoning import Move
from tripd_swarm.formation.model import Robot

_NEXT_TO_NOTHING = 0.5  # of what was commanded
_ASKEW = math.radians(25)


def of_motion(robot: Robot, told: Move, shown: Move, *, has_ever_answered: bool) -> str:
    """Both moves are in the body frame."""
    if shown.length < _NEXT_TO_NOTHING * told.length or not told.length:
        if robot.has_wheels and told.shift.real < -abs(told.rim):
            return "it does not back up as commanded: set `reverse: false` if its base cannot, or it is held"
        if has_ever_answered:
            return "it does not move as commanded: it is held, or its pose is frozen"
        return (
            "it has not moved as commanded yet: its base ignores commands or is held, its pose is frozen, "
            "or commands take far longer than `safety.reaction_time`"
        )
    if abs(told.rim - shown.rim) > abs(told.shift - shown.shift) or not told.shift:
        return "it does not turn as commanded: its yaw is wrong, or a wheel has failed"
    ratio = shown.shift / told.shift
    if abs(cmath.phase(ratio)) > _ASKEW:
        off = round(abs(math.degrees(cmath.phase(ratio))), -1)
        return f"it moves {off:.0f}° off its commands: it is pushed, or its pose drifts or has a wrong yaw"
    return f"it moves {abs(ratio):.1f} times as far as commanded: it slips or is pushed, or its pose drifts"


def of_yaw_jump(angle: float) -> str:
    return f"its yaw jumped by {abs(math.degrees(angle)):.0f}°: the tracker may have it the wrong way round"


def of_jump(distance: float) -> str:
    return f"its pose jumped by {distance:.2f} m; if the new one is right, restart its node"


def of_zero(robot: Robot, *, is_first: bool) -> str:
    if robot.pose_source != "odometry":
        return "its pose reads zero: the tracker or localiser has lost it"
    if is_first:
        return "its odometry reads zero, not its start: wheel odometry needs `odometry_origin: start`"
    return "its odometry went back to zero: its base may have restarted"
