import cmath

import numpy as np
import pytest
from floors import along

from tripd_swarm.world.geometry import Region, dot, nearest_within
from tripd_swarm.world.path import Path


def anywhere(rng, reach, count=None):
    return rng.uniform(-reach, reach, count) + 1j * rng.uniform(-reach, reach, count)


@pytest.mark.parametrize("shape", [(0j,), (0j, 0j), (-1, 1), (-1 - 0.3j, 1 - 0.3j, 1 + 0.3j, -1 + 0.3j)])
def test_a_run_ends_where_a_ray_first_comes_within_the_radius_of_the_outline(shape):
    rng, hits = np.random.default_rng(0), 0
    for k in range(80):
        # Half of the rays are parallel to a side.
        turn, direction = (cmath.rect(1, rng.uniform(0, 7)) if k % 2 else 1j ** (k // n) for n in (2, 8))
        region = Region(tuple(turn * corner for corner in shape), rng.uniform(0.2, 1))
        outline, point = along([*region.corners, region.corners[0]], 0.02), anywhere(rng, 2)
        if region.approach(point)[0] > 0:
            arcs = np.arange(0, 5, 0.02)
            is_in = np.abs((point + direction * arcs)[:, None] - outline).min(axis=1) < region.radius
            assert region.run(point, direction) == pytest.approx(arcs[is_in].min(initial=np.inf), abs=0.025)
            hits += is_in.any()
    assert hits > 5


def test_the_nearest_point_within_half_planes_beats_every_other():
    rng = np.random.default_rng(0)
    for count in rng.integers(6, size=100):
        limits = [(cmath.rect(1, rng.uniform(0, 7)), max(rng.uniform(-1, 1), 0)) for _ in range(count)]
        best = nearest_within(wanted := anywhere(rng, 2), limits)
        assert all(dot(normal, best) <= limit + 1e-9 for normal, limit in limits)
        rivals = [z for z in anywhere(rng, 2, 100) if all(dot(n, z) <= limit for n, limit in limits)]
        assert all(abs(best - wanted) <= abs(z - wanted) + 1e-9 for z in rivals)


@pytest.mark.parametrize("count", [1, 2, 6])
def test_a_path_agrees_with_the_points_along_it(count):
    rng = np.random.default_rng(count)
    corners = anywhere(rng, 2, count).tolist()
    path, points = Path([*corners, corners[-1]]), along(corners, 0.002)
    arcs = np.concatenate([[0], np.abs(np.diff(points)).cumsum()])
    assert path.corners == corners
    assert path.length == pytest.approx(arcs[-1])
    assert np.abs(path.sample(arcs) - points).max() < 1e-9
    assert (path.at(-1), path.at(99), path.beyond(99)) == (corners[0], corners[-1], corners[-1:])
    for point in anywhere(rng, 3, 50):
        k, distances = rng.integers(len(arcs)), np.abs(points - point)
        assert path.at(arcs[k]) == pytest.approx(points[k])
        assert path.distances(np.array([point]))[0] == pytest.approx(distances.min(), abs=0.002)
        assert Path([points[k], *path.beyond(arcs[k])]).length == pytest.approx(arcs[-1] - arcs[k])
        first, last = arcs[k] - rng.uniform(0, 2), arcs[k] + rng.uniform(0, 2)
        arc = path.project(point, first, last)
        assert max(first, 0) - 1e-9 <= arc <= last + 1e-9
        nearest = distances[(arcs >= first) & (arcs <= last)].min()
        assert abs(path.at(arc) - point) == pytest.approx(nearest, abs=0.003)
