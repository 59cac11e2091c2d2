import cmath

import numpy as np
import pytest
from floors import on_map, write_map

from tripd_swarm.formation.room import in_the_way
from tripd_swarm.sim.referee import Referee

WIDE = {"min": [-20, -20], "max": [20, 20]}


def test_the_clearance_is_that_to_the_nearest_square_of_a_turned_map(tmp_path):
    rng, step = np.random.default_rng(0), cmath.rect(0.1, 0.7)
    is_wall = rng.random((30, 40)) < 0.02
    is_wall[:10, :10], is_wall[15:25, 20:30] = False, True
    path = write_map(tmp_path, np.uint8(~is_wall[::-1]) * 254, origin=[1, 2, 0.7])
    scenario = on_map(path, start=(1, 2.7), arena=WIDE)
    corners = np.argwhere(np.pad(is_wall, 5, constant_values=True))[:, ::-1] - 5
    for at in rng.uniform(-3, (43, 33), (60, 2)):
        wanted = 0.1 * np.linalg.norm(at - np.clip(at, corners, corners + 1), axis=1).min() - 0.2
        z = 1 + 2j + step * complex(*at)
        assert Referee(scenario).observe(0, np.array([[z.real, z.imag]])) == pytest.approx(wanted)
        assert bool(in_the_way(scenario, scenario.robots[0], (z.real, z.imag))) == (wanted < 0)


def test_a_jump_through_a_wall_is_a_contact_and_one_through_the_door_is_not(tmp_path):
    referee = Referee(on_map(write_map(tmp_path), radius=0.01))
    for t, place in enumerate([(0.5, 0.5), (3, 0.5), (3, 2), (0.1, 2)]):
        referee.observe(t, np.array([place]))
    assert referee.contacts == {("r1", "a wall of the map"): 3}
