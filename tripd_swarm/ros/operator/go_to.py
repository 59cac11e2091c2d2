"""The server of the action that sends the formation to a pose. No robot knows of it or needs it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import Any, Protocol

from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from tripd_swarm.action import GoTo
from tripd_swarm.errors import BadInput
from tripd_swarm.ros.operator import names
from tripd_swarm.ros.operator.remote import Remote
from tripd_swarm.ros.robot.requests import read_goal
from tripd_swarm.world.geometry import Point

_LOOK_PERIOD, _FEEDBACK_PERIOD = 0.05, 0.25  # seconds


class Trip(Protocol):
    """An order under way, as `tripd_swarm.client` follows it."""

    @property
    def error(self) -> Exception | None: ...

    @property
    def progress(self) -> tuple[Point, float, float, str]:
        """The feedback's fields, in their order."""

    def done(self) -> bool: ...

    def cancel(self) -> None: ...


Begin = Callable[[float, float, float | None, float | None], Trip]  # x, y, heading and time-out


class GoToServer:
    """A newer goal replaces the one under way. All are accepted, since only a result can say why not."""

    def __init__(self, remote: Remote, frame: str, begin: Begin) -> None:
        self._remote, self._frame, self._begin = remote, frame, begin
        self._threads: list[threading.Thread] = []
        self._last_begun = threading.Event()
        self._last_begun.set()
        self._is_closing = False
        ActionServer(
            remote, GoTo, names.GO_TO, self._execute, cancel_callback=lambda _: CancelResponse.ACCEPT
        )

    def close(self) -> None:
        """Halt and abort a goal that is under way."""
        self._is_closing = True
        for thread in self._threads:
            thread.join()
        if self._threads:
            time.sleep(2 * _LOOK_PERIOD)  # for the executor to send the result

    async def _execute(self, handle: Any) -> Any:
        """Each goal has a thread, since an order waits for an answer that the executor must bring."""
        outcome, turn, self._last_begun = (
            Future(executor=self._remote.executor),
            self._last_begun,
            threading.Event(),
        )
        thread = threading.Thread(
            target=self._serve, args=(handle, outcome, turn, self._last_begun), daemon=True
        )
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        return await outcome

    def _serve(self, handle: Any, outcome: Any, turn: threading.Event, begun: threading.Event) -> None:
        try:
            try:
                turn.wait()
                trip = self._start(handle.request)
            finally:
                begun.set()
            failure = self._follow(handle, trip)
        except Exception as error:  # whatever it is, the caller must hear of it
            failure = str(error) or repr(error)
        if not failure:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        outcome.set_result(GoTo.Result(arrived=not failure, message=failure))
        self._remote.executor.wake()

    def _start(self, request: Any) -> Trip:
        if not 0 <= request.timeout < math.inf:
            raise BadInput(f"timeout must be 0 for none, or a number of seconds, not {request.timeout:g}")
        ((x, y, heading),) = read_goal(request.pose.header, [request.pose], self._frame).waypoints
        return self._begin(x, y, None if request.keep_heading else heading, request.timeout or None)

    def _follow(self, handle: Any, trip: Trip) -> str:
        due = 0.0
        while not trip.done():
            if handle.is_cancel_requested or self._is_closing:
                trip.cancel()
                break
            (x, y), distance, shape_error, trouble = trip.progress
            if time.monotonic() >= due and math.isfinite(distance):
                due = time.monotonic() + _FEEDBACK_PERIOD
                feedback = GoTo.Feedback(
                    distance_remaining=distance, shape_error=shape_error, trouble=trouble
                )
                feedback.position.x, feedback.position.y = x, y
                handle.publish_feedback(feedback)
            time.sleep(_LOOK_PERIOD)
        return "the action's server has ended" if trip.error and self._is_closing else str(trip.error or "")
