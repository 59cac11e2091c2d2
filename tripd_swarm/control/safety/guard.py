"""The last filter on a command.

A robot takes up a velocity only if its straight path to a stop misses every obstacle, every wall and
every other robot's envelope, and lies within its own. Otherwise it brakes along the path that it
has, which the others keep clear of for the same reason.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from tripd_swarm.control.safety.envelope import Brakes, Promises, tracking_tolerance
from tripd_swarm.control.safety.traffic import Body
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Region, dot, nearest_within, shorten
from tripd_swarm.world.obstacles import World

_CRAWL = 0.2  # of top speed, for getting out of an overlap
_OVERLAP = 3  # tolerances: deeper than two robots' tracking errors explain
# A path that breaks a promise is shortened in small steps, down to a third. Less is as good as a stop.
_TRIES, _SHRINK = 8, 0.85


class _Other(NamedTuple):
    """A body that is near: the half-plane before it and, unless the robot is inside that, its envelope."""

    normal: complex
    gap: float
    envelope: Region | None
    number: int


class Guard:
    def __init__(self, scenario: Scenario, robot: Robot, brakes: Brakes, promises: Promises) -> None:
        self._world, self._brakes, self._promises = scenario.fleet.world, brakes, promises
        self._berth = self._least_berth = scenario.fleet.berth(robot.radius)
        self._spreading = 1.5 * scenario.fleet.fastest  # an envelope's drift and leeway
        self._crawl = _CRAWL * robot.top_speed
        self._tolerance = tracking_tolerance(robot, scenario.safety)
        self._t, self._position, self._reach = 0.0, 0j, 1.0
        self._walls: list[tuple[complex, float]] = []
        self._others: list[_Other] = []
        self._overlap, self._room = False, 0.0
        self._fences = self._walls
        self.waiting_for = ""
        self.cut_by = -1  # the robot that last cut a path short

    def look(
        self,
        t: float,
        position: complex,
        bodies: Sequence[Body],
        reach: float,
        stray: float = 0.0,
        world: World | None = None,
    ) -> None:
        """Note all that lies within `reach`, the longest path that will be asked about.

        Walls are kept farther off by `stray`: what the robot may miss that position by.
        """
        self._berth, self._world = self._least_berth + stray, world or self._world
        self._t, self._position, self._reach, self.waiting_for = t, position, reach, ""
        walls = self._world.walls(position, self._berth + reach)
        self._walls, self._others = [(normal, gap - self._berth) for normal, gap in walls], []
        for body in bodies:
            gap, normal = body.envelope.approach(position)
            if gap < 0:
                if body.state == "stale":
                    self.waiting_for = body.name
                # Inside an envelope, a robot may still back away from the body itself.
                gap, normal = body.last_seen.approach(position)
                self._others.append(_Other(normal, min(gap, 0.0), None, body.index))
            elif gap < reach:
                self._others.append(_Other(normal, gap, body.envelope, body.index))
        self._fences = self._walls + [(other.normal, other.gap) for other in self._others]
        self._room = min([math.inf, *[gap for _, gap in self._fences]])
        self._overlap = self._room + stray < -_OVERLAP * self._tolerance
        self.cut_by = -1

    @property
    def touched(self) -> list[complex]:
        """The directions of the walls that the robot may come no nearer to."""
        return [normal for normal, gap in self._walls if gap < self._tolerance / 2]

    def nearest_safe(self, velocity: complex) -> complex:
        """The velocity if it is safe. If not, one that slides along whatever is in the way."""
        velocity = self._limited(velocity)
        if self.slowed(velocity) == velocity:
            return velocity
        stop = self._position + self._brakes.run_out(velocity)
        promised = self._promises.keep(self._t, stop, self._tolerance / 2) - self._position
        limits = [(normal, max(gap, 0.0)) for normal, gap in self._fences]
        options = (self._brakes.velocity_for(z) for z in (promised, nearest_within(promised, limits)))
        return min([*map(self.slowed, options), 0j], key=lambda option: abs(option - velocity))

    def slowed(self, velocity: complex) -> complex:
        """The most of this velocity that is safe."""
        velocity = self._limited(velocity)
        wanted = self._brakes.run_out(velocity)
        if self.waiting_for or not 0 < abs(wanted) < math.inf:
            return 0j
        run_out = self._free_part(wanted, 0.0)
        for _ in range(_TRIES):
            stop = self._position + run_out
            if self._promises.keep(self._t, stop, self._tolerance) == stop:
                return velocity if run_out == wanted else self._brakes.velocity_for(run_out)
            run_out *= _SHRINK
        return 0j

    def must_brake(self, velocity: complex) -> bool:
        """Whether the path that the robot is on has ceased to be safe."""
        return abs(self._brakes.run_out(velocity)) > self._tolerance and not self.is_free(velocity)

    def is_free(self, velocity: complex) -> bool:
        """Whether the path enters nothing by more than the tolerance."""
        run_out = self._brakes.run_out(velocity)
        return self._free_part(run_out, self._tolerance) == run_out

    def stays_safe(self, velocity: complex, seconds: float) -> bool:
        """Whether it can be taken up after this time, in which the envelopes spread."""
        path = self._brakes.run_out(velocity) + seconds * velocity
        stop = self._position + path
        if not velocity:
            return True
        if self._overlap or self._promises.keep(self._t + seconds, stop, self._tolerance) != stop:
            return False
        return self._free_part(path, -self._spreading * seconds) == path

    def _limited(self, velocity: complex) -> complex:
        return shorten(velocity, self._crawl) if self._overlap else velocity

    def _free_part(self, path: complex, slack: float) -> complex:
        """As much of a straight path as enters nothing by more than `slack`."""
        if abs(path) <= min(self._room + min(slack, 0.0), self._reach):
            return path
        direction, length = path / abs(path), min(abs(path), self._reach)
        for normal, gap, envelope, number in self._others:
            run = _run_to(normal, gap, direction, slack)
            if run < length and envelope:
                run = envelope.grown(-slack).run(self._position, direction)
            if run < length:
                length, self.cut_by = run, number
        free = min((_run_to(normal, gap, direction, slack) for normal, gap in self._walls), default=math.inf)
        # Half-planes are quick, but they also shut out free space, such as that beyond a door.
        if free < length and all(gap + slack > 0 for _, gap in self._walls):
            free = max(free, self._world.run(self._position, direction, self._berth - slack, self._reach))
        return path if min(free, length) == abs(path) else min(free, length) * direction


def _run_to(normal: complex, gap: float, direction: complex, slack: float) -> float:
    """How far a direction leads until it is `slack` inside a half-plane. From there it must not go deeper."""
    closing = dot(normal, direction)
    return max(gap + slack, 0.0) / closing if closing > 1e-9 else math.inf
