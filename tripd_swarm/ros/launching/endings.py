"""How a `ros2 launch` ends: quietly on Ctrl-C, and with a failure when something that it needs dies."""

from __future__ import annotations

import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from launch.actions import RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessStart, OnShutdown

_HOLD_SIGNALS = ["env", "--block-signal=INT,TERM"]


def calm_ctrl_c() -> None:
    """launch hears Ctrl-C by itself. Python's KeyboardInterrupt on top hangs it, if it is starting a node."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with suppress(ValueError):  # not in the main thread
            signal.signal(signal.SIGINT, lambda *_: None)


def python_with_signals_held() -> str:
    """A prefix under which a Ctrl-C waits for the node's handler, where it would print a traceback."""
    can_hold = subprocess.run([*_HOLD_SIGNALS, "true"], capture_output=True, check=False).returncode == 0
    return shlex.join([*_HOLD_SIGNALS * can_hold, sys.executable])


def interrupt_at_shutdown(node: Any) -> Any:
    """launch leaves Ctrl-C to the terminal, which misses a node that is started a moment later."""

    def interrupt(*_: Any) -> None:
        # launch's own SignalProcess may reap a node that has just ended, and then reports that it died.
        if node.return_code is None:
            with suppress(ProcessLookupError):
                os.kill(node.process_details["pid"], signal.SIGINT)

    def on_start(_event: Any, context: Any) -> Any:
        if context.is_shutdown:
            interrupt()
        return RegisterEventHandler(OnShutdown(on_shutdown=interrupt))

    return RegisterEventHandler(OnProcessStart(target_action=node, on_start=on_start))


def fail_launch(event: Any, context: Any) -> None:
    """For what the swarm needs. Only an exception gives a launch an exit status other than 0."""
    if not context.is_shutdown:
        raise RuntimeError(
            f"{event.process_name} has ended with status {event.returncode}, so the swarm stops"
        )


def end_launch(event: Any, context: Any) -> Any:
    """For a window, which the user may close."""
    if event.returncode:
        fail_launch(event, context)
    return None if context.is_shutdown else Shutdown(reason=f"{event.process_name} has ended")


def fail_on_bad_input(event: Any, context: Any) -> None:
    """For what the swarm can do without. Its status 2 says that a launch argument is wrong."""
    if event.returncode == 2:
        fail_launch(event, context)


def fail_with_the_last(count: int) -> Callable[[Any, Any], Any]:
    """For robots. A launch whose `count` nodes have all ended is over, and has failed if one of them did."""
    ended = []

    def on_exit(event: Any, context: Any) -> Any:
        ended.append(event)
        if len(ended) < count:
            return None
        return end_launch(next((event for event in ended if event.returncode), event), context)

    return on_exit
