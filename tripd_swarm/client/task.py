"""An order that is under way."""

from __future__ import annotations

import math
from contextlib import suppress
from numbers import Real

from tripd_swarm.client.errors import NoAnswer, NotArrived, Refused, SwarmError, TimedOut
from tripd_swarm.client.judge import Judge, Progress, order_of
from tripd_swarm.client.link import HALT
from tripd_swarm.client.pulse import Pulse


def checked_timeout(timeout: float | None) -> float:
    if timeout is not None and not (isinstance(timeout, Real) and timeout >= 0):
        raise Refused(f"timeout must be a number of seconds, 0 or more, or None, not {timeout!r}")
    return math.inf if timeout is None else timeout


class Task:
    """What a `Swarm`'s orders return. One that fails halts the formation, unless another has replaced it.

    `error` is None while it runs and after it has arrived.
    """

    def __init__(self, pulse: Pulse, judge: Judge, timeout: float) -> None:
        self._pulse, self._link, self._judge = pulse, pulse.link, judge
        self._timeout, self._began = timeout, pulse.link.t
        self._is_done = False
        self.error: SwarmError | None = None
        pulse.follow(self._update)

    @property
    def progress(self) -> Progress:
        """The formation's `position`, its `distance` from the goal, its `shape_error` and any `trouble`."""
        return self._judge.progress

    def done(self) -> bool:
        """Whether it has arrived or failed."""
        if not self._is_done:
            self._pulse.glance()
        return self._is_done

    def wait(self, timeout: float | None = None) -> None:
        """Return on arrival, or raise with the cause. After this `timeout` the robots go on."""
        deadline = self._link.t + (seconds := checked_timeout(timeout))
        if not self._is_done:
            self._pulse.until(lambda: self._is_done or self._link.t >= deadline)
        if not self._is_done:
            raise self._timed_out(seconds)
        if self.error:
            raise self.error

    def cancel(self) -> None:
        """Halt the formation, unless this is done already. It latches no stop."""
        if not self._is_done:
            with self._pulse.call():
                self._end(NotArrived("not arrived: the order was cancelled"))

    def _update(self, cause: str = "") -> bool:
        """Whether it is done. A `cause` ends it, and leaves the robots to whoever gave that."""
        if cause and not self._is_done:
            self.error, self._is_done = NotArrived(f"not arrived: {cause}"), True
        if not self._is_done:
            roll = self._link.roll()
            try:
                self._is_done = self._judge.is_done(roll)
                if not self._is_done and roll.t - self._began >= self._timeout:
                    raise self._timed_out(self._timeout)
            except SwarmError as error:
                self._end(error)
        return self._is_done

    def _timed_out(self, seconds: float) -> TimedOut:
        return TimedOut(f"timed out after {seconds:g} s, {self._judge.shortfall('still on the way')}")

    def _end(self, error: SwarmError) -> None:
        with self._pulse.lock:
            if self._is_done:
                return
            if order_of(self._link.roll().version) <= self._judge.order:
                try:
                    self._link.order(HALT)
                except SwarmError:
                    with suppress(NoAnswer):
                        self._link.stop()
            self.error, self._is_done = error, True
