"""What planning is given at each command, and what it hands to the MPC."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tripd_swarm.control.drive.bases import Phase
from tripd_swarm.control.estimation.estimator import State
from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.control.safety.monitor import Surroundings
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.terrain import Terrain

BRIEFLY = 2 * COMMAND_PERIOD  # for which a reference keeps where much changes


class Situation(NamedTuple):
    state: State
    surroundings: Surroundings
    neighbours: tuple[str, ...]  # those whose edges are live
    errors: Mapping[str, complex]  # for each edge in use, the move that would put this robot in shape
    delay: float  # the radio's, as measured
    standing: str  # the state that keeps the robot from moving, if any
    commanded: complex  # its last velocity
    sensed: Terrain | None = None  # with what lidars show, if they show anything

    @property
    def blind_time(self) -> float:
        """From another robot's last beacon until this one's brakes act."""
        return self.surroundings.reaction_time + self.surroundings.silence + self.delay + COMMAND_PERIOD

    def must_face(self, robot: Robot) -> bool:
        """Whether it has to turn to the way that it goes."""
        return robot.has_wheels or self.surroundings.is_blinkered


class Reference(NamedTuple):
    """Where the robot should be at each stage of the horizon, and whose edges hold it in shape."""

    start: complex  # where the plan starts
    positions: Sequence[complex]
    velocities: Sequence[complex]  # one more, since it begins with the present
    slots: Sequence[complex]
    neighbours: tuple[str, ...]
    has_target: bool  # if not, only the edges say where it belongs
    facing: complex = 0j  # the way to face, if any
    phase: Phase = Phase.PARKING
    onward: complex | None = None  # the formation's velocity beyond the horizon, if it is paced
