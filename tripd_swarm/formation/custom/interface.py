"""What an extension is given, and what it may give back. All is in the shared frame and SI units."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from tripd_swarm.arrays import Array

if TYPE_CHECKING:
    from tripd_swarm.formation.model import Robot


@dataclass(frozen=True)
class Plan:
    """A robot's present state, and what it plans for each of the N stages ahead.

    Row k of `positions`, `velocities` (N, 2) is the state `times[k]` seconds from now, and row k of
    `inputs` is the acceleration that leads to it.
    """

    robot: Robot
    position: Array
    velocity: Array
    times: Array
    positions: Array
    velocities: Array
    inputs: Array


@dataclass(frozen=True)
class Cost:
    """½ (z - about)ᵀ weight (z - about) + slope · z at every stage, where z is what `of` names.

    z has d = 2 entries, or for `state` the four x, y, vx, vy. `about` and `slope` have the shape (d,)
    or (N, d). `weight` is a number, a diagonal (d,), a matrix (d, d), a matrix for each stage (N, d, d),
    or one matrix (Nd, Nd) over all stages in turn. It must be symmetric and positive semidefinite.
    """

    of: Literal["position", "velocity", "input", "state"]
    weight: ArrayLike = 0.0
    about: ArrayLike = 0.0
    slope: ArrayLike = 0.0


@dataclass(frozen=True, kw_only=True)
class Constraint:
    """min ≤ position · p + velocity · v + input · u ≤ max at every stage.

    Each coefficient has the shape (2,) or (N, 2). Each limit is a number or has the shape (N,), and an
    infinite one is no limit. `name` is for messages.
    """

    position: ArrayLike = (0.0, 0.0)
    velocity: ArrayLike = (0.0, 0.0)
    input: ArrayLike = (0.0, 0.0)
    min: ArrayLike = -math.inf
    max: ArrayLike = math.inf
    name: str = ""
