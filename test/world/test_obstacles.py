import cmath

import numpy as np
import pytest
from floors import KINDS, places, random_world, true_gaps

from tripd_swarm.world.geometry import Box, Disc
from tripd_swarm.world.obstacles import World, is_near_map
from tripd_swarm.world.occupancy import Map


@pytest.mark.parametrize("kind", KINDS)
def test_walls_give_the_true_gap_and_fence_in_nothing_but_free_space(kind):
    rng = np.random.default_rng(1)
    world = random_world(rng, kind)
    for point in places(rng, world, 20, 1e-6):
        reach = rng.uniform(0.05, 2.5)
        walls = world.walls(point, reach)
        gap = min([reach, *(wall.gap for wall in walls)])
        assert gap == pytest.approx(min(true_gaps(world, point)[0], reach))
        offsets = rng.uniform(0, reach, 60) * np.exp(1j * rng.uniform(0, 7, 60))
        room = np.min([reach - np.abs(offsets), *(g - (offsets / n).real for n, g in walls)], axis=0)
        assert (true_gaps(world, point + offsets[room > 0]) >= room[room > 0] - 1e-9).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_keeps_its_berth_and_ends_only_where_it_must(kind):
    rng = np.random.default_rng(2)
    world = random_world(rng, kind)
    for point in places(rng, world, 20, 0.2):
        direction = cmath.rect(1, rng.uniform(0, 7))
        run = world.run(point, direction, 0.2, 2.0)
        gaps = true_gaps(world, point + direction * np.linspace(0, run, 30))
        assert gaps.min() > 0.2 - 1e-9
        assert run == 2.0 or gaps[-1] == pytest.approx(0.2)


@pytest.mark.parametrize("kind", ["turned", "coarse cells", "fine cells"])
def test_nearness_to_a_map_is_exact_on_it_and_off_it(kind):
    rng = np.random.default_rng(3)
    floor = random_world(rng, kind).map
    world = World(Box((-99, -99), (99, 99)), floor=floor)
    for point in [*places(rng, world, 40), 50 + 50j]:
        gap = max(true_gaps(world, point)[0], 0)
        assert not is_near_map(floor, point, gap - 1e-6)
        assert is_near_map(floor, point, gap + 1e-6) and is_near_map(floor, point, 1e6)


@pytest.mark.parametrize(
    ("obstacle", "point", "gap"),
    [
        (Box((0, 0), (4, 2)), 3.7 + 1j, -0.3),
        (Disc((1, 1), 0.5), 1.2 + 1j, -0.3),
        (Disc((1, 1), 0.5), 1 + 1j, -0.5),
    ],
)
def test_from_inside_an_obstacle_the_wall_shows_the_shortest_way_out(obstacle, point, gap):
    (wall,) = World(Box((-9, -9), (9, 9)), [obstacle]).walls(point, 1.0)
    assert wall == pytest.approx((-1, gap))


def test_the_nearest_thing_is_named():
    blocked = np.zeros((20, 20), bool)
    blocked[10, 10] = True
    world = World(Box((1, 1), (19, 19)), [Disc((4, 4), 1), Disc((16, 4), 1)], Map(blocked, 1.0, (0, 0, 0)))
    names = [world.name_of_nearest(point) for point in (15 + 5j, 10 + 8j, 2 + 15j)]
    assert names == ["obstacle 2", "a wall of the map", "the arena's wall"]
