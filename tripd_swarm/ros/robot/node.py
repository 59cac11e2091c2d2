"""One robot's node: it carries messages to and from the controller, and keeps its two rhythms."""

from __future__ import annotations

import math
import os
import time

from tripd_swarm.control import COMMAND_PERIOD, Command, Controller
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.model import Scenario
from tripd_swarm.ros.commands import CommandPublisher
from tripd_swarm.ros.parameters import declare
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.poses import PoseSource
from tripd_swarm.ros.robot.display import Display
from tripd_swarm.ros.robot.radio import Radio
from tripd_swarm.ros.robot.reporting import Reporting
from tripd_swarm.ros.robot.requests import Requests
from tripd_swarm.ros.robot.scans import ScanSource
from tripd_swarm.ros.robot.wakeups import Wakeups
from tripd_swarm.ros.robot.wiring import Wiring
from tripd_swarm.scenario import with_extensions

_SIM_TIME_NAP = 0.004  # wall seconds between looks at a simulated clock
UNTIL_A_POSE = 0.3  # seconds between a lean node's commands
_PAUSED_AFTER = 0.4  # wall seconds without a command, after which simulated time is taken to stand


class RobotNode(PolledNode):
    def __init__(self, *, lean: bool, name: str = "", scenario: Scenario | None = None) -> None:
        """`name` and `scenario` are for a node that shares its process with another."""
        own = ["--ros-args", "-r", f"__node:={name}", "-p", f'name:="{name}"'] if name else None
        super().__init__("robot", lean=lean, arguments=own)
        if not scenario:
            scenario = self.load_scenario()
            scenario = with_extensions(scenario) if declare(self, "load_extensions") else scenario
        self.scenario = scenario
        name = declare(self, "name") or self.get_name()
        try:
            robot = scenario.robot(name)
        except ValueError as error:
            raise BadInput(f"name: {error}") from None
        self._wakeups = Wakeups(declare(self, "wake_rate"), f"{declare(self, 'seed')}/{name}")
        controller = Controller(
            scenario,
            name,
            session=int.from_bytes(os.urandom(4), "big"),
            beacon_rate=declare(self, "beacon_rate"),
        )
        self._controller = controller
        self.commands = CommandPublisher(self, robot)
        self._poses = PoseSource(self, robot, scenario.frame, controller.sense)
        self._scans = ScanSource(self, robot, self._poses, controller.scan) if robot.scan_topic else None
        self._reporting = Reporting(self, name, len(scenario.robots))
        self._radio = Radio(self, name, controller, has_lidars=scenario.fleet.has_lidar)
        self._requests = Requests(self, name, scenario.frame, controller, self._radio, self._reporting.event)
        self._wiring = Wiring(self, robot, self._poses, self._scans, self.commands, self._reporting.event)
        self._display = Display(self, scenario, name, controller)
        self.phase: float | None = None  # of its commands, if it must not fall in with other nodes'
        self._next_tick, self._ticked = -math.inf, time.monotonic()

    def step(self) -> float:
        """Do what is due. Returns the wall time at which there is more, unless a neighbour speaks first."""
        if self.uses_sim_time:
            self.take(self.clock_subscriptions)
        now, controller, wakeups = self.seconds(), self._controller, self._wakeups
        # After a stall or a jump of the clock, carry on from the present instead of catching up.
        if not -COMMAND_PERIOD < self._next_tick - now < 2 * COMMAND_PERIOD + UNTIL_A_POSE * self.is_lean:
            self._next_tick = now if self.phase is None else now + (self.phase - now) % self._period
            wakeups.stay_near(now)
        if controller.idle:
            wakeups.sleep_through(now)
        if now >= self._next_tick:
            self._tick(now)
            self._next_tick += self._period
            self._ticked = time.monotonic()
        elif now >= wakeups.due or controller.is_listening:
            self._radio.take_edges()
            if now >= wakeups.due:
                self._radio.send(controller.wake(self.seconds()))
                wakeups.take(now)
        elif self.uses_sim_time and time.monotonic() - self._ticked > _PAUSED_AFTER:
            self._ticked += COMMAND_PERIOD  # the clock may have died while the base runs on
            self.poll()
            self.commands.publish(Command())
            self._housekeeping()
        due = self._next_tick if controller.idle else min(self._next_tick, wakeups.due)
        return time.monotonic() + _SIM_TIME_NAP * (due > now) if self.uses_sim_time else due

    def rest(self, until: float) -> None:
        if (seconds := until - time.monotonic()) > 0:
            is_waiting = self._controller.is_listening and self._controller.idle
            (self._radio.wait_for_edges if is_waiting else time.sleep)(seconds)

    @property
    def next_command(self) -> float:
        """Its wall time, if that is known."""
        return math.inf if self.uses_sim_time else self._next_tick

    @property
    def _period(self) -> float:
        """A crowd that is starting needs all the CPU to find each other."""
        return UNTIL_A_POSE if self.is_lean and not self._poses.count else COMMAND_PERIOD

    def _tick(self, now: float) -> None:
        if is_ready := self._controller.is_ready(now):
            self.take(self._requests.stops)
        else:
            self.poll()
        command, messages = self._controller.tick(now if is_ready else self.seconds())
        self.commands.publish(command)
        self._radio.tune()
        if messages:
            self._radio.send(messages)
        if not is_ready:
            self._housekeeping()

    def _housekeeping(self) -> None:
        self._radio.tidy()
        self._wiring.check()
        if self._scans:
            self._scans.tidy()
        for event in self._controller.events():
            self._reporting.event(event)
        if self._reporting.is_due:
            status = self._controller.status(self.seconds())
            self._reporting.publish(status, self._wakeups.count, self._wiring.fault)
        self._display.draw()
