import cmath
import math

import numpy as np
import pytest
from floors import KINDS, along, places, random_world, true_gaps

from tripd_swarm.world import terrain as terrain_module
from tripd_swarm.world.geometry import Box, Disc, pair
from tripd_swarm.world.obstacles import World
from tripd_swarm.world.occupancy import Map
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.ways import way_aside, way_for_one, way_for_shape
from tripd_swarm.world.work import finish

BERTH = 0.2
ARROW = np.array([0, -0.6 + 0.6j, -0.6 - 0.6j, -1.2 + 1.2j, -1.2 - 1.2j])
HUGE = Box((-5e3, -5e3), (5e3, 5e3))


@pytest.fixture(autouse=True)
def small_charts(monkeypatch):
    """Small worlds get the cells that large ones do, which is the harder case and the quicker."""
    monkeypatch.setattr(terrain_module, "_CHEAP_NODES", 1)
    monkeypatch.setattr(terrain_module, "_MOST_NODES", 200_000)


def terrain_of(world, berth=BERTH):
    return Terrain(world, (berth, berth), 3 + 4 * berth)


def way(terrain, start, goal):
    return finish(way_for_one(terrain, start, goal, terrain.berths[0]))


def least_gap(terrain, path, offsets=(0,)):
    points = along(path.corners, terrain.berths[0] / 4)
    return min(true_gaps(terrain.world, points + offset, terrain.discs).min() for offset in offsets)


def wall(x, bottom, top):
    return Box((x, bottom), (x + 0.01, top))


@pytest.mark.parametrize("berth", [0.045, 0.2, 0.52])
@pytest.mark.parametrize("kind", KINDS)
def test_a_way_keeps_its_berth_and_exists_just_where_the_parts_say(kind, berth):
    rng = np.random.default_rng(5)
    terrain = terrain_of(world := random_world(rng, kind), berth)
    # Half of the ends are hard against a wall, as near as a robot's margin lets it be.
    ends = places(rng, world, 4, berth) + places(rng, world, 4, 0.85 * berth, 1.1 * berth)
    assert len(ends) > 2
    for start, goal in zip(ends, np.roll(ends, 1).tolist(), strict=True):
        path = way(terrain, start, goal)
        here, there = terrain.part(start, berth), terrain.part(goal, berth)
        is_reached = path is not None and abs(path.end - goal) < berth / 4
        assert is_reached == (0 < here == there)
        if path:
            assert path.corners[0] == start
            assert least_gap(terrain, path) > 0.8 * min(berth, *true_gaps(world, [start, path.end]))
            if berth == BERTH:
                shaped = finish(way_for_shape(terrain, start, goal, ARROW / 2, berth))
                assert (shaped.corners[0], shaped.end) == (start, path.end)
                assert least_gap(terrain, shaped) > 0.7 * berth


def door(rng, kind, width):
    """A world cut in two by a wall at any angle that its kind allows, and a place on each side."""
    middle, arena = complex(*rng.uniform(-0.3, 0.3, 2)), Box((-2, -2), (2, 2))
    (x, y), turn = pair(middle), cmath.rect(1, rng.uniform(0, 7))
    if kind == "pillars":
        world = World(arena, [Disc(pair(middle + side * turn * (3 + width / 2)), 3) for side in (1j, -1j)])
    elif kind == "thin wall":
        world, turn = World(arena, [wall(x, -3, y - width / 2), wall(x, y + width / 2, 3)]), 1
    elif kind == "corners":
        angle = rng.uniform(0.2, 1.3)
        (a, b), (c, d) = (pair(middle + cmath.rect(side * width / 2, angle)) for side in (1, -1))
        world, turn = World(arena, [Box((a, b), (3, 3)), Box((-3, -3), (c, d))]), cmath.rect(1, -math.pi / 4)
    else:  # a slanting passage, whose ragged sides leave this width between their corners
        cell, lines = 0.02, np.arange(-2, 2, 0.02) + 0.01
        local = (lines + 1j * lines[:, None] - middle) / turn
        ragged = cell * (abs(turn.real) + abs(turn.imag)) / 2
        is_wall = (np.abs(local.real) < 0.4) & (np.abs(local.imag) >= width / 2 + ragged)
        world = World(arena, floor=Map(is_wall, cell, (-2, -2, 0)))
    return terrain_of(world), middle - 1.3 * turn, middle + 1.3 * turn


@pytest.mark.parametrize("kind", ["pillars", "thin wall", "corners", "passage"])
def test_a_door_a_little_wider_than_two_berths_is_found_and_a_narrower_one_is_not(kind):
    rng = np.random.default_rng(6)
    for _ in range(8):
        terrain, start, goal = door(rng, kind, (2.3 if kind == "corners" else 2.2) * BERTH)
        path = way(terrain, start, goal)
        assert path.end == goal and least_gap(terrain, path) > 0.9 * BERTH
        assert terrain.part(start, BERTH) == terrain.part(goal, BERTH)
        terrain, start, goal = door(rng, kind, 1.95 * BERTH)
        assert way(terrain, start, goal) is None
        assert terrain.part(start, BERTH) != terrain.part(goal, BERTH)


def test_a_closet_too_small_to_move_in_is_neither_left_nor_entered_through_its_wall():
    sides = [wall(2, 2, 2.42), wall(2.41, 2, 2.42), Box((2, 2), (2.42, 2.01)), Box((2, 2.41), (2.42, 2.42))]
    terrain, inside = terrain_of(World(Box((0, 0), (5, 5)), sides)), 2.21 + 2.21j
    assert way(terrain, inside, 4 + 4j) is None
    assert (path := way(terrain, 4 + 4j, inside)) is None or least_gap(terrain, path) > 0.9 * BERTH
    assert terrain.part(inside, BERTH) != terrain.part(4 + 4j, BERTH)
    assert finish(way_aside(terrain.chart, inside, BERTH, lambda points: points.real > 3, [])) is None


@pytest.mark.parametrize(("goal", "end"), [(5.2 + 5j, 6.2 + 5j), (12 + 2j, 9.8 + 2j)])
def test_a_goal_in_an_obstacle_or_outside_the_arena_gives_way_to_the_nearest_free_place(goal, end):
    terrain = terrain_of(World(Box((0, 0), (10, 10)), [Disc((5, 5), 1)]))
    path = way(terrain, 1 + 5j, goal)
    assert abs(path.end - end) < 1.5 * BERTH
    assert least_gap(terrain, path) > 0.9 * BERTH
    assert terrain.part(5.2 + 5j, BERTH) == 0


def test_a_place_off_the_map_is_in_no_part_and_the_way_there_ends_at_the_edge():
    terrain = terrain_of(World(HUGE, floor=Map(np.zeros((50, 50), bool), 0.1, (0, 0, 0))))
    assert terrain.part(900 + 2j, BERTH) == 0
    assert way(terrain, 900 + 2j, 1 + 1j) is None
    assert way(terrain, 1 + 1j, 9 + 2j).end == pytest.approx(4.8 + 2j, abs=BERTH)


@pytest.mark.parametrize("berth", [0.045, 0.52])
@pytest.mark.parametrize(
    "obstacles",
    [
        [Disc((0, 0), 0.1)],
        [Disc((0, 0), 0.1), Disc((4e3, 4e3), 1), Disc((-4e3, -4e3), 1)],
        [wall(0, -900, 900), Box((-4e3, 2e3), (4e3, 2e3 + 0.01))],
    ],
    ids=["a pillar", "pillars far apart", "thin walls"],
)
def test_in_a_huge_arena_a_way_goes_round_what_is_far_smaller_than_a_cell(obstacles, berth):
    terrain = terrain_of(World(HUGE, obstacles), berth)
    for start, goal in ((-4900 + 0j, 4900 + 0j), (-1 + 0j, 1 + 0j)):
        path = way(terrain, start, goal)
        assert (path.corners[0], path.end) == (start, goal)
        assert path.length < abs(goal - start) + (2100 if isinstance(obstacles[0], Box) else 200)
        arcs = np.linspace(0, path.length, 200_000)
        assert true_gaps(terrain.world, path.sample(arcs)).min() > berth / 2
        if isinstance(obstacles[0], Box):
            points = path.sample(arcs)
            assert (np.abs(points.imag[1:][np.diff(points.real > 0)]) > 900).all()
        assert terrain.part(start, berth) == terrain.part(goal, berth) != 0


def test_a_wall_across_a_huge_arena_or_a_coarsely_charted_map_is_never_crossed():
    blocked = np.zeros((1500, 1500), bool)
    blocked[:, 751] = True
    floor = Map(blocked, 0.1, (-75, -75, 0))
    for world in (World(HUGE, [wall(0.1, -5e3, 5e3), Disc((4e3, 0), 1)]), World(HUGE, floor=floor)):
        terrain = terrain_of(world, 0.045)
        for start, goal in ((0.05 + 0j, 0.26 + 0j), (-70 + 9j, 70 - 3j)):
            assert way(terrain, start, goal) is None
            assert 0 < terrain.part(start, 0.045) != terrain.part(goal, 0.045)


def test_a_way_among_a_thousand_obstacles_is_found_in_short_slices():
    centers = np.random.default_rng(7).uniform(2, 38, (1000, 2)).tolist()
    lasting = terrain_of(World(Box((0, 0), (40, 40)), [Disc(tuple(c), 0.15) for c in centers]))
    terrain = lasting.with_discs([Disc((20, 20), 2)])
    assert max(way_for_one(terrain, 1 + 1j, 39 + 39j, BERTH)) < 5000
    path = way(terrain, 1 + 1j, 39 + 39j)
    assert path.length < 1.25 * abs(38 + 38j)
    assert least_gap(terrain, path) > 0.9 * BERTH


@pytest.mark.parametrize(("end_of_wall", "is_kept"), [(5.5, True), (25, False)])
def test_a_shape_is_kept_on_a_slightly_longer_way_but_not_on_a_much_longer_one(end_of_wall, is_kept):
    terrain = terrain_of(World(Box((0, 0), (20, 30)), [wall(10, 0, 3.6), wall(10, 4.4, end_of_wall)]))
    start, goal = 3 + 4j, 18 + 4j
    assert way(terrain, start, goal).length < 15.1
    path = finish(way_for_shape(terrain, start, goal, ARROW, BERTH))
    assert (path.corners[0], path.end) == (start, goal)
    assert (least_gap(terrain, path, ARROW) > BERTH) == is_kept
    assert least_gap(terrain, path) > BERTH
    assert path.length < (18.5 if is_kept else 15.3)


@pytest.mark.parametrize(("toll", "bay"), [(0.0, 3), (100.0, 9)])
def test_a_robot_steps_aside_into_the_nearest_bay_unless_a_toll_makes_another_cheaper(toll, bay):
    blocks = [Box((left, 0.7), (right, 2)) for left, right in ((0, 2.6), (3.4, 8.6), (9.4, 12))]
    terrain = terrain_of(World(Box((0, 0), (12, 2)), blocks))
    start, tolls = 5 + 0.21j, [(Disc((4, 0.35), 0.45), toll)]
    chart = finish(terrain.chart_around(start, 8.0))
    path = finish(way_aside(chart, start, BERTH, lambda points: points.imag > 1, tolls))
    assert path.corners[0] == start
    assert path.end == pytest.approx(bay + 1.05j, abs=BERTH)
    assert least_gap(terrain, path) > 0.9 * BERTH
    assert finish(way_aside(chart, start, BERTH, lambda points: points.imag > 2, tolls)) is None
    assert finish(way_aside(chart, start, BERTH, lambda points: points.imag > 1, [])).end.real < 4
