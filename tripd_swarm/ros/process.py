"""A node's process, from the first signal handler to the exit."""

from __future__ import annotations

import math
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from tripd_swarm.errors import BadInput
from tripd_swarm.ros.thrift import step_back, use_one_thread

SUPERVISOR = "TRIPD_SWARM_SUPERVISOR"
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_SHUTDOWN_SECONDS = 3
_NODES = {
    "robot": "tripd_swarm.ros.robot.turns",
    "watchdog": "tripd_swarm.ros.robot.watchdog",
    "plant": "tripd_swarm.ros.simulators.plant",
    "turtlesim": "tripd_swarm.ros.simulators.turtlesim",
}


class Lifetime:
    """Signals only set a flag, so that a second Ctrl-C cannot cut a last zero command short.

    It is also over when what started the process has gone, or when something that it depends on fails.
    """

    def __init__(self, *, is_starting: bool = False) -> None:
        """While it `is_starting`, nothing has been commanded, so a signal need not wait for `is_over`."""
        self.is_starting = is_starting
        self._supervisor = int(os.environ.pop(SUPERVISOR, 0)) or _ros2_parent()
        self._signalled, self._deadline = False, math.inf
        self._find_failure: Callable[[], str] = lambda: ""
        self.failure = ""
        for number in _SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
                signal.signal(number, self._note)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)  # a launch holds them back until now

    def depend_on(self, find_failure: Callable[[], str]) -> None:
        self._find_failure = find_failure

    def end_after(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def _note(self, *_: object) -> None:
        if self.is_starting:
            time.sleep(0.2)  # launch repeats the signal, and takes a node that has just gone for a dead one
            os._exit(0)
        self._signalled = True

    @property
    def is_over(self) -> bool:
        if self._signalled or time.monotonic() > self._deadline or self._supervisor not in (0, os.getppid()):
            return True
        self.failure = self._find_failure()
        return bool(self.failure)


def _ros2_parent() -> int:
    """The `ros2 run`, or `ros2 launch` of somebody else's file, that started this process; or 0."""
    parent = os.getppid()
    with suppress(OSError):
        interpreter_and_script = Path(f"/proc/{parent}/cmdline").read_bytes().split(b"\0")[:2]
        if b"ros2" in map(os.path.basename, interpreter_and_script):
            return parent
    return 0


def start_ros(arguments: Sequence[str] = ()) -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(args=["tripd_swarm", *arguments], signal_handler_options=SignalHandlerOptions.NO)


def leave_ros(status: int) -> NoReturn:
    """Tell the other nodes, and end the process without Python's own teardown."""
    import rclpy

    sys.stdout.flush()
    sys.stderr.flush()
    # Fast DDS now and then spins for ever in shutdown, and nothing in Python can interrupt it.
    signal.alarm(_SHUTDOWN_SECONDS)
    rclpy.shutdown()
    os._exit(status)


def run_node(kind: str, arguments: Sequence[str], lifetime: Lifetime) -> int:
    """Run a node for its lifetime. Returns 0, or 1 for a fault, or 2 for bad input."""
    if "--nice" in arguments:
        step_back()
    start_ros(arguments)
    try:
        import_module(_NODES[kind]).main(lifetime, lean="--lean" in arguments)
    except BadInput as error:
        print(error, file=sys.stderr)
        return 2
    except Exception:
        traceback.print_exc()
        return 1
    return 0


def main(kind: str, arguments: Sequence[str]) -> NoReturn:
    lifetime = Lifetime(is_starting=True)
    use_one_thread()
    import_module(_NODES[kind])  # many seconds, when a swarm starts on one machine
    lifetime.is_starting = False
    leave_ros(run_node(kind, arguments, lifetime))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
