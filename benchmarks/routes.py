"""CPU seconds to chart each map of a folder, and to route an arrow of five robots from corner to corner.

The peer is dijkstra from scipy, for one robot on the same grid and costs. Building its graph is not timed.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from tripd_swarm.errors import BadInput
from tripd_swarm.scenario.map_file import read_map
from tripd_swarm.scenario.problems import Problems
from tripd_swarm.world.chart import Raster
from tripd_swarm.world.footing import costs
from tripd_swarm.world.obstacles import World
from tripd_swarm.world.occupancy import Map
from tripd_swarm.world.search import search
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.ways import way_for_shape
from tripd_swarm.world.work import finish

_Result = TypeVar("_Result")
_BERTH = 0.195  # a robot 0.34 m wide, and half of a 5 cm margin
_ARROW = 0.7 * np.array([0, -1 + 1j, -1 - 1j, -2 + 2j, -2 - 2j])
_MOVES = [(up, across) for up in (-1, 0, 1) for across in (-1, 0, 1) if up or across]
_COLUMNS = "map", "nodes", "way (m)", "chart", "route the arrow", "search for one", "dijkstra", "cost ratio"


def _timed(job: Callable[[], _Result]) -> tuple[_Result, float]:
    began = time.process_time()
    return job(), time.process_time() - began


def _corners(cost: Raster) -> tuple[int, int]:
    """The lower left and upper right nodes of the floor's largest part."""
    parts = ndimage.label(np.isfinite(cost), np.ones((3, 3)))[0].ravel()
    nodes = np.flatnonzero(parts == 1 + np.bincount(parts)[1:].argmax())
    diagonal = np.add(*divmod(nodes, cost.shape[1]))
    return int(nodes[diagonal.argmin()]), int(nodes[diagonal.argmax()])


def _graph(cost: Raster) -> sparse.csr_matrix:
    nodes = np.flatnonzero(np.isfinite(cost))
    ends = nodes + (np.array(_MOVES) @ [cost.shape[1], 1])[:, None]
    weights = np.hypot(*np.transpose(_MOVES))[:, None] * cost.ravel()[ends]
    moves, starts = np.nonzero(np.isfinite(weights))
    return sparse.csr_matrix((weights[moves, starts], (nodes[starts], ends[moves, starts])), (cost.size,) * 2)


def measure(floor: Map) -> list[str]:
    """A row of the table. The cost ratio is of our way for one to dijkstra's."""
    terrain = Terrain(World(floor.extent, floor=floor), (_BERTH, _BERTH), 2 * float(np.abs(_ARROW).max()))
    chart, drawing = _timed(lambda: terrain.chart)
    assert chart
    cost, costing = _timed(lambda: finish(costs(chart, _BERTH)))
    if np.isinf(cost).all():
        return [f"{cost.size:,}", "no room"]
    first, last = _corners(cost)
    start, goal = complex(chart.points(first)), complex(chart.points(last))
    way, routing = _timed(lambda: finish(way_for_shape(terrain, start, goal, _ARROW, _BERTH)))
    nodes, searching = _timed(lambda: finish(search(cost, first, last)))
    graph = _graph(cost)
    best, peer = _timed(lambda: dijkstra(graph, indices=first)[last])
    assert way and nodes
    ratio = graph[nodes[:-1], nodes[1:]].sum() / best if best else 1.0
    figures = drawing + costing, routing, searching, peer, ratio
    return [f"{cost.size:,}", f"{way.length:.1f}", *(f"{figure:.3f}" for figure in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.routes", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="Nav2 maps")
    folder = parser.parse_args().folder
    if not (paths := sorted(folder.glob("*.yaml"))):
        parser.error(f"{folder} holds no map's YAML file")
    print(f"| {' | '.join(_COLUMNS)} |\n{'| --- ' * len(_COLUMNS)}|")
    for path in paths:
        try:
            floor = read_map(path, Problems(str(path)))
        except BadInput as error:
            sys.exit(str(error))
        print(f"| {' | '.join([path.stem, *measure(floor)])} |", flush=True)


if __name__ == "__main__":
    main()
