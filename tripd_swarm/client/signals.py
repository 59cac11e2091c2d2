"""Signals, for a script that must leave its robots standing. Only the main thread gets any."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_ENDINGS = signal.SIGTERM, signal.SIGHUP


@contextmanager
def _handled(wants: Callable[[int], bool], handler: Callable[[int, Any], object]) -> Iterator[None]:
    def is_main() -> bool:
        return threading.current_thread() is threading.main_thread()

    numbers = filter(wants, (signal.SIGINT, *_ENDINGS)) if is_main() else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in before.items():
            if is_main() and signal.getsignal(number) is handler:
                signal.signal(number, old)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C waits until the end."""
    caught: list[int] = []
    with _handled(lambda number: callable(signal.getsignal(number)), lambda number, _: caught.append(number)):
        yield
    if caught:
        signal.raise_signal(caught[0])


@contextmanager
def endings_as_ctrl_c() -> Iterator[None]:
    """A kill or a closed terminal would otherwise end Python on the spot."""

    def is_deadly(number: int) -> bool:
        return signal.getsignal(number) is signal.SIG_DFL

    with _handled(is_deadly, signal.default_int_handler):
        yield
