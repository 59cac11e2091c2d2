import numpy as np
import pytest

from tripd_swarm.world.occupancy import Map, sketch


@pytest.mark.parametrize(("most", "is_exact"), [(1000, True), (40, False), (1, False)])
def test_a_sketch_covers_every_wall_within_its_budget_and_is_exact_where_that_allows(most, is_exact):
    blocked = np.random.default_rng(0).random((101, 77)) < 0.02
    found, drawn = sketch(Map(blocked, 0.1, (0, 0, 0)), most), np.zeros_like(blocked)
    for left, bottom, right, top in found:
        assert right <= 77 and top <= 101
        drawn[bottom:top, left:right] = True
    assert len(found) <= most
    assert drawn[blocked].all()
    assert (drawn == blocked).all() == is_exact
