"""What planning is given at each command, and what it hands to the MPC."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from tripd_swarm.arrays import Points
from tripd_swarm.control.estimation.estimator import State
from tripd_swarm.control.safety.monitor import Surroundings


class Situation(NamedTuple):
    state: State
    surroundings: Surroundings
    neighbours: tuple[str, ...]  # those whose edges are live
    errors: Mapping[str, complex]  # for each edge in use, the move that would put this robot in shape
    delay: float  # the radio's, as measured
    standing: str  # the state that keeps the robot from moving, if any


class Reference(NamedTuple):
    """Where the robot should be at each stage of the horizon, and whose edges hold it in shape."""

    start: complex  # where the plan starts
    positions: Points
    velocities: Points  # one more, since it begins with the present
    slots: Points
    neighbours: tuple[str, ...]
    has_target: bool  # if not, only the edges say where it belongs
    facing: complex = 0j  # the way to face, if any
