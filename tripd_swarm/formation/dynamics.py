"""The double integrator with drag, v' = -v/t_d + u, along one axis."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np

from tripd_swarm.arrays import Array


def discretise(time_constant: float, step: float) -> tuple[Array, Array]:
    """The exact transition matrix (2, 2) and input vector (2,) for the state (position, velocity)."""
    ratio = step / time_constant
    gain = -time_constant * math.expm1(-ratio)
    # The closed form cancels to nothing when there is next to no drag.
    push = time_constant * (step - gain) if ratio > 1e-4 else step**2 * (0.5 - ratio / 6)
    return np.array([[1.0, gain], [0.0, math.exp(-ratio)]]), np.array([push, gain])


def on_both_axes(matrix: Array) -> Array:
    """The same map, of an array (N, 2) that is flattened row by row."""
    return np.asarray(np.kron(matrix, np.eye(2)), float)


class Prediction:
    """Stages 1 to N as linear maps of the present state and the inputs of stages 0 to N - 1.

    positions = p + coast * v + positions_from_inputs @ inputs
    velocities = decay * v + velocities_from_inputs @ inputs
    """

    def __init__(self, time_constant: float, step: float, horizon: int) -> None:
        transition, push = discretise(time_constant, step)
        powers = np.array([np.linalg.matrix_power(transition, k) for k in range(horizon + 1)])
        impulse = powers[:-1] @ push
        lags = np.subtract.outer(np.arange(horizon), np.arange(horizon))
        self.times: Array = step * np.arange(1.0, horizon + 1)
        self.coast: Array = powers[1:, 0, 1]
        self.decay: Array = powers[1:, 1, 1]
        self.positions_from_inputs: Array = np.tril(impulse[lags, 0])
        self.velocities_from_inputs: Array = np.tril(impulse[lags, 1])

    @cached_property
    def plan_from_inputs(self) -> Array:
        """To the states (N, 4) and then the inputs (N, 2), all flattened row by row."""
        n = len(self.times)
        states = np.stack([self.positions_from_inputs, self.velocities_from_inputs], axis=1)
        return on_both_axes(np.vstack([states.reshape(2 * n, n), np.eye(n)]))

    def states(self, position: Array, velocity: Array, inputs: Array) -> Array:
        """Rows of x, y, vx, vy."""
        return np.hstack(
            [
                position + np.outer(self.coast, velocity) + self.positions_from_inputs @ inputs,
                np.outer(self.decay, velocity) + self.velocities_from_inputs @ inputs,
            ]
        )


shared_prediction = lru_cache(maxsize=64)(Prediction)
