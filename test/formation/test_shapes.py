import numpy as np
import pytest
from scipy.spatial.distance import pdist

from tripd_swarm.formation.shapes import SHAPES, match, shape_points


@pytest.mark.parametrize("count", [2, 5, 12])
@pytest.mark.parametrize("name", SHAPES)
def test_the_nearest_slots_are_one_spacing_apart(name, count):
    assert pdist(shape_points(name, count, 1.5)).min() == pytest.approx(1.5)


@pytest.mark.parametrize("seed", range(10))
def test_matched_robots_on_straight_paths_never_meet(seed):
    rng = np.random.default_rng(seed)
    starts = rng.permutation(shape_points("grid", 30, 1.0))[:12]
    slots = shape_points(SHAPES[seed % 5], 12, 1.0) + rng.uniform(-20, 20, 2)
    ends = slots[match(starts, slots)]
    assert min(pdist(starts + share * (ends - starts)).min() for share in np.linspace(0, 1, 50)) > 0.7
