"""A swarm as a script sees it."""

from __future__ import annotations

import atexit
import logging
import math
import os
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import Any

from tripd_swarm.client import requests
from tripd_swarm.client.connected import Connected
from tripd_swarm.client.errors import Refused, SwarmError
from tripd_swarm.client.judge import Judge
from tripd_swarm.client.link import HALT, Link
from tripd_swarm.client.pulse import Pulse
from tripd_swarm.client.signals import endings_as_ctrl_c, uninterrupted
from tripd_swarm.client.simulated import Simulated
from tripd_swarm.client.task import Task, checked_timeout
from tripd_swarm.control import Goal, Shape, Velocity
from tripd_swarm.errors import BadInput
from tripd_swarm.scenario import Scenario, arrow, load, with_extensions
from tripd_swarm.sim import Base, Simulation
from tripd_swarm.sim.base import PRESETS
from tripd_swarm.world.geometry import Point

_LOG = logging.getLogger(__name__)
_BRAKING_STEPS = 200  # for which a simulation runs on, so that its record ends with the robots standing
_STANDING = 1e-3  # m/s


class Swarm:
    """Make one with `simulate` or `connect`, best in a `with`.

    An order returns on arrival, or raises a `SwarmError` with the cause. After `timeout` seconds it halts
    the formation and raises `TimedOut`. With `wait=False` it returns its `Task` as soon as a robot has it.
    An exception that ends the script, or Ctrl-C, latches the emergency stop and drops the goal.
    """

    def __init__(self, link: Link) -> None:
        self._link, self._pulse = link, Pulse(link, self._abandon)
        self._task: Task | None = None
        self._hooks = ExitStack()
        self._is_abandoned = False

    @classmethod
    def simulate(
        cls,
        scenario: str | os.PathLike[str] | Scenario | None = None,
        *,
        seed: int = 0,
        loss: float = 0.0,
        delay: float = 0.0,
        burst: float = 0.0,
        noise: float = 0.0,
        wake_rate: float | None = None,
        base: str | Base = "ideal",
        out: str | os.PathLike[str] | None = None,
        watch: bool | int | str = False,
        load_extensions: bool = False,
    ) -> Swarm:
        """The robots' own controllers in this process, with no ROS. The options are the command's.

        Unless it is watched, it runs as fast as it can, and only while the script waits for it.
        """
        title = "swarm" if isinstance(scenario, Scenario) else Path(scenario or "arrow").stem
        if not isinstance(scenario, Scenario):
            scenario = arrow() if scenario is None else load(scenario)
        if load_extensions:
            scenario = with_extensions(scenario)
        scenario.require_extensions()
        if isinstance(base, str) and base not in PRESETS:
            raise BadInput(f"base must be {' or '.join(PRESETS)}, or a sim.Base, not {base!r}")
        link = Simulated(
            scenario,
            title,
            seed=seed,
            base=PRESETS[base] if isinstance(base, str) else base,
            wake_rate=wake_rate,
            out=out,
            watch=None if watch is False or watch is None else str(watch),
            settings={},
            loss=loss,
            delay=delay,
            burst=burst,
            noise=noise,
        )
        return cls(link)._closed_at_exit()

    @classmethod
    def connect(cls, *, namespace: str = "/", local: int | None = None, timeout: float = 30.0) -> Swarm:
        """Robots' nodes that are running, or start within `timeout` seconds.

        It uses your ROS settings or, with `local`, those of the `tripd-swarm run` that printed that number.
        """
        if local is not None and local not in range(233):
            raise BadInput(f"local must be a DDS domain from 0 to 232, not {local!r}")
        swarm = cls(Connected.find(namespace, local, checked_timeout(timeout)))
        swarm._hooks.enter_context(endings_as_ctrl_c())
        return swarm._closed_at_exit()

    def go_to(
        self,
        x: float,
        y: float,
        heading: requests.Angle = None,
        *,
        timeout: float | None = None,
        wait: bool = True,
    ) -> Task:
        """Send the formation's origin to a place. `heading` is in radians, or text such as "90deg"."""
        return self._order(requests.goal([(x, y, heading)]), timeout, wait)

    def waypoints(self, points: Iterable[Any], *, timeout: float | None = None, wait: bool = True) -> Task:
        """Pass through each (x, y) or (x, y, heading), and end on the last."""
        return self._order(requests.goal(points), timeout, wait)

    def shape(
        self,
        name: str | Iterable[Any],
        spacing: float | None = None,
        *,
        timeout: float | None = None,
        wait: bool = True,
    ) -> Task:
        """Take a named shape, or a point (x, y) for each robot. A goal that is in force stays so."""
        return self._order(requests.shape(name, spacing), timeout, wait)

    def velocity(
        self, vx: float, vy: float, duration: float = 1.0, *, timeout: float | None = None, wait: bool = True
    ) -> Task:
        """Move the formation for `duration` seconds, in the shared frame. It is done when at rest again."""
        return self._order(requests.velocity(vx, vy, duration), timeout, wait)

    def wait_for_arrival(self, *, timeout: float | None = None) -> None:
        """Wait for the order in force, such as the scenario's own goal."""
        checked_timeout(timeout)
        with self._pulse.call(), self._pulse.lock:
            roll, task = self._link.roll(), self._task
            if not task or task.done():
                self._task = task = Task(self._pulse, Judge(roll, roll.version), math.inf)
        try:
            task.wait(timeout)
        finally:
            task.cancel()

    def stop(self) -> None:
        """Latch the emergency stop on every robot. An order of this script's that is under way fails."""
        with self._pulse.call():
            self._link.stop()
            self._pulse.update()

    def release(self) -> None:
        with self._pulse.call():
            self._link.release()

    def sleep(self, seconds: float) -> None:
        """Let time pass for the robots."""
        if requests.number(seconds, "seconds") < 0:
            raise Refused(f"seconds must be 0 or more, not {seconds}")
        end = self.time + seconds - 1e-9
        self._pulse.until(lambda: self.time >= end)

    @property
    def time(self) -> float:
        """Seconds since the simulation began, or since `connect`."""
        return self._link.t

    def positions(self) -> dict[str, Point]:
        """Each robot's (x, y): the true one in a simulation, and otherwise as it last said."""
        self._pulse.glance()
        return self._link.roll().positions

    def states(self) -> dict[str, str]:
        """Each robot's state: waiting, moving, resting, holding, stuck, stopped, fault or silent."""
        self._pulse.glance()
        roll = self._link.roll()
        return {name: s.state if (s := roll.statuses.get(name)) else "silent" for name in roll.positions}

    @property
    def simulation(self) -> Simulation:
        """For faults, such as `crash` and `hold`."""
        return self._simulated.simulation

    @property
    def summary(self) -> dict[str, Any]:
        """A simulation's summary.json, once it is closed."""
        if not (summary := self._simulated.summary):
            raise SwarmError("there is no summary until the simulation is closed")
        return summary

    def close(self) -> None:
        """Cancel an order of this script's that is under way, and finish any record."""
        self._close(has_failed=False)

    def __enter__(self) -> Swarm:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._close(has_failed=bool(error.code) if isinstance(error, SystemExit) else error is not None)

    @property
    def _simulated(self) -> Simulated:
        if not isinstance(self._link, Simulated):
            raise SwarmError("only a simulated swarm has this")
        return self._link

    def _order(self, request: Goal | Velocity | Shape, timeout: float | None, wait: bool) -> Task:
        seconds = checked_timeout(timeout)
        with self._pulse.call(), self._pulse.lock:
            if self._link.roll().is_stopped:  # or the robots would set off at some later release
                raise Refused("the emergency stop is latched; release it first")
            version = self._link.order(request)
            legs = len(request.waypoints) if isinstance(request, Goal) else 1
            drive = request if isinstance(request, Velocity) else None
            judge = Judge(self._link.roll(), version, legs=legs, drive=drive)
            self._task = task = Task(self._pulse, judge, seconds)
        if wait:
            task.wait()
        return task

    def _abandon(self) -> None:
        """A halt alone would let robots that are out of formation close ranks."""
        with uninterrupted():
            if self._is_abandoned and self._link.roll().is_stopped:
                return
            self._is_abandoned = True
            try:
                try:
                    self._link.stop()
                finally:
                    self._pulse.update("the script was interrupted")
                    self._link.order(HALT)
            except SwarmError as error:
                _LOG.warning("warning: the robots may still be moving: %s", error)
            else:
                if not isinstance(self._link, Simulated):
                    _LOG.warning(
                        "the emergency stop is latched, until Swarm.release() or `tripd-swarm release`"
                    )

    def _closed_at_exit(self) -> Swarm:
        def close() -> None:
            self._close(has_failed=hasattr(sys, "last_value"))  # which an uncaught exception sets

        atexit.register(close)
        self._hooks.callback(atexit.unregister, close)
        return self

    def _close(self, *, has_failed: bool) -> None:
        if self._pulse.is_closed:
            return
        with self._hooks, uninterrupted():
            try:
                if has_failed:
                    self._abandon()
                elif self._task:
                    self._task.cancel()
            finally:
                self._pulse.close()
                if isinstance(self._link, Simulated) and (has_failed or (self._task and self._task.error)):
                    self._brake(self._link)
                self._link.close(interrupted=has_failed)
        if isinstance(self._link, Simulated) and self.summary["failure"]:
            _LOG.warning("warning: the run failed: %s", self.summary["failure"])

    @staticmethod
    def _brake(link: Simulated) -> None:
        for _ in range(_BRAKING_STEPS):
            if abs(link.simulation.plant.state[:, 2:4]).max() < _STANDING:
                break
            link.step()
