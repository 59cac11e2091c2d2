import cmath

import numpy as np
import pytest
from floors import BLOCKED, on_map, write_map
from visualization_msgs.msg import MarkerArray

from tripd_swarm.ros import topics


def test_rviz_gets_triangles_over_the_maps_walls_and_run_warns_once(bench, tmp_path):
    arrays = bench.listen(MarkerArray, topics.MARKERS)
    grey = np.where(BLOCKED[::-1], 0, 205).astype(np.uint8)
    bench.play(on_map(write_map(tmp_path, grey, origin=[1, 2, 0.7], free_thresh=0.25), start=(1, 2.7)))
    process = bench.run()

    def maps():
        return [marker for array in arrays for marker in array.markers if marker.ns == "map"]

    bench.wait(maps, "the map's marker")
    a, b, c = np.array([complex(p.x, p.y) for p in maps()[0].points]).reshape(-1, 3).T
    areas = ((b - a).conj() * (c - a)).imag / 2
    row, column = np.argwhere(BLOCKED).mean(axis=0) + 0.5
    assert areas.sum() == pytest.approx(0.01 * BLOCKED.sum())
    centre = 1 + 2j + cmath.rect(0.1, 0.7) * complex(column, row)
    assert np.average((a + b + c) / 3, weights=areas) == pytest.approx(centre)
    assert process.output().count("set free_thresh") == 1
