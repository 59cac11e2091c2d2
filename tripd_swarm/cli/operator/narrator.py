"""Says, a line at a time, how a launched swarm is doing."""

from __future__ import annotations

import math

from tripd_swarm.client import SwarmError
from tripd_swarm.client.judge import Judge, order_of
from tripd_swarm.client.link import Roll
from tripd_swarm.scenario.reach import ARRIVED

_PERIOD = 2.0  # seconds between lines of progress


class Narrator:
    def __init__(self, shape: str, size: int, hint: str) -> None:
        """`shape` is what the scenario's own goal forms. The `hint` says how to see it."""
        self._shape, self._size, self._hint = shape, size, hint
        self._up, self._began, self._due = -1, math.nan, 0.0
        self._judge: Judge | None = None
        self._is_done = self._has_failed = False

    def lines(self, roll: Roll) -> list[str]:
        if math.isnan(self._began):
            return self._start(roll)
        if not roll.statuses:
            return []
        is_moving = any(status.state == "moving" for status in roll.statuses.values())
        is_going_again = self._has_failed and is_moving and roll.t >= self._due
        judge = self._judge
        if judge is None or judge.order < order_of(roll.version) or is_going_again:
            self._judge = judge = Judge(roll, roll.version)
            self._is_done = self._has_failed = False
        if self._is_done or self._has_failed:
            return []
        lines = self._follow(judge, roll)
        return [f"{roll.t - self._began:.0f} s: {lines[0]}", *lines[1:]] if lines else []

    def _start(self, roll: Roll) -> list[str]:
        up = sum(math.isfinite(sum(position)) for position in roll.positions.values())
        if up >= self._size:
            self._began = roll.t
            return [f"all {up} robots are up"]
        if self._up < 0:
            self._up = len(roll.positions)
            return [f"starting {self._size} robots", self._hint]
        if roll.t < self._due or len(roll.positions) in (self._up, self._size):
            return []
        self._up, self._due = len(roll.positions), roll.t + _PERIOD
        return [f"{self._up} of {self._size} robots are up"]

    def _follow(self, judge: Judge, roll: Roll) -> list[str]:
        try:
            self._is_done = judge.is_done(roll)
        except SwarmError as error:
            self._has_failed, self._due = True, roll.t + _PERIOD
            return [str(error)]
        near = f"every robot is within {100 * ARRIVED:g} cm of its place"
        if self._is_done and not judge.order:
            return [
                f"the {self._shape} has formed: {near}",
                self._hint,
                "the robots await orders until Ctrl-C",
            ]
        if self._is_done:
            return [f"the formation has arrived: {near}"] * judge.has_goal
        _, distance, shape_error, trouble = judge.progress
        if roll.t < self._due or not distance > ARRIVED:
            return []
        self._due = roll.t + _PERIOD
        return [
            "; ".join(filter(None, (f"{distance:.2f} m to go, shape error {shape_error:.2f} m", trouble)))
        ]
