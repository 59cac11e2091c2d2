"""One robot's controller. It is handed the time, measurements and messages, and does no I/O.

`tick` is the chain: world, route, pace, TriPD-Dist, guard, base. Each link asks only for what the next
can deliver.
"""

from __future__ import annotations

import math

from tripd_swarm.arrays import Array, Points
from tripd_swarm.control.alerts import Alerts
from tripd_swarm.control.drive.motion import Motion
from tripd_swarm.control.driver import Driver
from tripd_swarm.control.estimation.clock import Clock
from tripd_swarm.control.estimation.estimator import Estimator, State
from tripd_swarm.control.messages import (
    COMMAND_PERIOD,
    Beacon,
    Cell,
    Command,
    EdgeMessage,
    Event,
    Goal,
    Measurement,
    Message,
    Order,
    Shape,
    Sighting,
    Status,
    Velocity,
)
from tripd_swarm.control.orders.in_force import Orders
from tripd_swarm.control.peers.links import Links
from tripd_swarm.control.peers.outbox import Outbox
from tripd_swarm.control.peers.readiness import Readiness
from tripd_swarm.control.peers.screening import Screen
from tripd_swarm.control.planning.mpc import Mpc
from tripd_swarm.control.planning.navigator import Navigator
from tripd_swarm.control.planning.reference import BRIEFLY, Reference, Situation
from tripd_swarm.control.planning.straight import Straight
from tripd_swarm.control.safety.monitor import CollisionMonitor, Surroundings, Unguarded
from tripd_swarm.control.safety.quorum import Quorum
from tripd_swarm.control.safety.sight import Sight
from tripd_swarm.control.safety.stop import StopLatch
from tripd_swarm.control.sensing.senses import Senses, Sensing
from tripd_swarm.control.speaker import Speaker
from tripd_swarm.formation.model import Scenario
from tripd_swarm.world.geometry import pair
from tripd_swarm.world.sensed.scan import Scan

DEFAULT_WAKE_RATE = 100.0


class Controller:
    """Call `sense` and `receive` as data arrive, `wake` at random times, and `tick` every COMMAND_PERIOD.

    `now` is in seconds on a clock of the robot's own, which may pause or jump. `session` must differ
    between two starts of one robot.
    """

    def __init__(self, scenario: Scenario, name: str, *, session: int = 0, beacon_rate: float = 10.0) -> None:
        if not 0 < beacon_rate < math.inf:
            raise ValueError(f"beacon_rate must be above 0, not {beacon_rate}")
        robot = scenario.robot(name)
        self._name, self._index = name, scenario.index
        self._alerts = alerts = Alerts()
        self._screen = Screen(scenario, robot, alerts.report)
        self._links = Links(scenario, name, alerts.report)
        self._readiness = Readiness()
        self._quorum = Quorum(scenario, name)
        self._latch = StopLatch(name, alerts.report)
        self._orders = Orders(scenario, robot, alerts.report)
        # The one place where a body and a point differ.
        self._monitor, self._navigator = (
            (
                CollisionMonitor(scenario, robot, self._quorum, alerts),
                Navigator(scenario, robot, self._orders, alerts, beacon_rate),
            )
            if robot.radius
            else (Unguarded(), Straight(scenario, self._orders))
        )
        self._estimator = Estimator(scenario, robot, self._monitor.occupant)
        self._senses = (
            Sensing(scenario, robot, self._estimator.trail, self._monitor.silhouettes)
            if robot.radius and scenario.fleet.has_lidar
            else Senses(scenario)
        )
        self._clock = Clock(on_reset=self._estimator.start_afresh)
        self._mpc = Mpc(scenario, robot, alerts, has_walls=self._monitor.has_walls)
        self._motion = Motion(robot, scenario.step)
        self._outbox = Outbox(name, scenario.fingerprint, session, beacon_rate, self._latch, self._quorum)
        self._driver = Driver(self._motion, self._estimator, self._monitor, self._mpc)
        chain = self._senses, self._navigator, self._mpc, self._monitor, self._motion
        self._speaker = Speaker(self._outbox, self._links, self._screen, self._orders, *chain)
        self._state, self._detail = "waiting", "no odometry yet"
        self._wakeups, self._has_seen, self._patience = 0, False, scenario.safety.neighbour_timeout
        self._reference: Reference | None = None
        self._planned = -math.inf
        self._planned_for: tuple[int, int, str] = 0, 0, ""

    def sense(self, now: float, measurement: Measurement) -> None:
        self._estimator.sense(self._clock.past(now), measurement)

    def scan(self, now: float, scan: Scan) -> None:
        """`now` is when a pose that was taken with the last ray has come, or will."""
        if self._clock.is_running:
            self._senses.scan(self._clock.past(now), scan)

    def receive(self, now: float, message: Message) -> None:
        if isinstance(message, (Beacon, Sighting)) and message.sender == self._name:
            return
        if not self._clock.is_running:  # time-outs count from the first pose, so nothing can be dated yet
            return
        t = self._clock.past(now)
        if not self._screen.admits(t, message, self._links.all):
            return
        if isinstance(message, Order):
            self._orders.adopt(t, message)
            self._navigator.offer(message.route)
            return
        if isinstance(message, Sighting):
            self._senses.hear(t, message)
            return
        if isinstance(message, EdgeMessage):
            link = self._links.take(t, message)
            self._mpc.hear(message.sender, link, is_pressing=t < self._links.lively_until)
            self._orders.hear(message.order_version)
        else:
            self._monitor.hear(t, message)
            if message.relayed:
                return
            self._navigator.hear(t, message)
        self._quorum.hear(message.sender, message.pulses)
        self._latch.adopt(message.stop_epoch)

    def tick(self, now: float) -> tuple[Command, list[Message]]:
        """The command for the next period, with any heartbeats, beacons and orders that are due."""
        t = self._clock.present(now)
        if self.is_ready(now):
            return self._driver.go_on(), []
        self._driver.forget()
        state, fault = self._estimator.tick(t), self._estimator.fault(t)
        self._quorum.tick(t)
        cause = fault or state.distrust
        self._alerts.watch("odometry", cause and self._estimator.has_pose, f"{self._name} stops: {cause}")
        if fault:
            self._state, self._detail = "fault" if self._estimator.has_pose else "waiting", fault
            self._links.tick(t, self._navigator.absent)
            self._navigator.stand(t)
            return self._driver.halt(state), self._speaker.in_any_case(state, self._state, has_decided=True)
        was_idle, command = self._mpc.is_idle, self._drive(state)
        is_paced = self._state == "moving" and not self._navigator.is_hasty
        is_outdated = is_paced and was_idle and not self._mpc.is_idle
        messages = self._speaker.with_pose(state, is_outdated=is_outdated)
        messages += self._speaker.in_any_case(state, self._state, has_decided=self._planned == t)
        if self._speaker.is_beacon_due(t + COMMAND_PERIOD, self._state):
            self._driver.forget()
        return command, messages

    def _drive(self, state: State) -> Command:
        # World: the walls, the bodies and whatever else is near.
        sight = self._senses.look(state, has_no_way=self._navigator.has_no_way)
        speed = max(abs(self._motion.velocity(state.t)), abs(state.velocity))
        surroundings = self._monitor.look(state.t, state.whereabouts, speed, self._links.delay, sight)
        self._state, self._detail = self._reason_to_stand(state.t, sight.fault)
        may_try = not self._state
        if state.distrust and self._state != "stopped":
            self._state, self._detail = "fault", state.distrust

        # Route, pace and TriPD-Dist.
        reference = self._plan(state, surroundings, sight)
        if self._state:
            may_try = may_try and self._mpc.input(state.t) is not None
            return self._driver.nudge(state) if may_try else self._driver.halt(state)

        # Guard and base.
        command = self._driver.follow(state, reference, surroundings)
        is_moving = command is not None and self._motion.is_moving(state)
        self._state, self._detail = self._navigator.activity(is_moving=is_moving)
        if self._monitor.restraint and self._state == "moving" and not is_moving:
            self._state, self._detail = "holding", self._monitor.restraint
        return self._driver.halt(state) if command is None else command

    def _plan(self, state: State, surroundings: Surroundings, sight: Sight) -> Reference:
        """Anew if the robot has been told something else, or the last reference is stale."""
        t, links, told = state.t, self._links, (self._orders.version, self._latch.epoch, self._state)
        if self._reference and told == self._planned_for and not self._is_stale(state, sight):
            return self._reference
        if told[1] != self._planned_for[1]:
            links.hurry()
        self._planned, self._planned_for = t, told
        links.tick(t, self._navigator.absent)
        errors, commanded = self._mpc.errors(), self._motion.commanded
        situation = Situation(
            state, surroundings, links.live, errors, links.delay, self._state, commanded, self._senses.terrain
        )

        # Route: the way for the formation, or for this robot by itself.
        self._navigator.route(situation)

        # Pace: a reference along that way, no faster than every robot can follow.
        self._reference = self._navigator.pace(situation)

        # TriPD-Dist: wake-ups track it, and hold the shape through the edges.
        velocity, lateness = self._motion.velocity(t), links.lateness(self._screen.loss)
        self._mpc.track(state, velocity, self._reference, links.all, lateness, sight.settled)
        return self._reference

    def _is_stale(self, state: State, sight: Sight) -> bool:
        """A reference keeps as long as its maker says, or only briefly where things happen that it missed."""
        t, age = state.t, state.t - self._planned + COMMAND_PERIOD / 2
        if age > self._navigator.keeps_for:
            return True
        return age > BRIEFLY and bool(
            sight.movers or self._mpc.is_held_back(t) or self._mpc.is_astray(t, state.position)
        )

    def wake(self, now: float) -> list[EdgeMessage]:
        """Do one TriPD-Dist update if anything has changed, and return what is news to the neighbours.

        A slice of any search for a way is done here too, between two commands.
        """
        self._wakeups += 1
        if self.idle:
            return []
        t = self._clock.present(now)
        self._navigator.think(t)
        if self._mpc.is_idle or self._state == "waiting" or self._estimator.fault(t):
            return []
        self._links.note(self._mpc.update(t, self._estimator.position(t), self._motion.velocity(t)))
        return self._speaker.after_update(t)

    def steer(self, now: float, request: Goal | Velocity | Shape) -> Order:
        """Follow a request, or raise OrderError and change nothing."""
        return self._orders.steer(self._clock.present(now), request)

    def stop(self, ticket: int = 0) -> None:
        """Latch the emergency stop. A ticket, such as the time in milliseconds, outranks older releases."""
        self._latch.press(ticket)

    def release(self) -> None:
        self._latch.release()

    def adopt_stop(self, epoch: int) -> None:
        """Merge another robot's `stop_epoch`."""
        if 0 <= epoch < 1 << 63:
            self._latch.adopt(epoch)

    @property
    def stop_epoch(self) -> int:
        return self._latch.epoch

    @property
    def neighbours(self) -> tuple[str, ...]:
        """Whom to keep edges with. It changes when the graph is repaired."""
        return tuple(self._links.all)

    @property
    def cells(self) -> frozenset[Cell]:
        """The beacon channels to listen on."""
        return self._monitor.cells

    @property
    def idle(self) -> bool:
        """Whether a wake-up would do nothing."""
        return self._mpc.is_idle and not self._navigator.is_thinking

    def is_ready(self, now: float) -> bool:
        """Whether a `tick` just now needs no news but that of a stop."""
        t = self._clock.present(now)
        return self._driver.is_ready(t) and not (
            self._latch.pressed or self._mpc.fault or self._estimator.fault(t)
        )

    @property
    def is_listening(self) -> bool:
        """Whether edge messages should be handed over as they come. If not, the next `tick` will do."""
        return self._navigator.is_hasty and self._planned < self._links.lively_until

    @property
    def plan(self) -> Array:
        """The planned positions, a row for each stage."""
        return self._mpc.positions()

    @property
    def route(self) -> tuple[complex, ...]:
        """The corners of the way that it follows, as x + iy: its own, or else the formation centre's."""
        return self._navigator.way

    @property
    def sensed(self) -> Points:
        """The obstacles that it knows of from scans, its own or another robot's, as points x + iy."""
        return self._senses.sensed

    def status(self, now: float) -> Status:
        t, orders = self._clock.present(now), self._orders
        position, target, errors = self._estimator.position(t), orders.target, self._mpc.errors()
        return Status(
            state="stopped" if self._latch.pressed else self._state,
            detail=self._detail,
            position=pair(position),
            slot=pair(orders.slot),
            target=None if target is None else pair(target),
            place=pair(position + sum(errors.values()) / max(len(errors), 1) if target is None else target),
            residual=self._mpc.residual,
            neighbour_ages=self._links.ages(t),
            neighbour_positions={
                j: pair(position + error + self._navigator.slot_from_here(self._index[j]))
                for j, error in errors.items()
            },
            wakeups=self._wakeups,
            edge_messages_sent=self._outbox.edge_messages_sent,
            dropped=dict(self._screen.dropped),
            order_version=orders.version,
            stop_epoch=self._latch.epoch,
            guard_actions=self._monitor.actions,
        )

    def events(self) -> list[Event]:
        """What has happened since the last call."""
        return self._alerts.collect()

    def _reason_to_stand(self, t: float, blindness: str) -> tuple[str, str]:
        """A state and its cause, or two empty strings."""
        is_overdue = blindness and (self._has_seen or t > self._patience)
        self._has_seen |= not blindness
        self._alerts.watch("scan", is_overdue, f"{self._name} stops: {blindness}")
        if self._latch.pressed:
            return "stopped", "emergency stop"
        if self._mpc.fault:
            return "fault", self._mpc.fault
        if blindness:
            return "fault" if is_overdue else "waiting", blindness
        state, cause = self._readiness.reason_to_stand(t, self._links.awaited(t) or self._monitor.awaited(t))
        cause = cause or self._monitor.reason_to_stand(t)
        return state or (cause and "holding"), cause
