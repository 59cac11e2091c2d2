"""A simulation with its record and, if it is watched, its page. Scripts and `simulate` both run this."""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from typing import Any

from tripd_swarm.client.errors import NoAnswer, Refused
from tripd_swarm.client.link import Roll, obey
from tripd_swarm.control import COMMAND_PERIOD, DEFAULT_WAKE_RATE, Goal, OrderError, Shape, Velocity
from tripd_swarm.report import RunWriter, live
from tripd_swarm.report.server import PageServer
from tripd_swarm.scenario import Scenario
from tripd_swarm.sim import Base, Simulation
from tripd_swarm.sim.recorder import SENSED_PERIOD, Glimpse, cells_of, rows_of, troubles

_CROWD = 12  # robots that one core simulates in real time at the usual wake rate
_CROWD_WAKES, _FEWEST_WAKES = 600.0, 20.0  # a second: of a whole crowd, and of each of its robots
_MOST_BEHIND = 0.5  # seconds that a watched run makes up for after a stall
_TURN = 0.001  # seconds between steps in which the page's orders get the lock
_PACE_STEPS = 60  # over which the pace is measured


class Simulated:
    """A `Link`. With `watch`, an address for `PageServer`, it keeps to real time."""

    def __init__(
        self,
        scenario: Scenario,
        title: str,
        *,
        seed: int,
        base: Base,
        wake_rate: float | None,
        out: str | os.PathLike[str] | None,
        watch: str | None,
        settings: Mapping[str, Any],
        **conditions: float,
    ) -> None:
        """`conditions` are `Simulation`'s. They go into the record, with any further `settings`."""
        self.is_real_time, count = watch is not None, len(scenario.robots)
        if wake_rate is None:
            is_crowd = self.is_real_time and count > _CROWD
            wake_rate = max(round(_CROWD_WAKES / count), _FEWEST_WAKES) if is_crowd else DEFAULT_WAKE_RATE
        options: dict[str, Any] = {**conditions, "wake_rate": wake_rate}
        self._lock = threading.RLock()
        self._page: live.Live | None = None
        self.summary: dict[str, Any] = {}
        with ExitStack() as held:
            server = None if watch is None else PageServer(watch)  # first, or a refusal would use up `out`
            if server:
                held.callback(server.close)
            self.writer = writer = RunWriter(
                out, scenario, seed=seed, settings={**options, **asdict(base), **settings}
            )
            self.simulation = Simulation(
                scenario, seed=seed, recorder=writer, base=base, referee=writer.referee, **options
            )
            if server:
                self._page = live.Live(server, title, writer.tally, partial(obey, self))
                held.callback(self._page.end)
            self._held = held.pop_all()
        self._senses = (out is not None or self.is_real_time) and scenario.fleet.has_lidar
        self._due = time.monotonic()
        self._stepped: deque[float] = deque(maxlen=_PACE_STEPS + 1)
        self._show()

    @property
    def t(self) -> float:
        return self.simulation.t

    def step(self) -> None:
        if self.is_real_time:
            self._due = max(self._due + COMMAND_PERIOD, time.monotonic() - _MOST_BEHIND)
            time.sleep(max(self._due - time.monotonic(), _TURN))
            self._stepped.append(time.monotonic())
        with self._lock:
            self.simulation.run(COMMAND_PERIOD)
            self._show()

    def roll(self) -> Roll:
        with self._lock:
            simulation, names = self.simulation, self.simulation.scenario.index
            positions = {
                name: (x, y) for name, (x, y) in zip(names, simulation.positions.tolist(), strict=True)
            }
            return Roll(simulation.t, len(names), simulation.statuses(), positions)

    def order(self, request: Goal | Velocity | Shape) -> int:
        with self._lock:
            if not (statuses := self.simulation.statuses()):
                raise NoAnswer("every robot has crashed")
            via = max(statuses, key=lambda name: statuses[name].order_version)
            try:
                self.simulation.steer(request, via)
            except OrderError as error:
                raise Refused(str(error)) from None
            return self.simulation.statuses()[via].order_version

    def stop(self) -> None:
        with self._lock:
            for controller in self.simulation.controllers.values():
                controller.stop()

    def release(self) -> None:
        with self._lock:
            for controller in self.simulation.controllers.values():
                controller.release()

    def close(self, *, interrupted: bool, settled: bool = False) -> None:
        """Finish the record, and set `summary`."""
        self._held.close()
        with self._lock:
            last_words = troubles(self.simulation.scenario.index, self.simulation.statuses())
            self.summary = self.writer.close(interrupted=interrupted, settled=settled, troubles=last_words)

    def _show(self) -> None:
        simulation = self.simulation
        steps, controllers = round(simulation.t / COMMAND_PERIOD), simulation.controllers
        if self._senses and not steps % round(SENSED_PERIOD / COMMAND_PERIOD):
            self.writer.sensed(simulation.t, [cells_of(c.sensed) for c in controllers.values()])
        if self._page and not steps % round(live.PERIOD / COMMAND_PERIOD):
            glimpses = {
                name: Glimpse(s, c.neighbours, sum(s.dropped.values()), c.plan.copy(), rows_of(c.route))
                for (name, s), c in zip(simulation.statuses().items(), controllers.values(), strict=True)
            }
            self._page.show(glimpses, self._note_on_pace())

    def _note_on_pace(self) -> str:
        if len(self._stepped) <= _PACE_STEPS:
            return ""
        pace = _PACE_STEPS * COMMAND_PERIOD / (self._stepped[-1] - self._stepped[0])
        return f"This machine cannot keep up: the simulation runs at {pace:.1f} times real time." * (
            pace < 0.85
        )
