"""`tripd-swarm report`: redraws a run."""

from __future__ import annotations

import argparse
from typing import Any

from tripd_swarm.cli.progress import progress
from tripd_swarm.cli.recording import sum_up


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "report",
        help="redraw a run's report",
        description="Redraw report.html, summary.json and the pictures from a run's record, even if "
        "the run was killed.",
    )
    parser.add_argument("folder", metavar="DIR", help="a folder that --out wrote")
    parser.set_defaults(handler=_report)


def _report(args: argparse.Namespace) -> int:
    from tripd_swarm.report import redraw

    with progress("s read", None) as show:
        summary = redraw(args.folder, show)
    sum_up(summary, args.folder)
    return 0
