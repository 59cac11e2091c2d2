"""The guard's promise, judged by brute force that shares no geometry with it."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from floors import KINDS, places, random_world, true_gaps
from swarms import travellers

from tripd_swarm.control.safety.envelope import Brakes, Envelope, Promises, tracking_tolerance
from tripd_swarm.control.safety.guard import Guard
from tripd_swarm.control.safety.traffic import Body
from tripd_swarm.world import obstacles
from tripd_swarm.world.geometry import Box, Disc, Region
from tripd_swarm.world.obstacles import World
from tripd_swarm.world.occupancy import Map

NOW, REACH = 1.0, 1.5
OPEN = World(Box((-20, -20), (20, 20)))


class Rig:
    def __init__(self, world, radius=0.2):
        plain = travellers(([5, 5], [6, 6]), radius=radius)
        self.scenario = replace(plain, arena=world.arena, obstacles=world.obstacles, map=world.map)
        self.robot, safety = plain.robots[0], plain.safety
        self.berth, self.tolerance = radius + safety.margin / 2, tracking_tolerance(self.robot, safety)
        self.brakes = Brakes(self.robot, safety)

    def guard(self, position, bodies=(), own=()):
        promises = Promises(1.2)
        for then, envelope in own:
            promises.make(then, envelope)
        guard = Guard(self.scenario, self.robot, self.brakes, promises)
        guard.look(NOW, position, bodies, REACH)
        return guard

    def path(self, position, velocity):
        seconds = self.scenario.safety.reaction_time + abs(velocity) / (2 * self.robot.braking)
        return np.linspace(position, position + velocity * seconds, 30)

    def to_stop_at(self, offset):
        return self.brakes.velocity_for(offset)


def anywhere(rng, reach):
    return cmath.rect(rng.uniform(0, reach), rng.uniform(0, 2 * math.pi))


def body(start, end, radius, state="fresh"):
    return Body(1, "r2", Region((start, end), radius), Region((start,), 0.45), start, 0.0, state)


def beside(points, start, end):
    share = np.clip(((points - start) / (end - start)).real, 0, 1) if end != start else 0
    return np.abs(points - start - share * (end - start))


def room(rig, world, bodies, points):
    envelopes = [beside(points, *b.envelope.corners) - b.envelope.radius for b in bodies]
    return np.min([true_gaps(world, points) - rig.berth, *envelopes], axis=0)


def situations(kind, radius, least=0.0):
    """A robot among walls and envelopes, with at least `least` tolerances of room."""
    rng = np.random.default_rng(KINDS.index(kind))
    rig = Rig(world := random_world(rng, kind), radius)
    for position in places(rng, world, 15, rig.berth + least * rig.tolerance):
        starts = [position + anywhere(rng, 3) for _ in range(3)]
        bodies = [body(start, start + anywhere(rng, 1), rng.uniform(0.45, 0.8)) for start in starts]
        yield rng, rig, world, position, [b for b in bodies if room(rig, OPEN, [b], np.array([position])) > 0]


@pytest.mark.parametrize("radius", [0.02, 0.3])
@pytest.mark.parametrize("kind", KINDS)
def test_whatever_is_wanted_the_path_to_a_stop_is_clear_and_within_every_promise(kind, radius):
    moved = 0
    for rng, rig, world, position, bodies in situations(kind, radius):
        own = [
            (then, Envelope(position, position + anywhere(rng, 0.3), anywhere(rng, 1), rng.uniform(0.3, 3)))
            for then in sorted(rng.uniform(0, 0.9, rng.integers(3)))
        ]
        guard = rig.guard(position, bodies, own)
        for choose in (guard.nearest_safe, guard.slowed) * 2:
            path = rig.path(position, choose(rig.to_stop_at(anywhere(rng, 2 * REACH))))
            assert room(rig, world, bodies, path).min() > -1e-8
            for then, envelope in own:
                promised = envelope.region(NOW - then)
                assert beside(path, *promised.corners).max() <= promised.radius + rig.tolerance + 1e-8
            moved += abs(path[-1] - position) > 0.1
    assert moved > 20


@pytest.mark.parametrize("kind", KINDS)
def test_a_clear_path_is_passed_unchanged_and_one_that_enters_anything_is_braked(kind):
    outcomes = set()
    for rng, rig, world, position, bodies in situations(kind, 0.2, least=-1):
        guard = rig.guard(position, bodies)
        for velocity in (rig.to_stop_at(anywhere(rng, REACH)) for _ in range(6)):
            path = rig.path(position, velocity)
            least, unseen = room(rig, world, bodies, path).min(), abs(path[1] - path[0]) / 2
            if least > unseen:
                assert guard.nearest_safe(velocity) == guard.slowed(velocity) == velocity
            if least > unseen - rig.tolerance or least < -rig.tolerance:
                assert guard.must_brake(velocity) == (least < -rig.tolerance)
                outcomes.add(guard.must_brake(velocity))
    assert outcomes == {False, True}


def test_how_far_a_robot_is_inside_already_counts_towards_its_tolerance():
    rig = Rig(OPEN)
    guard = rig.guard(complex(20 - rig.berth + 0.8 * rig.tolerance))
    assert guard.must_brake(rig.to_stop_at(0.5 * rig.tolerance + 1j))
    assert not guard.must_brake(rig.to_stop_at(0.1 * rig.tolerance + 1j))


@pytest.mark.parametrize("yaw", [0.0, 0.6])
def test_full_speed_is_allowed_through_a_door_a_millimetre_wider_than_need_be(yaw):
    blocked, turn = np.zeros((11, 40), bool), cmath.rect(1, yaw)
    blocked[:5, 20] = blocked[6:, 20] = True
    cell = 2 * Rig(OPEN).berth + 0.001
    rig = Rig(World(OPEN.arena, floor=Map(blocked, cell, (0, 0, yaw))))
    velocity = rig.to_stop_at(0.99 * REACH * turn)
    for column in np.arange(16, 22, 0.25):
        guard = rig.guard(cell * complex(column, 5.5) * turn)
        assert guard.nearest_safe(velocity) == velocity
        assert not guard.must_brake(velocity)


def test_a_neighbour_at_the_side_is_passed_and_one_ahead_is_named():
    rig = Rig(OPEN)
    velocity = rig.to_stop_at(1.4 + 0j)
    assert rig.guard(0j, [body(0.7 + 0.51j, 1.2 + 0.51j, 0.5)]).nearest_safe(velocity) == velocity
    guard = rig.guard(0j, [body(1 + 0j, 2 + 0j, 0.5)])
    assert rig.path(0j, guard.slowed(velocity))[-1] == pytest.approx(0.5)
    assert guard.cut_by == 1


def test_a_robot_slides_along_a_wall_that_it_is_sent_into():
    rig = Rig(OPEN)
    position = complex(20 - rig.berth)
    stop = rig.path(position, rig.guard(position).nearest_safe(rig.to_stop_at(0.5 + 0.5j)))[-1]
    assert stop == pytest.approx(position + 0.5j)


@pytest.mark.parametrize("choice", ["nearest_safe", "slowed"])
@pytest.mark.parametrize("overlap", ["wall", "robot"])
def test_out_of_an_overlap_a_robot_may_only_crawl_and_only_away(choice, overlap):
    rig = Rig(OPEN, radius=0.3)
    guard = rig.guard(19.9 + 0j) if overlap == "wall" else rig.guard(0j, [body(0.2 + 0j, 1 + 0j, 0.6)])
    choose, top_speed = getattr(guard, choice), rig.robot.top_speed
    assert abs(choose(complex(top_speed))) < 1e-9
    assert -top_speed / 4 < choose(complex(-top_speed)).real < 0


def test_inside_the_envelope_of_a_silent_robot_a_robot_holds_still():
    guard = Rig(OPEN).guard(0j, [body(1 + 0j, 2 + 0j, 1.5, "stale")])
    assert guard.waiting_for == "r2"
    assert guard.nearest_safe(-1 + 0j) == guard.slowed(-1 + 0j) == 0


@pytest.mark.parametrize("wanted", [complex(math.nan, 1), complex(math.inf, 0), 5e-324 + 0j, 0j])
def test_a_velocity_that_is_no_number_or_next_to_nothing_is_a_stop(wanted):
    guard = Rig(OPEN).guard(19 + 0j)
    assert guard.nearest_safe(wanted) == guard.slowed(wanted) == 0


def test_the_work_does_not_grow_with_what_is_far_away(monkeypatch):
    def counted(method):
        def counting(blocks, *arguments):
            counts.append(len(blocks.radii))
            return method(blocks, *arguments)

        return counting

    def blocks_looked_at(size, far):
        floor = Map(np.ascontiguousarray(blocked[:size, :size]), 0.1, (0, 0, 0))
        rig = Rig(World(floor.extent, [Disc((4, 3), 0.3), *far], floor))
        rig.guard(3 + 3j)  # what is near is picked out once for a stretch of floor
        counts.clear()
        rig.guard(3.1 + 3j).nearest_safe(rig.to_stop_at(1.4 + 0j))
        return sum(counts)

    counts, blocked = [], np.random.default_rng(0).random((2000, 2000)) < 0.003
    blocked[25:36, 25:36] = False
    for name in ("offsets", "fronts"):
        monkeypatch.setattr(obstacles._Blocks, name, counted(getattr(obstacles._Blocks, name)))
    far = [Disc((30 + k / 10, 50), 0.3) for k in range(999)]
    assert 0 < blocks_looked_at(100, []) == blocks_looked_at(2000, far)
