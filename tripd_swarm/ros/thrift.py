"""What a process asks of the operating system to save CPU. Where that is refused, it only runs slower."""

from __future__ import annotations

import ctypes
import os
import re
from contextlib import suppress
from pathlib import Path

_COLLAPSE = 25  # madvise's MADV_COLLAPSE, from Linux 6.1 on
_PRIVATE_MEMORY = re.compile(rb"^(\w+)-(\w+) rw-p \w+ 00:00 0 +(?:\[heap\])?\n(?:.*\n)*?Rss: +(\d+) kB", re.M)


def use_one_thread() -> None:
    """The matrices are tiny, so more BLAS threads only contend. This must come before numpy loads."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"


def step_back() -> None:
    """Leave the CPU to the others in a crowd, when they want it."""
    os.nice(6)


def let_main_thread_finish() -> None:
    """DDS's threads then wait their turn, instead of breaking into a command with every packet that comes."""
    with suppress(OSError, AttributeError):
        for thread in map(int, os.listdir("/proc/self/task")):
            if thread != os.getpid() and os.sched_getscheduler(thread) == os.SCHED_OTHER:
                os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))


def use_huge_pages() -> None:
    """A node that wakes has to look up each page anew, and Python's objects are spread over thousands.

    Only memory that is all but wholly in use is gathered, so that no more is taken.
    """
    with suppress(OSError):
        for first, last, used in _PRIVATE_MEMORY.findall(Path("/proc/self/smaps").read_bytes()):
            start, size = int(first, 16), int(last, 16) - int(first, 16)
            if 1024 * int(used) > 0.9 * size:
                ctypes.CDLL(None).madvise(ctypes.c_void_p(start), ctypes.c_size_t(size), _COLLAPSE)
