"""Sends a robot to the right of a place where many ways are about to cross, so that all circle it alike."""

from __future__ import annotations

import cmath
import math

import numpy as np

from tripd_swarm.control.peers.team import Seen
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.ways import COMFORT

_SHARES = np.linspace(0.0, 1.0, 9)[1:, None]  # of the robot's own way, at which to look
# In clearances: the length of ring that a robot needs to keep up a fair speed, and for a large crowd, which
# forms several lanes, the radius for each root of its number.
_LANE, _CROWD = 2.4, 1.4
_SHARPEST = math.radians(85)


def roundabout(position: complex, corner: complex, others: Seen, terrain: Terrain, berth: float) -> complex:
    """The turn from the straight line to the next corner of the robot's way."""
    going = [(mate, place) for mate, place in others if len(mate.intent.way) > 1]
    if len(going) < 2:
        return 1
    places = np.array([position, *(place for _, place in going)])
    moves = np.array([corner, *(mate.intent.way[1] for mate, _ in going)]) - places
    lengths = np.abs(moves) + 1e-9
    directions, clearance = moves / lengths, going[0][0].clearance
    crossing = 1 - (directions * directions[0].conjugate()).real  # nothing, for one that goes the same way
    if crossing.sum() < 1:
        return 1
    later = places + directions * np.minimum(lengths[0] * _SHARES, lengths)
    group, distances = np.ones(later.shape, bool), np.abs(later - later[:, :1])
    for _ in range(3):  # the ring's size and who is on it settle each other
        counts = group.dot(crossing)
        radii = clearance * np.minimum(_CROWD * np.sqrt(counts.clip(0)), _LANE * counts / math.tau)
        group = distances <= 2 * radii[:, None].clip(0)
    centers = (later * group).sum(axis=1) / group.sum(axis=1)
    spreads = (np.abs(later - centers[:, None]) * group).sum(axis=1) / group.sum(axis=1)
    k = int((radii - spreads).argmax())
    forward = complex(directions[0])
    center = complex(centers[k] - position) * forward.conjugate()
    if radii[k] <= spreads[k] or center.real <= 0 or group[k].sum() < 3:
        return 1
    radius = min(float(radii[k]), abs(corner - centers[k]))  # a goal inside the ring is not circled
    angle = math.asin(min(radius / abs(center), 1.0)) - cmath.phase(center)
    turn = cmath.rect(1.0, -min(max(angle, 0.0), _SHARPEST))
    line = terrain.line(position, position + forward * turn * min(abs(center), radius))
    return turn if terrain.is_clear(line, COMFORT * berth, berth) else 1
