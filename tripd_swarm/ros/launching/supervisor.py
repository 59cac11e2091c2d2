"""Starts the nodes as processes, and leaves none behind."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress

from tripd_swarm.ros.launching.nodes import NodeSpec
from tripd_swarm.ros.process import SUPERVISOR

_GRACE = 5.0  # seconds between asking a node to end and killing it


class Supervisor:
    """A node also ends by itself when this process is killed."""

    def __init__(self, specs: Sequence[NodeSpec], ros_arguments: Sequence[str]) -> None:
        self._specs, self._ros_arguments = specs, ros_arguments
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Supervisor:
        environment = {
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] {message}",
            **os.environ,
            SUPERVISOR: str(os.getpid()),
        }
        try:
            for spec in self._specs:
                command = [
                    sys.executable,
                    "-m",
                    "tripd_swarm.ros.process",
                    spec.kind,
                    *spec.arguments(),
                    *self._ros_arguments,
                ]
                self._processes[spec.name] = subprocess.Popen(
                    command, env=environment, stdin=subprocess.DEVNULL, preexec_fn=_hold_signals
                )
        except OSError:
            self.__exit__()
            raise
        return self

    def death(self) -> str:
        """Which node has ended and how, or nothing."""
        for name, process in self._processes.items():
            if (status := process.poll()) is not None:
                how = (
                    f"was killed by {signal.Signals(-status).name}"
                    if status < 0
                    else f"ended with exit status {status}"
                )
                return f"the node {name} died: it {how}"
        return ""

    def __exit__(self, *_: object) -> None:
        for process in self._processes.values():
            process.terminate()
            process.send_signal(signal.SIGCONT)
        deadline = time.monotonic() + _GRACE
        for process in self._processes.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(deadline - time.monotonic(), 0.0))
            process.kill()
            process.wait()


def _hold_signals() -> None:
    """A Ctrl-C while a node's Python is still starting would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
