"""A node's process, from the first signal handler to the exit."""

from __future__ import annotations

import math
import os
import signal
import sys
import time
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from tripd_swarm.errors import BadInput

SUPERVISOR = "TRIPD_SWARM_SUPERVISOR"
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_SHUTDOWN_SECONDS = 3
_NODES = {
    "robot": "robot.node",
    "watchdog": "robot.watchdog",
    "plant": "simulators.plant",
    "turtlesim": "simulators.turtlesim",
}


class Lifetime:
    """Signals only set a flag, so that a second Ctrl-C cannot cut a last zero command short."""

    def __init__(self) -> None:
        self._supervisor = int(os.environ.pop(SUPERVISOR, 0))
        self._signalled, self._deadline = False, math.inf
        for number in _SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
                signal.signal(number, self._note)

    def end_after(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def _note(self, *_: object) -> None:
        self._signalled = True

    @property
    def is_over(self) -> bool:
        return (
            self._signalled or time.monotonic() > self._deadline or self._supervisor not in (0, os.getppid())
        )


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


def use_one_thread() -> None:
    """The matrices are tiny, so more BLAS threads only contend. This must come before numpy loads."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"


def run_node(kind: str, arguments: Sequence[str], lifetime: Lifetime) -> int:
    """Run a node for its lifetime. Returns 0, or 1 for a fault, or 2 for bad input."""
    start_ros(arguments)
    try:
        import_module(f"tripd_swarm.ros.{_NODES[kind]}").main(lifetime, lean="--lean" in arguments)
    except BadInput as error:
        print(error, file=sys.stderr)
        return 2
    except Exception:
        traceback.print_exc()
        return 1
    return 0


def main(kind: str, arguments: Sequence[str]) -> NoReturn:
    lifetime = Lifetime()
    use_one_thread()
    leave_ros(run_node(kind, arguments, lifetime))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
