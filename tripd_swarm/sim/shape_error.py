"""How far a swarm is from its shape, wherever it is and whichever way it faces."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike


def shape_error(positions: ArrayLike, slots: ArrayLike) -> float:
    """The worst robot's distance from its slot, once the slots are shifted and turned to fit best.

    Both have a row x, y for each robot. The fit is by least squares, and neither mirrors nor scales.
    """
    actual, wanted = (np.asarray(points) @ [1, 1j] for points in (positions, slots))
    actual, wanted = actual - actual.mean(), wanted - wanted.mean()
    turn = np.exp(1j * np.angle(np.vdot(wanted, actual)))
    return float(np.abs(actual - turn * wanted).max())
