"""Lets time pass for a script: on a thread where it passes anyway, and otherwise step by step."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from tripd_swarm.client.errors import SwarmError
from tripd_swarm.client.link import Link
from tripd_swarm.client.signals import uninterrupted
from tripd_swarm.control import COMMAND_PERIOD

_IDLE = 0.2  # seconds. Less is the script's own overhead, which must not change a seeded run


class Update(Protocol):
    def __call__(self, cause: str = "") -> bool: ...


class Pulse:
    """After each step it updates the task that it follows. Orders and updates take turns on `lock`."""

    def __init__(self, link: Link, on_ctrl_c: Callable[[], None]) -> None:
        self.link, self._on_ctrl_c = link, on_ctrl_c
        self.lock = threading.RLock()
        self.is_closed = False
        self._update: Update | None = None
        self._failure: Exception | None = None
        self._left = time.monotonic()
        self._thread = threading.Thread(target=self._run, daemon=True) if link.is_real_time else None
        if self._thread:
            self._thread.start()

    def follow(self, update: Update) -> None:
        self.update("a newer order has replaced this one")
        self._update = update

    def update(self, cause: str = "") -> None:
        """A `cause` ends the task."""
        with self.lock:
            if self._update and self._update(cause):
                self._update = None

    @contextmanager
    def call(self) -> Iterator[None]:
        """Around each call of a script. While a task runs, the time since the last passes for it too."""
        self._check()
        try:
            idle = time.monotonic() - self._left
            self._step_task(int(idle / COMMAND_PERIOD) if idle > _IDLE else 0)
            yield
        except KeyboardInterrupt:
            self._on_ctrl_c()
            raise
        finally:
            self._left = time.monotonic()

    def glance(self) -> None:
        """Before a look at the robots. A step passes, or a loop that only looks would never end."""
        if not self.is_closed:
            with self.call():
                self._step_task(1)

    def until(self, condition: Callable[[], bool]) -> None:
        with self.call():
            while not condition():
                self._check()
                time.sleep(COMMAND_PERIOD / 4) if self._thread else self._step()

    def close(self) -> None:
        self.is_closed = True
        if self._thread:
            self._thread.join()

    def _check(self) -> None:
        if self._failure:
            raise self._failure
        if self.is_closed:
            raise SwarmError("this Swarm is closed")

    def _step_task(self, steps: int) -> None:
        for _ in range(0 if self._thread else steps):
            if not self._update:
                break
            self._step()

    def _step(self) -> None:
        with uninterrupted():  # half a step would leave the controllers broken
            self.link.step()
            self.update()

    def _run(self) -> None:
        try:
            while not self.is_closed:
                self._step()
        except Exception as error:  # for the script, which would otherwise wait for ever
            self._failure = error
