"""The last filter on a command.

A robot takes up a velocity only if its straight path to a stop misses every obstacle, every wall and
every other robot's envelope, and lies within its own. Otherwise it brakes along the path that it
has, which the others keep clear of for the same reason.
"""

from __future__ import annotations

from collections.abc import Sequence

from tripd_swarm.control.safety.envelope import Brakes, Promises
from tripd_swarm.control.safety.traffic import Body
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Region, dot, nearest_within, shorten

_TRACKING = 0.02  # metres by which a base may miss its path before it must brake
_CRAWL = 0.2  # metres a second, for getting out of an overlap


class Guard:
    def __init__(self, scenario: Scenario, robot: Robot, promises: Promises) -> None:
        self._promises = promises
        self.brakes = Brakes(robot, scenario.safety)
        clearance = robot.radius + scenario.safety.margin / 2
        self.obstacles = [Region.of(obstacle).grown(clearance) for obstacle in scenario.obstacles]
        (left, bottom), (right, top) = scenario.arena.min, scenario.arena.max
        walls = (1 + 0j, right), (-1 + 0j, -left), (1j, top), (-1j, -bottom)
        self.walls = [(normal, limit - clearance) for normal, limit in walls]
        self._t, self._position = 0.0, 0j
        self._limits: list[tuple[complex, float]] = []
        self._overlap = False
        self.waiting_for = ""

    def look(self, t: float, position: complex, bodies: Sequence[Body], reach: float) -> None:
        """Work out how far the robot may run in each direction that matters."""
        self._t, self._position, self.waiting_for = t, position, ""
        room = [(limit - dot(normal, position), normal) for normal, limit in self.walls]
        room += [obstacle.approach(position) for obstacle in self.obstacles]
        for body in bodies:
            gap, normal = body.envelope.approach(position)
            if gap < 0:
                if body.state == "stale":
                    self.waiting_for = body.name
                # Inside an envelope, a robot may still back away from the body itself.
                gap, normal = body.last_seen.approach(position)
                gap = min(gap, 0.0)
            room.append((gap, normal))
        self._overlap = any(gap < -3 * _TRACKING for gap, _ in room)
        self._limits = [(normal, max(gap, 0.0)) for gap, normal in room if gap < reach]

    def nearest_safe(self, velocity: complex) -> complex:
        wanted = self.brakes.run_out(shorten(velocity, _CRAWL) if self._overlap else velocity)
        promised = self._promises.keep(self._t, self._position + wanted, _TRACKING / 2) - self._position
        run_out = nearest_within(promised, self._limits)
        return self.slowed(self.brakes.velocity_for(run_out))

    def slowed(self, velocity: complex) -> complex:
        """The most of this velocity that is safe."""
        if self.waiting_for:
            return 0j
        run_out = self.brakes.run_out(velocity)
        for normal, limit in self._limits:
            advance = dot(normal, run_out)
            if advance > limit + 1e-9:
                run_out *= limit / advance
        for _ in range(8):
            if self._promised(run_out, _TRACKING):
                return self.brakes.velocity_for(run_out)
            run_out *= 0.85
        return 0j

    def must_brake(self, velocity: complex) -> bool:
        """Whether the path that the robot is on has ceased to be safe."""
        run_out = self.brakes.run_out(velocity)
        return any(dot(normal, run_out) > limit + _TRACKING for normal, limit in self._limits)

    def _promised(self, run_out: complex, tolerance: float) -> bool:
        stop = self._position + run_out
        return self._promises.keep(self._t, stop, tolerance) == stop
