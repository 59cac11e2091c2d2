"""The flag that lets a scenario's own code run."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tripd_swarm.scenario import Scenario


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--load-extensions",
        action="store_true",
        help="import and run the Python modules that the scenario names; only for a file that you trust",
    )


def runnable(args: argparse.Namespace) -> Scenario:
    """The scenario in `args.file`. One that lacks its extensions is refused before anything is started."""
    from tripd_swarm.scenario import load, with_extensions

    scenario = with_extensions(load(args.file)) if args.load_extensions else load(args.file)
    scenario.require_extensions()
    return scenario
