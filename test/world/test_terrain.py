import subprocess
import sys

import numpy as np
import pytest
from floors import KINDS, places, random_world, true_gaps

from tripd_swarm.world.geometry import Box, Disc
from tripd_swarm.world.obstacles import World
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.work import finish

DISCS = [Disc((2, 3), 0.4), Disc((5.5, 1), 0.1)]


@pytest.mark.parametrize("berth", [0.07, 0.55])
@pytest.mark.parametrize("kind", KINDS)
def test_clearance_is_exact_at_the_nodes_and_close_between_them(kind, berth):
    rng = np.random.default_rng(4)
    world = random_world(rng, kind)
    terrain = Terrain(world, (berth, berth), 1.0).with_discs(DISCS)
    chart = terrain.chart
    nodes = rng.integers(chart.clearance.size, size=200)
    exact = true_gaps(world, chart.points(nodes), DISCS).clip(0, chart.sight)
    assert chart.clearance.ravel()[nodes] == pytest.approx(exact, abs=1e-4)
    points = np.array(places(rng, world, 200))
    exact = true_gaps(world, points, DISCS).clip(0, terrain.sight)
    found = terrain.clearance(points.reshape(-1, 4)).ravel().clip(0, terrain.sight)
    assert found == pytest.approx(exact, abs=0.71 * chart.cell)


@pytest.mark.parametrize("kind", ["listed", "turned"])
def test_discs_are_for_now_and_leave_the_lasting_terrain_as_it_was(kind):
    lasting = Terrain(random_world(np.random.default_rng(0), kind), (0.2, 0.2), 1.0)
    before = lasting.chart.clearance.copy()
    passing = lasting.with_discs(DISCS[:1]).with_discs(DISCS[1:])
    assert passing.chart.discs == passing.discs == (DISCS[1],)
    assert passing.with_discs([]) is lasting
    assert (lasting.chart.clearance == before).all()


def test_a_chart_around_a_point_has_all_that_is_near_and_nothing_else():
    world = World(Box((0, 0), (1e4, 1e4)), [Disc((3, 3), 0.5), Disc((9e3, 9e3), 1)])
    chart = finish(Terrain(world, (0.2, 0.2), 1.0).with_discs(DISCS).chart_around(2 + 2j, 4.0))
    exact = true_gaps(world, chart.points(np.arange(chart.clearance.size)), DISCS)
    assert chart.clearance.ravel() == pytest.approx(exact.clip(0, chart.sight), abs=1e-4)
    assert chart.cell <= 0.1
    assert chart.within(5.9 + 5.9j) == 5.9 + 5.9j


def test_a_robot_on_open_ground_imports_no_scipy():
    script = """
import sys
from tripd_swarm.world.geometry import Box
from tripd_swarm.world.obstacles import World
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.ways import way_for_one
from tripd_swarm.world.work import finish
terrain = Terrain(World(Box((0, 0), (9, 9))), (0.2, 0.2), 1.0)
assert terrain.part(1 + 1j, 0.2) and finish(way_for_one(terrain, 0.1 + 1j, 8 + 8j, 0.2))
assert finish(terrain.chart_around(1 + 1j, 2.0)) and "scipy" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
