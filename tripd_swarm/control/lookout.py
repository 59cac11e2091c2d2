"""All that a robot with a body does about others: it listens, plans round them, guards, and speaks up."""

from __future__ import annotations

import math
from collections.abc import Callable

from tripd_swarm.arrays import Array
from tripd_swarm.control.messages import Cell
from tripd_swarm.control.peers.cells import Cells
from tripd_swarm.control.peers.quorum import Quorum
from tripd_swarm.control.planning.avoidance import Avoidance
from tripd_swarm.control.planning.navigator import Situation
from tripd_swarm.control.safety.envelope import Envelope, Promises, promise_length
from tripd_swarm.control.safety.guard import Guard
from tripd_swarm.control.safety.traffic import Body, Traffic
from tripd_swarm.formation.local_qp import HalfPlane
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import shorten

_LEEWAY = 0.1, 0.7  # least and most, in metres a second


class Lookout:
    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        self._length = promise_length(scenario.safety)
        self._stage = min(max(round(self._length / scenario.step), 1), scenario.horizon) - 1
        self._stage_time = (self._stage + 1) * scenario.step
        self._top_speed = robot.top_speed
        self._promises = Promises(self._length)
        self._bodies: list[Body] = []
        self.grid = Cells(scenario)
        self.cells: frozenset[Cell] = self.grid.around(complex(*robot.start), frozenset())
        self.traffic = Traffic(scenario, robot, self.grid.range)
        self.guard = Guard(scenario, robot, self._promises)
        self.avoidance = Avoidance(scenario, robot, self.guard)

    def look(self, t: float, position: complex, speed: float, delay: float, quorum: Quorum) -> None:
        brakes = self.guard.brakes
        run_out = abs(brakes.run_out(min(speed + 0.5 * brakes.deceleration, max(speed, self._top_speed))))
        self.cells = self.grid.around(position, self.cells)
        self._bodies = self.traffic.near(t, position, run_out + 0.5 + speed, delay, quorum)
        self.guard.look(t, position, self._bodies, run_out)

    def planes(self, now: Situation, slot_distance: Callable[[int], float]) -> list[HalfPlane]:
        return self.avoidance.planes(now, self._bodies, slot_distance)

    def promise(self, t: float, position: complex, velocity: complex, plan: Array | None) -> Envelope:
        """Promise to follow the plan, or to stop, with the more leeway the more room there is."""
        run_out = self.guard.brakes.run_out
        stop, drift = position + run_out(velocity), 0j
        if plan is not None:
            end = complex(*plan[self._stage])
            before = complex(*plan[self._stage - 1]) if self._stage else position
            then = run_out((end - before) * (self._stage + 1) / self._stage_time)
            drift = shorten((end + then - stop) / self._stage_time, 2 * self._top_speed)
        gap = min((abs(b.position - position) - b.last_seen.radius for b in self._bodies), default=math.inf)
        least = _LEEWAY[0] + min(abs(drift) + abs(velocity), 0.5) / 2
        leeway = min(max(gap / self._length, least), _LEEWAY[1], self._top_speed)
        envelope = Envelope(position, stop, drift, leeway)
        self._promises.make(t, envelope)
        return envelope
