"""A whole swarm in one process: the robots' own controllers, a plant and a radio. A seed repeats it."""

from __future__ import annotations

import math
import random
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control import COMMAND_PERIOD, DEFAULT_WAKE_RATE, Controller, Status
from tripd_swarm.control.messages import (
    Beacon,
    Cell,
    EdgeMessage,
    Event,
    Goal,
    Measurement,
    Message,
    Shape,
    Velocity,
)
from tripd_swarm.control.peers.readiness import WARM_UP
from tripd_swarm.formation.model import Scenario
from tripd_swarm.sim.base import IDEAL, Base
from tripd_swarm.sim.lidar import Lidar, Scanners
from tripd_swarm.sim.network import Network
from tripd_swarm.sim.plant import PUSH_TIME, Plant
from tripd_swarm.sim.pose_feed import PoseFeed
from tripd_swarm.sim.recorder import GuardRecorder, Recorder, as_last_ordered
from tripd_swarm.sim.referee import Referee
from tripd_swarm.sim.tampering import Tamper
from tripd_swarm.world.geometry import Box, Disc, Point

_INTRODUCTIONS = 1 + round(WARM_UP / COMMAND_PERIOD)  # periods before time zero, in which the robots come up


class Simulation:
    """Advance with `run`; between calls, break things with `crash`, `split`, `hold`, `push`, `tamper`.

    `loss`, `delay` and `burst` are the radio's. `noise` is the standard deviation of odometry, in
    metres, metres a second and radians. `base` is how the bases lag and slip, and how late their poses
    are. Every robot has a clock of its own, up to an hour off. If the recorder shows every sample to a
    referee of its own, give that as `referee`, and the run is not judged twice.
    `tampers` are in from the start. `lidar` is that of every robot with a `scan_topic`.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        seed: int = 0,
        loss: float = 0.0,
        delay: float = 0.0,
        burst: float = 0.0,
        noise: float = 0.0,
        wake_rate: float = DEFAULT_WAKE_RATE,
        recorder: Recorder | None = None,
        base: Base = IDEAL,
        referee: Referee | None = None,
        tampers: Mapping[str, Tamper] | None = None,
        lidar: Lidar | None = None,
    ) -> None:
        if not 0 <= loss <= 1:
            raise ValueError(f"loss must be a probability, not {loss}")
        for name, value in (("delay", delay), ("burst", burst), ("noise", noise), ("wake_rate", wake_rate)):
            if not 0 <= value < math.inf:
                raise ValueError(f"{name} must be finite and not negative, not {value}")
        count = len(scenario.robots)
        self.scenario, self._noise, self._wake_rate, self._recorder = scenario, noise, wake_rate, recorder
        self._rng = np.random.default_rng(seed)
        self.plant = Plant(scenario, base, seed)
        self.network = Network(count, loss, delay, burst, random.Random(seed))
        self.referee, self._is_judging = referee or Referee(scenario), not (referee and recorder)
        self._scanners = Scanners(scenario, lidar or Lidar(), seed) if scenario.fleet.has_lidar else None
        self._pose_delay = base.pose_delay
        self._guard_recorder = recorder if isinstance(recorder, GuardRecorder) else None
        self.controllers: dict[str, Controller] = {}
        self.events: deque[tuple[float, str, Event]] = deque(maxlen=10_000)
        self.edge_messages = 0
        self._running: list[Controller | None] = [None] * count
        self._clocks = self._rng.uniform(0, 3600, count).tolist()
        self._listeners: defaultdict[Cell, dict[int, None]] = defaultdict(dict)
        self._cells: list[frozenset[Cell]] = [frozenset()] * count
        self._slots = np.array([robot.slot for robot in scenario.robots], dtype=float)
        self._targets = np.array(
            [robot.target or (math.nan, math.nan) for robot in scenario.robots], dtype=float
        )
        self._versions = [0] * count
        self._steps = -_INTRODUCTIONS
        self._poses = PoseFeed(base.pose_rate, base.pose_delay, self.t)
        self._steered, self._tampers = False, [Tamper()] * count
        for name, fault in (tampers or {}).items():
            self.tamper(name, fault)
        for robot in scenario.robots:
            self.restart(robot.name)
        while self._steps < 0:
            self._step()
        self._record()

    @property
    def t(self) -> float:
        return self._steps * COMMAND_PERIOD

    @property
    def positions(self) -> Array:
        """The true positions, a row for each robot."""
        return self.plant.state[:, :2].copy()

    def run(self, seconds: float) -> None:
        for _ in range(round(seconds / COMMAND_PERIOD)):
            self._step()
            self._record()

    def crash(self, name: str) -> None:
        """End a robot's controller without warning. Its base runs on until the last command expires."""
        del self.controllers[name]
        self._running[self.scenario.index[name]] = None
        self._report(name, Event("warning", "crash", f"{name} crashed"))

    def restart(self, name: str) -> None:
        for _ in self.network.arrivals(self.t, self.scenario.index[name]):
            pass  # these came before it was there
        controller = Controller(self.scenario, name, session=int(self._rng.integers(1 << 32)))
        self.controllers[name] = self._running[self.scenario.index[name]] = controller
        if self._guard_recorder:
            self._guard_recorder.guard_count(max(self.t, 0.0), name, 0)

    def split(self, names: Collection[str]) -> None:
        """Cut these robots off from the rest."""
        self.network.cut_off = frozenset(self.scenario.index[name] for name in names)
        self._report("", Event("warning", "partition", f"the network splits off {', '.join(names)}"))

    def heal(self) -> None:
        self.network.cut_off = frozenset()
        self._report("", Event("info", "partition", "the network is whole again"))

    def hold(self, name: str) -> None:
        """Keep a robot from moving or turning, as a hand or a cable does. Its controller is not told."""
        self.plant.hold(self._number(name))
        self._report(name, Event("warning", "hold", f"{name} is held"))

    def let_go(self, name: str) -> None:
        self.plant.let_go(self._number(name))
        self._report(name, Event("info", "hold", f"{name} is let go"))

    def push(self, name: str, shift: Point, seconds: float = PUSH_TIME) -> None:
        """Slide a robot by (dx, dy) over the coming `seconds`, on top of what it drives meanwhile."""
        self.plant.push(self._number(name), shift, seconds)
        self._report(name, Event("warning", "push", f"{name} is pushed by ({shift[0]:g}, {shift[1]:g}) m"))

    def tamper(self, name: str, fault: Tamper | None) -> None:
        """Put a fault between a robot's controller and its base, or with None take it out."""
        self._tampers[self._number(name)] = fault or Tamper()

    def put(self, obstacle: Disc | Box) -> None:
        """Add an obstacle that the robots are not told of, such as a door that is shut."""
        self._furnish([*self.referee.unmapped, obstacle])

    def take_away(self, obstacle: Disc | Box) -> None:
        """One that was `put`, or that the scenario has as `unmapped`."""
        if obstacle not in self.referee.unmapped:
            raise ValueError(f"there is no unmapped {obstacle}")
        self._furnish([item for item in self.referee.unmapped if item != obstacle])

    def _furnish(self, unmapped: list[Disc | Box]) -> None:
        self.referee.unmapped = unmapped
        if self._scanners:
            self._scanners.furnish(unmapped)

    def steer(self, request: Goal | Velocity | Shape, via: str | None = None) -> None:
        """Give one robot a request, which it passes on."""
        name = via or next(iter(self.controllers))
        i = self.scenario.index[name]
        self._send(self.t, i, [self.controllers[name].steer(self.t + self._clocks[i], request)])
        self._steered = True

    def statuses(self) -> dict[str, Status]:
        """Of each running robot."""
        index = self.scenario.index
        return {name: c.status(self.t + self._clocks[index[name]]) for name, c in self.controllers.items()}

    def states(self) -> dict[str, str]:
        """What each running robot says that it is doing."""
        return {name: status.state for name, status in self.statuses().items()}

    def _number(self, name: str) -> int:
        return self.scenario.index[self.scenario.robot(name).name]  # `robot` says who there is

    def _step(self) -> None:
        t, dt, count = self.t, COMMAND_PERIOD, len(self._running)
        truth = [self.plant.measure(i) for i in range(count)]
        arrivals = [(when, self._measured(rows)) for when, rows in self._poses.arrivals(t, truth)]
        scans = self._scanners.scans(t, self.plant.state) if self._scanners else {}
        for i, controller in enumerate(self._running):
            if not controller:
                self._deliver(t, i)
            else:
                for arrival, poses in arrivals:
                    if pose := self._tampers[i].pose(arrival, poses[i], poses):
                        controller.sense(arrival + self._clocks[i], pose)
                if i in scans and (scan := self._tampers[i].scan(t, scans[i])):
                    controller.scan(t + self._pose_delay + self._clocks[i], scan)
                self._tick(t, i, controller)
        # Independent exponential clocks add up to one Poisson process whose events fall to any robot alike.
        wakes = self._rng.poisson(count * self._wake_rate * dt)
        times = np.sort(self._rng.uniform(t, t + dt, wakes)).tolist()
        for when, i in zip(times, self._rng.integers(count, size=wakes).tolist(), strict=True):
            if controller := self._running[i]:
                if controller.is_listening or not controller.idle:  # as a node does
                    self._deliver(when, i)
                self._send(when, i, controller.wake(when + self._clocks[i]))
        if self._steps >= 0:
            self.plant.advance(dt)
        self._steps += 1

    def _measured(self, rows: list[list[float]]) -> list[Measurement]:
        return [
            Measurement(*row)
            for row in (self._rng.normal(rows, self._noise).tolist() if self._noise else rows)
        ]

    def _tick(self, t: float, i: int, controller: Controller) -> None:
        if not controller.is_ready(t + self._clocks[i]):  # as a node does
            self._deliver(t, i)
        command, messages = controller.tick(t + self._clocks[i])
        self.plant.command(i, self._tampers[i].command(command))
        if controller.cells != self._cells[i]:
            for cell in self._cells[i] - controller.cells:
                del self._listeners[cell][i]
            self._cells[i] = controller.cells
            for cell in controller.cells:
                self._listeners[cell][i] = None
        self._send(t, i, messages)
        for event in controller.events():
            self._report(self.scenario.robots[i].name, event)

    def _deliver(self, t: float, i: int) -> None:
        controller = self._running[i]
        for arrival, message in self.network.arrivals(t, i):
            # As on ROS, an edge's messages reach only a robot that has subscribed to it.
            if controller and (
                not isinstance(message, EdgeMessage) or message.sender in controller.neighbours
            ):
                controller.receive(arrival + self._clocks[i], message)

    def _send(self, t: float, sender: int, messages: Iterable[Message]) -> None:
        for message in messages:
            receivers: Iterable[int]
            if isinstance(message, EdgeMessage):
                self.edge_messages += 1
                receivers = (self.scenario.index[message.receiver],)
            else:
                receivers = (
                    self._listeners[message.cell]
                    if isinstance(message, Beacon)
                    else range(len(self._running))
                )
            for receiver in receivers:
                if receiver != sender:
                    self.network.send(t, sender, receiver, message)

    def _report(self, name: str, event: Event) -> None:
        t = max(self.t, 0.0)
        self.events.append((t, name, event))
        if self._recorder:
            self._recorder.event(t, name, event)

    def _record(self) -> None:
        if self._is_judging:
            self.referee.observe(self.t, self.plant.state[:, :2])
        if not self._recorder:
            return
        for i, controller in enumerate(self._running if self._steered or self._guard_recorder else ()):
            if controller:
                status = controller.status(self.t + self._clocks[i])
                if self._steered:
                    self._slots[i], self._targets[i] = status.slot, status.target or math.nan
                    self._versions[i] = status.order_version
                if self._guard_recorder:
                    self._guard_recorder.guard_count(
                        self.t, self.scenario.robots[i].name, status.guard_actions
                    )
        targets = as_last_ordered(self._slots, self._targets, self._versions)
        self._recorder.sample(self.t, self.plant.state, self._slots, targets, self.edge_messages)
