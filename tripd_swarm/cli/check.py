"""`tripd-swarm check`: validates a scenario."""

from __future__ import annotations

import argparse
import sys
from typing import Any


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
    from tripd_swarm.formation.room import in_the_way
    from tripd_swarm.scenario import dump, load

    scenario = load(args.file)
    robots = scenario.robots
    for robot in robots:
        if robot.target and (what := in_the_way(scenario, robot, robot.target)):
            print(
                f"warning: the target of {robot.name} lies {what}, so it will not get there", file=sys.stderr
            )
    if args.expand:
        print(dump(scenario), end="")
    else:
        print(
            f"ok: {len(robots)} robots ({sum(r.target is not None for r in robots)} with a target, "
            f"{sum(r.radius > 0 for r in robots)} with a body), {len(scenario.edges)} edges, "
            f"{len(scenario.obstacles)} obstacles, {scenario.horizon} stages of {scenario.step:g} s"
        )
    return 0
