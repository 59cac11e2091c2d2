"""Real nodes, reached over ROS 2."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from tripd_swarm.client.errors import NoAnswer, Refused
from tripd_swarm.client.link import Roll
from tripd_swarm.control import COMMAND_PERIOD, Goal, Shape, Velocity
from tripd_swarm.ros.availability import what_is_missing
from tripd_swarm.scenario.problems import some_of

if TYPE_CHECKING:
    from tripd_swarm.ros.operator.remote import Remote

_ANSWER_WITHIN = 10.0  # seconds, once the robots have been found


class Connected:
    """A `Link`. Closing it leaves the remote to its owner, unless it can `renew` that itself."""

    is_real_time = True

    def __init__(self, remote: Remote, renew: Callable[[], Remote] | None = None) -> None:
        self._remote, self._renew, self._began = remote, renew, time.monotonic()
        self._renewing = threading.Lock()

    @classmethod
    def find(cls, namespace: str, local: int | None, timeout: float) -> Connected:
        if missing := what_is_missing():
            raise NoAnswer(missing)
        from tripd_swarm.ros.operator.remote import Remote

        renew = partial(Remote.apart, _ANSWER_WITHIN, namespace, local)
        link = cls(remote := renew(), renew)
        try:
            absent = link.await_robots(timeout)
            if not remote.statuses:
                raise NoAnswer(
                    f"no robot answers within {timeout:g} s; check ROS_DOMAIN_ID and `namespace`, "
                    "or give local=N for a built-in plant"
                )
        except BaseException:
            link.close(interrupted=True)
            raise
        if absent:
            text = "warning: %d of %d robots do not answer, or have no pose"
            logging.getLogger(__name__).warning(text, absent, remote.swarm_size)
        link._began = time.monotonic()
        return link

    def await_robots(self, timeout: float) -> int:
        """Wait for every robot to answer and to know where it is. Returns how many do not."""

        def absent() -> int:
            placed = sum(math.isfinite(sum(status.position)) for status in self._remote.fresh().values())
            return max(self._remote.swarm_size - placed, 0 if placed else 1)

        self._remote.wait(lambda: not absent(), timeout)
        return absent()

    @property
    def t(self) -> float:
        return time.monotonic() - self._began

    def step(self) -> None:
        time.sleep(COMMAND_PERIOD)

    def roll(self) -> Roll:
        fresh = self._remote.fresh()
        known = sorted(self._remote.statuses.items(), key=lambda item: (len(item[0]), item[0]))
        positions = {name: (float(s.position[0]), float(s.position[1])) for name, s in known}
        return Roll(self.t, self._remote.swarm_size, fresh, positions)

    def order(self, request: Goal | Velocity | Shape) -> int:
        if isinstance(request, Goal):
            return self._call(action="goal", waypoints=[x for point in request.waypoints for x in point])
        if isinstance(request, Velocity):
            vx, vy = request.velocity
            return self._call(action="velocity", vx=vx, vy=vy, seconds=request.seconds)
        points = [x for point in request.points for x in point]
        return self._call(action="shape", shape=request.name, spacing=request.spacing, points=points)

    def stop(self) -> None:
        self._confirm("stop")
        if not self._remote.fresh():
            raise NoAnswer("the stop was sent, but no robot answers")

    def release(self) -> None:
        self._call(action="release")
        self._confirm("release")

    def close(self, *, interrupted: bool) -> None:
        if self._renew:
            self._remote.destroy_node()
            self._remote.context.try_shutdown()

    def _call(self, **request: Any) -> int:
        if (answer := self._ask(lambda remote: remote.call(**request))) is None:
            raise NoAnswer("no robot answers the call")
        if not answer.accepted:
            raise Refused(answer.reason)
        return int(answer.order_version)

    def _confirm(self, action: str) -> None:
        if behind := self._ask(lambda remote: remote.unconfirmed(action)):
            raise NoAnswer(f"the {action} is not confirmed by {some_of(behind)}")

    def _ask(self, question: Callable[[Remote], Any]) -> Any:
        """In a script that has called `rclpy.init`, Ctrl-C shuts down every context, ours too."""
        remote = self._remote
        try:
            return question(remote)
        except Exception:
            if remote.context.ok() or not self._renew:
                raise
        with self._renewing:
            if self._remote is remote:
                renewed = self._renew()
                renewed.wait(renewed.fresh)
                self._remote = renewed
                remote.close()
        return question(self._remote)
