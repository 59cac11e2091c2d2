"""The record, the live page and the action, around robots' nodes that need none of them."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from tripd_swarm.client import Swarm, Task
from tripd_swarm.client.connected import Connected
from tripd_swarm.client.link import obey
from tripd_swarm.report import RunWriter, live
from tripd_swarm.report.server import PageServer
from tripd_swarm.ros.operator.feed import FeedReader
from tripd_swarm.ros.operator.go_to import GoToServer
from tripd_swarm.ros.operator.monitor import Monitor
from tripd_swarm.ros.operator.remote import Remote
from tripd_swarm.scenario.problems import some_of
from tripd_swarm.sim.recorder import SENSED_PERIOD

_ANSWER_WITHIN, _LAST_ANSWER_WITHIN = 10.0, 1.0  # seconds. At the end, the robots may have gone first
_START_UP = 30.0  # seconds in which a goal waits for robots that are still starting


@contextmanager
def steering(frame: str, *, has_action: bool, listens: bool) -> Iterator[Remote]:
    """A remote that serves the action, if asked to. With a `Desk` it need not listen for itself."""
    remote = Remote(_ANSWER_WITHIN, "swarm_operator", listens=listens)
    link, started = Connected(remote), time.monotonic()
    swarm = Swarm(link)

    def begin(x: float, y: float, heading: float | None, timeout: float | None) -> Task:
        link.await_robots(started + _START_UP - time.monotonic())
        return swarm.go_to(x, y, heading, timeout=timeout, wait=False)

    server = GoToServer(remote, frame, begin) if has_action else None
    try:
        yield remote
    finally:
        remote.timeout = _LAST_ANSWER_WITHIN
        if server:
            server.close()
        swarm.close()
        remote.close()


class Desk:
    """Feeds a writer and, with a server, the page. Call `show` after each step of the record."""

    def __init__(self, remote: Remote, writer: RunWriter, server: PageServer | None, title: str) -> None:
        self._remote, self._writer, scenario = remote, writer, writer.tally.scenario
        self.monitor = Monitor(scenario, writer, remote.hear)
        self.feed = FeedReader(
            self.monitor, scenario, wants_plans=bool(server), wants_sensed=bool(server or writer.folder)
        )
        self._page = server and live.Live(server, title, writer.tally, partial(obey, Connected(remote)))
        self._page_due = self._sensed_due = 0.0

    def show(self) -> None:
        now = time.monotonic()
        if now >= self._sensed_due and (latest := self._writer.tally.latest):
            self._sensed_due = now + SENSED_PERIOD
            self._writer.sensed(latest.t, self.feed.sensed())
        if self._page and now >= self._page_due:
            self._page_due = max(self._page_due + live.PERIOD, now)
            self._page.show(self.feed.glimpses(self._remote.fresh()), self._note())

    def end(self, text: str = live.ENDED) -> None:
        if self._page:
            self._page.end(text)

    def _note(self) -> str:
        index = self.monitor.scenario.index
        if strangers := [name for name in self._remote.fresh() if name not in index]:
            return f"The scenario that is shown has no {some_of(strangers)}, so it is not the robots' own."
        return "" if self._writer.tally.latest else "Waiting for the robots."
