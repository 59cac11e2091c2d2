import numpy as np
import pytest

from tripd_swarm.sim.shape_error import shape_error

SLOTS = np.array([[0.0, 0], [2, 0], [0, 1], [-1, -3]])


def turned(points, angle):
    return points @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]


@pytest.mark.parametrize("angle", [0, 1, np.pi, -2])
def test_a_shifted_and_turned_formation_is_in_shape(angle):
    assert shape_error(turned(SLOTS, angle) + np.array([30, -7]), SLOTS) < 1e-12


def test_a_mirrored_or_stretched_one_is_not():
    assert shape_error(SLOTS * [1, -1], SLOTS) > 1
    assert shape_error([[0, 0], [0, 3]], [[0, 0], [1, 0]]) == pytest.approx(1)


def test_it_agrees_with_a_search_over_all_turns():
    positions = turned(SLOTS, 2.0) + np.random.default_rng(0).normal(0, 0.3, SLOTS.shape)
    misses = np.array([positions - turned(SLOTS, angle) for angle in np.linspace(0, 2 * np.pi, 5000)])
    distances = np.linalg.norm(misses - misses.mean(axis=1, keepdims=True), axis=2)
    best = distances[(distances**2).sum(axis=1).argmin()]
    assert shape_error(positions, SLOTS) == pytest.approx(best.max(), abs=2e-3)


def test_one_robot_is_always_in_shape_and_robots_on_one_spot_are_as_far_off_as_their_slots():
    assert shape_error([[3, 4]], [[1, 1]]) == 0
    assert shape_error([[3, 4], [3, 4]], [[-1, 0], [1, 0]]) == 1
