"""One robot's controller. It is handed the time, measurements and messages, and does no I/O."""

from __future__ import annotations

import math

from tripd_swarm.arrays import Array
from tripd_swarm.control.alerts import Alerts
from tripd_swarm.control.drive.motion import COMMAND_PERIOD, Motion
from tripd_swarm.control.estimation.clock import Clock
from tripd_swarm.control.estimation.pose import Pose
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
from tripd_swarm.control.orders.in_force import Orders
from tripd_swarm.control.peers.links import Links
from tripd_swarm.control.peers.outbox import Outbox
from tripd_swarm.control.peers.quorum import Quorum
from tripd_swarm.control.peers.screening import Screen
from tripd_swarm.control.planning.avoidance import PLANES
from tripd_swarm.control.planning.navigator import Situation
from tripd_swarm.control.planning.planner import Planner, Setup
from tripd_swarm.control.readiness import Readiness
from tripd_swarm.control.safety.stop import StopLatch
from tripd_swarm.formation.local_qp import SolveError
from tripd_swarm.formation.model import Scenario
from tripd_swarm.world.geometry import pair

DEFAULT_WAKE_RATE = 100.0

_NEWS = 0.001  # metres that an edge must move to be worth a message
_PATIENT_WAKES = 3  # wake-ups without news before the robot idles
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
        self._alerts = Alerts()
        robot, report = self._robot, self._alerts.report
        self._clock = Clock()
        self._pose = Pose(scenario.safety.odometry_timeout, robot.top_speed)
        self._screen = Screen(scenario, robot, report)
        self._links = Links(scenario, name, report)
        self._quorum = Quorum(scenario, name)
        self._latch = StopLatch(name, report)
        self._orders = Orders(scenario, robot, report)
        self._lookout = Lookout(scenario, robot) if robot.radius else None
        self._planner = Planner(scenario, robot, PLANES if robot.radius else 0)
        self._motion = Motion(robot, self._lookout.guard if self._lookout else None)
        self._readiness = Readiness(
            name, scenario.safety, self._links, self._quorum, self._lookout, self._alerts
        )
        self._outbox = Outbox(name, scenario.fingerprint, session, beacon_rate, self._latch, self._quorum)

        self._state, self._detail = "waiting", "no odometry yet"
        self._solver_fault = ""
        self._pull, self._observed = 0j, complex(math.inf)
        self._fenced = -math.inf
        self._wakes_left = self._wakeups = 0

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
                self._outbox.spoke = -math.inf  # a newcomer should not have to wait for the next heartbeat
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
        self._readiness.tick(t)
        self._links.tick(t)
        self._quorum.tick(t)
        fault = self._pose.fault(t)
        self._alerts.watch("odometry", fault and self._pose.known, f"{self._robot.name} stops: {fault}")
        if fault:
            self._state, self._detail = "fault" if self._pose.known else "waiting", fault
            command = self._motion.halt(t, 0j)
        else:
            command = self._drive(t, self._pose.position(t))

        messages: list[EdgeMessage | Beacon | Order] = [*self._orders.repeat(t)]
        # Without a pose the edges fall silent, so that the others go on without this robot.
        if not fault and t - self._outbox.spoke >= self._links.heartbeat:
            messages += self._edge_messages(t)
        lookout, pose = self._lookout, self._pose
        if lookout and pose.known and self._outbox.is_beacon_due(t, is_resting=self._state == "resting"):
            plan = None if self._state in ("stopped", "fault") else self.plan
            messages += self._outbox.beacons(
                t, lookout, lookout.promise(t, pose.position(t), pose.velocity, plan)
            )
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
                j: pair(position + error + orders.slot_of(index[j]) - orders.slot)
                for j, error in self._planner.errors().items()
            },
            wakeups=self._wakeups,
            edge_messages_sent=self._outbox.edge_messages_sent,
            dropped=dict(self._screen.dropped),
            order_version=self._orders.version,
            stop_epoch=self._latch.epoch,
        )

    def events(self) -> list[Event]:
        """What has happened since the last call."""
        return self._alerts.collect()

    def _drive(self, t: float, position: complex) -> Command:
        self._refresh_problem(t, position)
        name, broken = self._robot.name, self._planner.broken_bound
        self._alerts.watch(
            "infeasible", broken, f"the plan of {name} is infeasible, so its {broken} gives way"
        )
        self._alerts.watch("solver", self._solver_fault, f"{name} stops: {self._solver_fault}")
        planned_input = self._planner.input(t)
        self._state, self._detail = self._reason_to_stand(t)
        if self._state or planned_input is None:
            self._state = self._state or "resting"
            return self._motion.halt(t, self._pose.velocity)
        command = self._motion.follow(t, self._pose, planned_input, far=abs(self._pull) > 0.75)

        obstacle = self._lookout.avoidance.navigator.stuck_at if self._lookout else ""
        self._alerts.watch("stuck", obstacle, f"{name} is stuck: it finds no way past {obstacle}")
        if obstacle:
            self._state, self._detail = "stuck", f"no way past {obstacle}"
        else:
            moving = abs(self._motion.velocity(t + COMMAND_PERIOD)) > _RESTING + 4 * self._pose.noise
            self._state = "moving" if moving else "resting"
        return command

    def _refresh_problem(self, t: float, position: complex) -> None:
        """Bring the local problem up to date. This, not a wake-up, is where any set-up happens."""
        orders, planner, lookout = self._orders, self._planner, self._lookout
        velocity, cruise = self._motion.velocity(t), orders.cruise(t)
        is_loose = lookout is not None and lookout.avoidance.navigator.is_loose
        changed = planner.connect(
            Setup(self._links.live, is_loose or orders.version > 0, is_loose), self._links.all
        )
        target = orders.destination if is_loose and orders.target is None else orders.target
        target = position if target is None else target
        planner.aim(orders.slot, target, cruise)
        planner.observe(position, velocity)
        pull, formation_error = planner.pull(target - position)
        self._pull += 0.3 * (pull + cruise / 2 - self._pull)
        orders.progress(position, formation_error)
        has_moved = abs(position - self._observed) + abs(velocity) > _NEWS / 10
        if changed or cruise or has_moved or self._solver_fault:
            self._wakes_left = max(self._wakes_left, 1)
        if lookout:
            delay = max([self._scenario.safety.max_delay, *(link.delay for link in self._links.all.values())])
            lookout.look(t, position, max(abs(velocity), abs(self._pose.velocity)), delay, self._quorum)
            if changed or t - self._fenced >= _FENCING_PERIOD:
                self._fenced = t
                now = Situation(t, position, velocity, self._pull, formation_error, orders.destination)
                planner.keep_to(lookout.planes(now, lambda j: abs(orders.slot_of(j) - orders.slot)))

    def _reason_to_stand(self, t: float) -> tuple[str, str]:
        if self._latch.pressed:
            return "stopped", "emergency stop"
        if self._solver_fault:
            return "fault", self._solver_fault
        return self._readiness.reason_to_stand(t)

    def _edge_messages(self, t: float) -> list[EdgeMessage]:
        return self._outbox.edge_messages(
            t, self._links, self._planner, self._motion.velocity(t), self._orders.version
        )
