"""One robot's controller. It is handed the time, measurements and messages, and does no I/O."""

from __future__ import annotations

import math
from collections import deque

from tripd_swarm.control.avoidance import PLANES
from tripd_swarm.control.clock import Clock
from tripd_swarm.control.geometry import pair
from tripd_swarm.control.links import Links
from tripd_swarm.control.lookout import Lookout
from tripd_swarm.control.messages import (
    Beacon,
    Cell,
    Command,
    EdgeMessage,
    Event,
    Goal,
    Measurement,
    Order,
    Shape,
    Status,
    Velocity,
)
from tripd_swarm.control.motion import COMMAND_PERIOD, Motion
from tripd_swarm.control.navigator import Situation
from tripd_swarm.control.orders import Orders
from tripd_swarm.control.planner import Planner, Setup
from tripd_swarm.control.pose import Pose
from tripd_swarm.control.quorum import Quorum
from tripd_swarm.control.screening import Screen
from tripd_swarm.control.stop import StopLatch
from tripd_swarm.formation.local_qp import SolveError
from tripd_swarm.formation.model import Scenario
from tripd_swarm.optim.agent import Array

DEFAULT_WAKE_RATE = 100.0
WARM_UP = 0.5  # seconds of iterating before a robot first moves

_NEWS = 0.001  # metres that an edge must move to be worth a message
_PATIENT_WAKES = 3  # wake-ups without news before the robot idles
_STALL = 0.5  # seconds without a tick, after which queued messages are old
_FENCING_PERIOD = 0.125  # seconds between new half-planes
_RESTING = 0.01  # metres a second


class Controller:
    """Call `sense` and `receive` as data arrive, `wake` at random times, and `tick` every COMMAND_PERIOD.

    `now` is in seconds on a clock of the robot's own, which may pause or jump. `session` must differ
    between two starts of one robot.
    """

    def __init__(self, scenario: Scenario, name: str, *, session: int = 0, beacon_rate: float = 10.0) -> None:
        if not 0 < beacon_rate < math.inf:
            raise ValueError(f"beacon_rate must be above 0, not {beacon_rate}")
        self._scenario, self._robot = scenario, scenario.robot(name)
        self._session, self._beacon_period = session, 1.0 / beacon_rate
        self._events: deque[Event] = deque(maxlen=256)
        robot, report = self._robot, self._events.append
        self._clock = Clock()
        self._pose = Pose(scenario.safety.odometry_timeout)
        self._screen = Screen(scenario, robot, report)
        self._links = Links(scenario, name, report)
        self._quorum = Quorum(scenario, name)
        self._latch = StopLatch(name, report)
        self._orders = Orders(scenario, robot, report)
        self._lookout = Lookout(scenario, robot) if robot.radius else None
        self._planner = Planner(scenario, robot, PLANES if robot.radius else 0)
        self._motion = Motion(robot, self._lookout.guard if self._lookout else None)

        self._state, self._detail = "waiting", "no odometry yet"
        self._conditions: dict[str, str] = {}
        self._solver_fault = ""
        self._pull = 0j
        self._observed = complex(math.inf)
        self._wakes_left = 0
        self._ready_at = math.inf
        self._ticked = self._blind_until = self._had_quorum = 0.0
        self._spoke = self._fenced = self._beaconed = self._relayed = -math.inf
        self._wakeups = self._sent = self._sequence = 0

    @property
    def neighbours(self) -> tuple[str, ...]:
        """Whom to keep edges with. It changes when the graph is repaired."""
        return tuple(self._links.all)

    @property
    def cells(self) -> frozenset[Cell]:
        """The beacon channels to listen on."""
        return self._lookout.cells if self._lookout else frozenset()

    @property
    def idle(self) -> bool:
        """Whether a wake-up would do nothing."""
        return self._wakes_left <= 0

    @property
    def plan(self) -> Array:
        """The planned positions, a row for each stage."""
        return self._planner.positions()

    @property
    def stop_epoch(self) -> int:
        return self._latch.epoch

    def stop(self, ticket: int = 0) -> None:
        """Latch the emergency stop. A ticket, such as the time in milliseconds, outranks older releases."""
        self._latch.press(ticket)

    def release(self) -> None:
        self._latch.release()

    def adopt_stop(self, epoch: int) -> None:
        """Merge another robot's `stop_epoch`."""
        if 0 <= epoch < 1 << 63:
            self._latch.adopt(epoch)

    def steer(self, now: float, request: Goal | Velocity | Shape) -> Order:
        """Follow a request, or raise OrderError and change nothing."""
        t = self._clock.present(now)
        order = self._orders.steer(t, request)
        self._wakes_left = _PATIENT_WAKES
        return order

    def sense(self, now: float, measurement: Measurement) -> None:
        self._pose.update(self._clock.past(now), measurement)

    def receive(self, now: float, message: EdgeMessage | Beacon | Order) -> None:
        if isinstance(message, Beacon) and message.sender == self._robot.name:
            return
        if not self._clock.is_running:  # time-outs count from the first pose, so nothing can be dated yet
            return
        t = self._clock.past(now)
        if not self._screen.admits(t, message, self._links.all):
            return
        if isinstance(message, Order):
            self._orders.adopt(t, message)
            self._wakes_left = _PATIENT_WAKES
            return
        if isinstance(message, EdgeMessage):
            link = self._links.all[message.sender]
            if link.message is None or link.message.session != message.session:
                self._spoke = -math.inf  # a newcomer should not have to wait for the next heartbeat
            link.take(t, message)
            self._planner.hear(message.sender, link)
            self._orders.hear(message.order_version)
            self._wakes_left = max(self._wakes_left, 2)
        else:
            if self._lookout:
                self._lookout.traffic.hear(t, message)
            if message.relayed:
                return
        self._quorum.hear(message.sender, message.pulses)
        self._latch.adopt(message.stop_epoch)

    def wake(self, now: float) -> list[EdgeMessage]:
        """Do one TriPD-Dist update, and return what the neighbours should hear of it."""
        t = self._clock.present(now)
        self._wakeups += 1
        if self.idle or self._state == "waiting" or self._pose.fault(t):
            return []
        self._observed = self._pose.position(t)
        self._planner.observe(self._observed, self._motion.velocity(t))
        try:
            self._planner.update(t)
        except SolveError as error:
            self._solver_fault = str(error)
            return []
        self._solver_fault = ""
        if not self._planner.has_news(_NEWS + 4 * self._pose.noise * (self._state != "moving")):
            self._wakes_left -= 1
            return []
        self._wakes_left = _PATIENT_WAKES
        return self._edge_messages(t)

    def tick(self, now: float) -> tuple[Command, list[EdgeMessage | Beacon | Order]]:
        """The command for the next period, with any heartbeats, beacons and orders that are due."""
        t = self._clock.present(now)
        if t - self._ticked > _STALL:
            self._blind_until = t + self._scenario.safety.max_delay
        self._ticked = t
        self._links.tick(t)
        self._quorum.tick(t)
        fault = self._pose.fault(t)
        self._watch("odometry", fault if self._pose.known else "", f"{self._robot.name} stops: {fault}")
        if fault:
            self._state, self._detail = "fault" if self._pose.known else "waiting", fault
            command = self._motion.halt(t, 0j)
        else:
            command = self._drive(t, self._pose.position(t))

        messages: list[EdgeMessage | Beacon | Order] = [*self._orders.repeat(t)]
        # Without a pose the edges fall silent, so that the others go on without this robot.
        if not fault and t - self._spoke >= self._links.heartbeat:
            messages += self._edge_messages(t)
        if self._lookout and self._pose.known:
            messages += self._beacons(t, self._lookout)
        return command, messages

    def status(self, now: float) -> Status:
        t, orders, index = self._clock.present(now), self._orders, self._scenario.index
        position, target = self._pose.position(t), orders.target
        return Status(
            state="stopped" if self._latch.pressed else self._state,
            detail=self._detail,
            position=pair(position),
            slot=pair(orders.slot),
            target=None if target is None else pair(target),
            place=pair(position + self._pull if target is None else target),
            residual=self._planner.residual,
            neighbour_ages={j: t - link.heard for j, link in self._links.all.items()},
            neighbour_positions={
                j: pair(position + error + orders.slot_of(index[j]) - orders.slot) for j, error in self._planner.errors().items()
            },
            wakeups=self._wakeups,
            edge_messages_sent=self._sent,
            dropped=dict(self._screen.dropped),
            order_version=self._orders.version,
            stop_epoch=self._latch.epoch,
        )

    def events(self) -> list[Event]:
        """What has happened since the last call."""
        events = list(self._events)
        self._events.clear()
        return events

    def _drive(self, t: float, position: complex) -> Command:
        self._pose_problem(t, position)
        name, broken = self._robot.name, self._planner.broken_bound
        self._watch("infeasible", broken, f"the plan of {name} is infeasible, so its {broken} gives way")
        self._watch("solver", self._solver_fault, f"{name} stops: {self._solver_fault}")
        planned_input = self._planner.input(t)
        self._state, self._detail = self._reason_to_stand(t)
        if self._state or planned_input is None:
            self._state = self._state or "resting"
            return self._motion.halt(t, self._pose.velocity)
        command = self._motion.follow(t, self._pose, planned_input, far=abs(self._pull) > 0.75)

        obstacle = self._lookout.avoidance.navigator.stuck_at if self._lookout else ""
        self._watch("stuck", obstacle, f"{name} is stuck: it finds no way past {obstacle}")
        if obstacle:
            self._state, self._detail = "stuck", f"no way past {obstacle}"
        else:
            moving = abs(self._motion.velocity(t + COMMAND_PERIOD)) > _RESTING + 4 * self._pose.noise
            self._state = "moving" if moving else "resting"
        return command

    def _pose_problem(self, t: float, position: complex) -> None:
        """Bring the local problem up to date. This, not a wake-up, is where any set-up happens."""
        orders, planner, lookout = self._orders, self._planner, self._lookout
        velocity, cruise = self._motion.velocity(t), orders.cruise(t)
        is_loose = lookout is not None and lookout.avoidance.navigator.is_loose
        changed = planner.connect(Setup(self._links.live, is_loose or orders.version > 0, is_loose), self._links.all)
        target = orders.destination if is_loose and orders.target is None else orders.target
        target = position if target is None else target
        planner.aim(orders.slot, target, cruise)
        planner.observe(position, velocity)
        pull, formation_error = planner.pull(target - position)
        self._pull += 0.3 * (pull + cruise / 2 - self._pull)
        orders.progress(position, formation_error)
        if changed or cruise or abs(position - self._observed) + abs(velocity) > _NEWS / 10 or self._solver_fault:
            self._wakes_left = max(self._wakes_left, 1)
        if lookout:
            delay = max([self._scenario.safety.max_delay, *(link.delay for link in self._links.all.values())])
            lookout.look(t, position, max(abs(velocity), abs(self._pose.velocity)), delay, self._quorum)
            if changed or t - self._fenced >= _FENCING_PERIOD:
                self._fenced, now = t, Situation(t, position, velocity, self._pull, formation_error, orders.destination)
                planner.keep_to(lookout.planes(now, lambda j: abs(orders.slot_of(j) - orders.slot)))

    def _reason_to_stand(self, t: float) -> tuple[str, str]:
        lookout = self._lookout
        if self._latch.pressed:
            return "stopped", "emergency stop"
        if self._solver_fault:
            return "fault", self._solver_fault
        if awaited := self._links.awaited(t) or (lookout and lookout.traffic.awaited(t)):
            return "waiting", f"for {', '.join(awaited[:5])}"
        if self._ready_at == math.inf:
            self._ready_at = t + WARM_UP
        if t < self._ready_at - COMMAND_PERIOD / 2:
            return "holding", "agreeing on a first plan"
        if lookout is None:
            return "", ""
        if self._quorum.held or not self._scenario.safety.quorum:
            self._had_quorum = t
        alone = t - self._had_quorum > self._scenario.safety.neighbour_timeout
        self._watch("quorum", "lost" * alone, f"{self._robot.name} holds: it hears no majority of the swarm")
        if self._had_quorum < t:
            return "holding", "no majority of the swarm is heard"
        if t < self._blind_until:
            return "holding", "the controller was not run for a while"
        if lookout.guard.waiting_for:
            return "holding", f"no recent beacon from {lookout.guard.waiting_for}"
        return "", ""

    def _watch(self, kind: str, condition: str, text: str) -> None:
        """Warn when a condition begins."""
        if condition and not self._conditions.get(kind):
            self._events.append(Event("warning", kind, text))
        self._conditions[kind] = condition

    def _edge_messages(self, t: float) -> list[EdgeMessage]:
        self._spoke, self._sequence = t, (self._sequence + 1) & 0xFFFFFFFF
        self._sent += len(self._links.all)
        header = self._scenario.fingerprint, self._session, self._sequence, t
        trailer = pair(self._motion.velocity(t)), self._orders.version, self._latch.epoch, self._quorum.pulses
        return [
            EdgeMessage(self._robot.name, j, *header, link.echo(t), *self._planner.edge_state(j), *trailer)
            for j, link in self._links.all.items()
        ]

    def _beacons(self, t: float, lookout: Lookout) -> list[Beacon]:
        period = self._beacon_period if self._state != "resting" else max(self._beacon_period, 0.2)
        if t - self._beaconed < period - COMMAND_PERIOD / 2:
            return []
        self._beaconed, self._sequence = t, (self._sequence + 1) & 0xFFFFFFFF
        position, standing = self._pose.position(t), self._state in ("stopped", "fault")
        envelope = lookout.promise(t, position, self._pose.velocity, None if standing else self.plan)
        header = self._scenario.fingerprint, self._session, self._sequence, t
        promise = pair(position), pair(envelope.stop), pair(envelope.drift), envelope.leeway
        cell = lookout.grid.at(position)
        beacons = [Beacon(self._robot.name, cell, *header, *promise, self._latch.epoch, self._quorum.pulses)]
        if t - self._relayed >= 1.0:
            self._relayed = t
            beacons += filter(None, [lookout.traffic.last_words(t)])
        return beacons
