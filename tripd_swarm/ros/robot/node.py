"""One robot's node: it carries messages to and from the controller, and keeps its two rhythms."""

from __future__ import annotations

import gc
import math
import os
import random
import time

from tripd_swarm.control import COMMAND_PERIOD, Command, Controller
from tripd_swarm.errors import BadInput
from tripd_swarm.ros.commands import CommandPublisher, halt
from tripd_swarm.ros.parameters import declare
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.poses import PoseSource
from tripd_swarm.ros.process import Lifetime
from tripd_swarm.ros.robot.display import Display
from tripd_swarm.ros.robot.radio import Radio
from tripd_swarm.ros.robot.reporting import Reporting
from tripd_swarm.ros.robot.requests import Requests
from tripd_swarm.ros.robot.scans import ScanSource
from tripd_swarm.ros.robot.wiring import Wiring
from tripd_swarm.scenario import with_extensions

_SIM_TIME_NAP = 0.004  # wall seconds between looks at a simulated clock
_UNTIL_A_POSE = 0.3  # seconds between a lean node's commands
_PAUSED_AFTER = 0.4  # wall seconds without a command, after which simulated time is taken to stand


class RobotNode(PolledNode):
    def __init__(self, *, lean: bool) -> None:
        super().__init__("robot", lean=lean)
        scenario = self.load_scenario()
        if declare(self, "load_extensions"):
            scenario = with_extensions(scenario)
        name = declare(self, "name") or self.get_name()
        try:
            robot = scenario.robot(name)
        except ValueError as error:
            raise BadInput(f"name: {error}") from None
        self._wake_rate = declare(self, "wake_rate")
        self._rng = random.Random(f"{declare(self, 'seed')}/{name}")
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

    def run(self, lifetime: Lifetime) -> None:
        next_tick = next_wake = -math.inf
        ticked = time.monotonic()
        while not lifetime.is_over:
            if self.uses_sim_time:
                self.take(self.clock_subscriptions)
            now = self.seconds()
            # After a stall or a jump of the clock, carry on from the present instead of catching up.
            if not -COMMAND_PERIOD < next_tick - now < 2 * COMMAND_PERIOD:
                next_tick, next_wake = now, min(next_wake, now + self._rng.expovariate(self._wake_rate))
            if now >= next_tick:
                self._tick()
                next_tick, ticked = next_tick + COMMAND_PERIOD, time.monotonic()
                if self.is_lean and not self._poses.count:  # a crowd needs all the CPU to find each other
                    time.sleep(_UNTIL_A_POSE)
            elif now >= next_wake:
                self._radio.take_edges()
                self._radio.send(self._controller.wake(self.seconds()))
                next_wake = max(next_wake, now - COMMAND_PERIOD) + self._rng.expovariate(self._wake_rate)
            elif not self.uses_sim_time:
                next_wake = self._sleep(now, next_tick, next_wake)
            else:
                time.sleep(_SIM_TIME_NAP)
                if (
                    time.monotonic() - ticked > _PAUSED_AFTER
                ):  # the clock may have died while the base runs on
                    ticked += COMMAND_PERIOD
                    self.poll()
                    self.commands.publish(Command())
                    self._housekeeping()

    def _sleep(self, now: float, next_tick: float, next_wake: float) -> float:
        """Until there is work. Wake-ups that would find none are slept through; returns when the next is."""
        if not self._controller.idle:
            time.sleep(min(next_tick, next_wake) - now)
            return next_wake
        is_called = self._controller.is_listening and self._radio.wait_for_edges(next_tick - now)
        if not self._controller.is_listening:
            time.sleep(next_tick - now)
        now = self.seconds()
        next_wake = max(next_wake, now - 2 * COMMAND_PERIOD)
        while next_wake < now:
            self._controller.wake(next_wake)
            next_wake += self._rng.expovariate(self._wake_rate)
        if is_called:
            self._radio.take_edges()
        return next_wake

    def _tick(self) -> None:
        if self._controller.is_ready(now := self.seconds()):
            self.take(self._requests.stops)
            if self._controller.is_ready(now):
                self.commands.publish(self._controller.tick(now)[0])
                return
        self.poll()
        command, messages = self._controller.tick(self.seconds())
        self.commands.publish(command)
        self._radio.tune()
        self._radio.send(messages)
        self._housekeeping()

    def _housekeeping(self) -> None:
        self._radio.remind_of_stop()
        self._wiring.check()
        if self._scans:
            self._scans.tidy()
        for event in self._controller.events():
            self._reporting.event(event)
        if self._reporting.is_due:
            self._reporting.publish(self._controller.status(self.seconds()), self._wiring.fault)
        self._display.draw()


def main(lifetime: Lifetime, *, lean: bool) -> None:
    if lean:  # or the one plant of a crowd would get no more of the CPU than each of its robots
        os.nice(6)
    node = RobotNode(lean=lean)
    gc.freeze()  # or each full collection would go through all that was imported
    try:
        node.run(lifetime)
    finally:
        halt([node.commands])
