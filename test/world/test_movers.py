"""Following walkers from scan to scan, and how fast a robot may go near them."""

import math

import numpy as np
import pytest

from tripd_swarm.control.safety.sight import Sight
from tripd_swarm.world.sensed.movers import WALKING, Mover, Movers
from tripd_swarm.world.sensed.view import View

ANGLES = np.linspace(0, math.tau, 360, endpoint=False)


def scan(movers, t, walkers, pillars=()):
    """From the origin, of discs of 0.25 m. Pillars are known, so they only hide."""
    local = np.array([*walkers, *pillars])[:, None] * np.exp(-1j * ANGLES)
    is_hit = (np.abs(local.imag) < 0.25) & (local.real > 0)
    ranges = np.where(is_hit, local.real - np.sqrt((0.0625 - local.imag**2).clip(0)), 6.0)
    ends = ranges.min(axis=0) * np.exp(1j * ANGLES)
    view = View(0j, ends, ANGLES[1], (0.0, 0.0))
    hits = ends[is_hit.any(axis=0) & (ranges.argmin(axis=0) < len(walkers))]
    movers.follow(t, view, hits, movers.find(t, view, hits))
    return movers.at(t)


def is_followed(found, place, velocity):
    return any(abs(m.center - place) < m.radius and abs(m.velocity - velocity) < 0.4 for m in found)


def test_a_walker_who_has_just_turned_round_may_come_any_way():
    movers = Movers()
    for k, y in enumerate([0.0, 0.2, 0.4, 0.6, 0.8]):
        found = scan(movers, 0.2 * k, [-2 + 1j * y])
    assert [mover.spread for mover in found] == [0.3]
    nearest = min(scan(movers, 1.0, [-2 + 0.6j]), key=lambda mover: abs(mover.center + 2 - 0.6j))
    assert (nearest.spread, nearest.velocity) == (WALKING, 0)


def test_a_walker_is_followed_behind_cover():
    movers = Movers()
    for t in np.arange(0, 4, 0.2):
        found = scan(movers, t, [place := -2 + 1j * (t - 2)], pillars=[-0.8])
        assert t < 0.7 or any(abs(m.center - place) < m.radius and m.velocity.imag > 0.3 for m in found)


def test_two_who_pass_each_other_stay_two():
    movers = Movers()
    for t in np.arange(0, 4, 0.2):
        found = scan(movers, t, places := [-1.5 + 1j * (t - 2), -1.9 + 1j * (2 - t)])
        assert t < 0.7 or all(map(is_followed, [found] * 2, places, (1j, -1j)))


def test_one_who_has_gone_is_dropped_once_their_place_is_seen_to_be_free():
    movers = Movers()
    for t in np.arange(0, 1.1, 0.2):
        scan(movers, t, [-2 + 1j * t])
    assert [len(scan(movers, t, [], pillars=[3])) for t in (1.2, 1.4)] == [1, 0]


@pytest.mark.parametrize(("gone", "speed"), [(0.7, 0.0), (2.2, 0.5)])
def test_a_robot_sets_off_only_when_a_passer_by_could_not_turn_round_and_be_back(gone, speed):
    sight = Sight(None, None, movers=[Mover(0.3 + 1j * gone, 0.3, 1.2j, 0.3)], age=0.2)
    assert sight.slowed(0j, 0.5 + 0j, berth=0.2, delay=0.4, braking=1.0) == speed
