"""Keeps a robot within radio range of a base station.

tripd-swarm simulate examples/extensions/in_range.yaml --load-extensions --duration 10
"""

import numpy as np

from tripd_swarm.formation import Constraint, Plan


def extend(plan: Plan, station: list[float], reach: float) -> Constraint:
    """A circle is not linear, so each stage keeps behind the tangent nearest to its planned position."""
    away = plan.positions - station
    outwards = away / np.maximum(np.linalg.norm(away, axis=1, keepdims=True), 1e-9)
    return Constraint(position=outwards, max=outwards @ station + reach, name="radio range")
