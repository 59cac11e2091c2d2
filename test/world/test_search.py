import math

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from tripd_swarm.world.search import search
from tripd_swarm.world.work import finish

HEIGHT, WIDTH = 31, 44


def grid(rng, closed):
    cost = rng.choice([1, 1, 1.3, 4, 30], (HEIGHT, WIDTH)).astype(np.float32)
    cost[rng.random(cost.shape) < closed] = cost[[0, -1]] = cost[:, [0, -1]] = np.inf
    return cost


def graph(cost):
    nodes = np.flatnonzero(np.isfinite(cost))
    moves = [(up, across) for up in (-1, 0, 1) for across in (-1, 0, 1) if up or across]
    ends = np.array([nodes + up * WIDTH + across for up, across in moves])
    weights = np.hypot(*np.transpose(moves))[:, None] * cost.ravel()[ends]
    return sparse.csr_matrix((weights.ravel(), (np.tile(nodes, 8), ends.ravel())), (cost.size, cost.size))


@pytest.mark.parametrize("closed", [0.0, 0.3, 0.58])
@pytest.mark.parametrize("count", [1, 5])
def test_a_search_finds_what_dijkstra_finds(closed, count):
    rng = np.random.default_rng(0)
    cost = grid(rng, closed)
    steps, untouched = graph(cost), cost.copy()
    for _ in range(12):
        start, *ends = rng.choice(np.flatnonzero(np.isfinite(cost)), 1 + count, replace=False).tolist()
        end = ends[0] if count == 1 else lambda nodes, ends=ends: np.isin(nodes, ends)
        best = dijkstra(steps, indices=start)[ends].min()
        way = finish(search(cost, start, end, 1.001 * best + 0.001))
        assert (way is None) == math.isinf(best)
        if way:
            assert way[0] == start and way[-1] in ends
            paid = np.asarray(steps[way[:-1], way[1:]])
            assert paid.all() and paid.sum() == pytest.approx(best, rel=1e-5)
            assert finish(search(cost, start, end, 0.999 * best)) is None
    assert (cost == untouched).all()


def test_a_search_that_starts_at_its_end_is_that_node():
    assert finish(search(grid(np.random.default_rng(0), 0), 100, 100)) == [100]
