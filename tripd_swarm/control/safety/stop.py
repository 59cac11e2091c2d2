"""The emergency stop: a counter that every message repeats. The highest wins, and odd is stopped."""

from __future__ import annotations

from collections.abc import Callable

from tripd_swarm.control.messages import Event


class StopLatch:
    def __init__(self, name: str, report: Callable[[Event], None]) -> None:
        self._name, self._report = name, report
        self._in_step = False
        self._pressed_early = False
        self.epoch = 0

    @property
    def pressed(self) -> bool:
        return self.epoch % 2 == 1

    def press(self, ticket: int) -> None:
        self._pressed_early = not self._in_step
        self._set(max(self.epoch | 1, 2 * ticket + 1))

    def release(self) -> None:
        self._pressed_early = False
        self._set(self.epoch + self.pressed)

    def adopt(self, epoch: int) -> None:
        if epoch > self.epoch:
            # A release from before this robot started must not undo a stop that it was just given.
            self._set(epoch | self._pressed_early)
        self._in_step, self._pressed_early = True, False

    def _set(self, epoch: int) -> None:
        was_pressed, self.epoch = self.pressed, epoch
        if self.pressed and not was_pressed:
            self._report(Event("warning", "stop", f"{self._name}: emergency stop, until it is released"))
        elif was_pressed and not self.pressed:
            self._report(Event("info", "release", f"{self._name}: emergency stop released"))
