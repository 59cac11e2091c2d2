"""`tripd-swarm check`: validates a scenario."""

from __future__ import annotations

import argparse
import math
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tripd_swarm.formation.model import Scenario
    from tripd_swarm.world.occupancy import Map

_PICTURE = 78, 30  # characters across and down, at most


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "check",
        help="validate a scenario",
        description="Read a scenario and report everything that is wrong with it, with exit status 2.",
    )
    parser.add_argument("file", metavar="FILE", help="the scenario")
    parser.add_argument(
        "--expand", action="store_true", help="print it with every shorthand and default spelled out"
    )
    parser.set_defaults(handler=_check)


def _check(args: argparse.Namespace) -> int:
    from tripd_swarm.scenario import dump, load

    scenario = load(args.file)
    robots = scenario.robots
    warn_of_reach(scenario)
    if args.expand:
        print(dump(scenario), end="")
    else:
        print(
            f"ok: {len(robots)} robots ({sum(r.target is not None for r in robots)} with a target, "
            f"{sum(r.radius > 0 for r in robots)} with a body), {len(scenario.edges)} edges, "
            f"{len(scenario.obstacles)} obstacles, {scenario.horizon} stages of {scenario.step:g} s"
        )
        if names := sorted({extension.name for r in robots for extension in r.extensions}):
            print(f"extensions, which were not run and need --load-extensions: {', '.join(names)}")
        if scenario.map:
            print(_summary(scenario.map), *_picture(scenario, scenario.map), sep="\n")
    return 0


def warn_of_reach(scenario: Scenario) -> None:
    from tripd_swarm.scenario.reach import out_of_reach

    for warning in out_of_reach(scenario):
        print(f"warning: {warning}, so it will not get there", file=sys.stderr)


def _summary(floor: Map) -> str:
    rows, columns = floor.blocked.shape
    x, y, yaw = floor.origin
    return (
        f"map: {columns * floor.resolution:g} by {rows * floor.resolution:g} m from ({x:g}, {y:g})"
        f"{f', turned by {yaw:g} rad' if yaw else ''}; {columns} by {rows} cells of {floor.resolution:g} m, "
        f"{1 - floor.blocked.mean():.0%} free"
    )


def _picture(scenario: Scenario, floor: Map) -> list[str]:
    """The free part of the map as its image shows it, in characters twice as tall as they are wide."""
    import numpy as np

    rows, columns = (np.flatnonzero(~floor.blocked.all(axis=axis)) for axis in (1, 0))
    bottom, left = rows[0] - 1, columns[0] - 1
    cells = floor.window(range(bottom, rows[-1] + 2), range(left, columns[-1] + 2))
    wide = math.ceil(max(cells.shape[1] / _PICTURE[0], cells.shape[0] / _PICTURE[1] / 2))
    for axis, size in enumerate((2 * wide, wide)):
        cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], size), axis=axis)
    text = np.where(cells, "#", " ")
    for robot in scenario.robots:
        for place, mark in ((robot.target, "x"), (robot.start, "o")):
            if place:
                at = (complex(*place) - floor.corner) / floor.step
                row, column = int((at.imag - bottom) // (2 * wide)), int((at.real - left) // wide)
                if 0 <= row < text.shape[0] and 0 <= column < text.shape[1]:
                    text[row, column] = mark
    return [*map("".join, text[::-1]), "o start, x target, # wall or unknown"]
