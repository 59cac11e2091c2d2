"""Checked types for numbers on the command line."""

from __future__ import annotations

import math
import sys
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import TypeVar

_Number = TypeVar("_Number", int, float)


def _checked(
    parse: Callable[[str], _Number], accept: Callable[[_Number], bool], wanted: str
) -> Callable[[str], _Number]:
    def convert(text: str) -> _Number:
        try:
            value = parse(text)
            if math.isfinite(value) and accept(value):
                return value
        except (ValueError, OverflowError):
            pass
        raise ArgumentTypeError(f"needs {wanted}, not {text!r}")

    return convert


def _radians(text: str) -> float:
    from tripd_swarm.scenario.units import FULL_TURN, RADIANS  # brings numpy, which --help does without

    if (value := RADIANS.parse(text)) is not None:
        return value
    if FULL_TURN < abs(value := float(text)) < math.inf:
        print(f"warning: {RADIANS.doubt(value)}", file=sys.stderr)
    return value


angle = _checked(_radians, lambda _: True, "an angle in radians, or text such as 90deg")
finite = _checked(float, lambda _: True, "a finite number")
positive = _checked(float, lambda x: x > 0, "a number above 0")
non_negative = _checked(float, lambda x: x >= 0, "a number, 0 or more")
probability = _checked(float, lambda x: 0 <= x <= 1, "a probability from 0 to 1")
share = _checked(float, lambda x: 0 <= x <= 1, "a share from 0 to 1")
positive_probability = _checked(float, lambda x: 0 < x <= 1, "a probability above 0 and at most 1")
count = _checked(int, lambda n: n >= 0, "a whole number, 0 or more")
wake_rate = _checked(float, lambda x: 1 <= x <= 2000, "a rate from 1 to 2000")
domain = _checked(int, lambda n: 0 <= n <= 232, "a DDS domain from 0 to 232")
