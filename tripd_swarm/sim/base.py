"""How a simulated base falls short of the controller's model of it."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

from tripd_swarm.control import COMMAND_PERIOD
from tripd_swarm.errors import BadInput

# Far beyond any base that can be driven: they catch milliseconds given as seconds.
BOUNDS = {
    "lag": (0.0, 10.0),
    "command_delay": (0.0, 10.0),
    "pose_rate": (0.1, 1000.0),
    "pose_delay": (0.0, 10.0),
    "slip": (0.0, 1.0),
}


@dataclass(frozen=True)
class Base:
    """The default is ideal: it does as it is told within its limits, and knows at once where it is.

    `lag` is the time constant of the loops for speed and turn rate. It and the delays are in seconds,
    and `pose_rate` is in Hz. `slip` is the mean share of the commanded travel and turn that is lost.
    """

    lag: float = 0.0
    command_delay: float = 0.0
    pose_rate: float = 1 / COMMAND_PERIOD
    pose_delay: float = 0.0
    slip: float = 0.0

    def __post_init__(self) -> None:
        for name, (low, high) in BOUNDS.items():
            value = getattr(self, name)
            if not isinstance(value, Real) or not low <= float(value) <= high:
                raise BadInput(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")


IDEAL = Base()
UNKIND = Base(lag=0.2, command_delay=0.05, pose_rate=10.0, pose_delay=0.15, slip=0.05)
PRESETS = {"ideal": IDEAL, "unkind": UNKIND}
