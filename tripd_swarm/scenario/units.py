"""The units that numbers are in, and what people write in their place."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

NUMBER = r"[-+]?(?:[0-9]{1,400}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,9})?"


class Unit(NamedTuple):
    """`slip` is what a number that is far too large was probably meant in."""

    name: str
    slip: str
    suffix: str = ""  # for an angle, what follows `deg` or `rad`
    is_angular: bool = False

    @property
    def pattern(self) -> str:
        """Of an angle as text."""
        return rf"({NUMBER}) *(deg|degrees?|°|º|rad|radians?){self.suffix}"

    def parse(self, text: str) -> float | None:
        """The value of text that names its unit, which only an angle's may."""
        if not self.is_angular or not (match := re.fullmatch(self.pattern, text.strip(), re.IGNORECASE)):
            return None
        return float(match[1]) if match[2].lower().startswith("rad") else math.radians(float(match[1]))

    def doubt(self, value: float) -> str:
        if self.is_angular:
            remedy = f"angles are in radians, or are written {value:g}deg{self.suffix}"
            return f"{value:g} looks like {self.slip}; {remedy}"
        return f"{abs(value):g} looks like {self.slip}; this is in {self.name}"


METRES = Unit("metres", "centimetres or millimetres")
SECONDS = Unit("seconds", "milliseconds")
PERIOD = Unit("seconds", "milliseconds or hertz")
SPEED = Unit("m/s", "cm/s, mm/s or a wheel's rate of turn")
ACCELERATION = Unit("m/s²", "cm/s² or mm/s²")
RADIANS = Unit("radians", "degrees", is_angular=True)
TURN_RATE = Unit("rad/s", "degrees a second", "/s", is_angular=True)
FULL_TURN = 6.3  # radians, as people round it up
