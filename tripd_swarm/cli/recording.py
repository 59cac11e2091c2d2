"""What `run`, `simulate` and `report` share: their options, and how they open and sum up a run."""

from __future__ import annotations

import argparse
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tripd_swarm.cli import extensions, numbers
from tripd_swarm.cli.check import warn_of_reach
from tripd_swarm.errors import BadInput

if TYPE_CHECKING:
    from tripd_swarm.scenario import Scenario


def add_options(parser: argparse.ArgumentParser, until: str) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="the scenario (default: the arrow)")
    parser.add_argument(
        "--robots", type=numbers.count, metavar="N", help="how many form the arrow, with no FILE (default: 5)"
    )
    parser.add_argument(
        "--duration",
        type=numbers.positive,
        metavar="S",
        help=f"seconds from when the robots are up (default: {until})",
    )
    parser.add_argument(
        "--seed", type=numbers.count, default=0, metavar="N", help="seeds all that is random (default: 0)"
    )
    parser.add_argument(
        "--out", metavar="DIR", help="a new folder for the trajectory, summary, report and animation"
    )
    parser.add_argument(
        "--watch",
        nargs="?",
        const="true",
        metavar="[HOST:]PORT",
        help="serve a live page that can steer too, and run in real time until Ctrl-C or --duration; "
        "port 0 is any free one (default: 127.0.0.1:8642)",
    )
    extensions.add_option(parser)


def scenario_of(args: argparse.Namespace) -> Scenario:
    from tripd_swarm.scenario import arrow

    if args.file is None and args.watch and re.search(r"(?i)\.(ya?ml|json)$|/", args.watch):
        args.file, args.watch = args.watch, "true"  # as in `--watch lab.yaml`
    if args.file is None:
        return arrow(5 if args.robots is None else args.robots)
    if args.robots is not None:
        raise BadInput("--robots sizes the built-in arrow; with a FILE, set `robots` there")
    scenario = extensions.runnable(args)
    warn_of_reach(scenario)
    return scenario


def title_of(args: argparse.Namespace) -> str:
    return Path(args.file or "arrow").stem


def sum_up(summary: dict[str, Any], folder: str | None) -> int:
    """Print a run's outcome, and return its exit status."""
    from tripd_swarm.report.folder import ANIMATION, PAGE

    figures = {
        "formation error": "formation_error",
        "from target": "target_error",
        "least clearance": "least_clearance",
    }
    lengths = [f"{label} {summary[key]:.3f} m" for label, key in figures.items() if summary[key] is not None]
    outcome = summary["shortfall"] and f", {summary['shortfall']}"
    print(f"{summary['status']}: {summary['robots']} robots for {summary['duration']:.1f} s{outcome}")
    print(", ".join([*lengths, f"{summary['edge_messages']:,} edge messages"]))
    if summary["shape_error"] is not None:
        guard = "" if summary["guard_actions"] is None else f", {summary['guard_actions']:,} guard actions"
        print(f"on the way: worst shape error {summary['shape_error']:.3f} m{guard}")
    if summary["warnings"]:
        print("warnings: " + ", ".join(f"{count} {kind}" for kind, count in summary["warnings"].items()))
    for label, name in (("picture", ANIMATION), ("report", PAGE)) if folder else ():
        if (path := Path(folder or "", name)).exists():
            print(f"{label}: {path}")
    if summary["failure"] not in ("", summary["shortfall"]):
        print(summary["failure"], file=sys.stderr)
    return int(summary["status"] == "failed")
