"""Formations of wheeled robots on trips through a folder's maps and generated offices, a trip a seed."""

from __future__ import annotations

import argparse
import logging
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.trips.draw import map_of, maps_in
from benchmarks.trips.tables import report, targets
from benchmarks.trips.trial import trial
from tripd_swarm.cli import numbers
from tripd_swarm.cli.progress import progress
from tripd_swarm.control import DEFAULT_WAKE_RATE
from tripd_swarm.errors import BadInput
from tripd_swarm.scenario.map_file import read_map
from tripd_swarm.scenario.problems import Problems


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.trips", description=__doc__, epilog="Exit status 1: a target was missed."
    )
    add = parser.add_argument
    add("folder", nargs="?", type=Path, metavar="FOLDER", help="Nav2 maps (default: generated offices only)")
    add("--runs", type=numbers.count, default=100, help="how many seeds (default: 100)")
    add("--seed", type=numbers.count, default=0, help="the first seed (default: 0)")
    add("--only", metavar="MAP", help="of those seeds, only the ones on maps whose names hold this")
    add("--jobs", type=numbers.count, default=2, help="processes (default: 2; 0 for every core)")
    add("--wake-rate", type=numbers.wake_rate, default=DEFAULT_WAKE_RATE, metavar="HZ")
    add("--harsh", action="store_true", help="30%% loss, 300 ms of delay and the less kind plant")
    add("--limit", type=numbers.positive, metavar="S", help="give up then (default: twice the time allowed)")
    add("--plot", type=Path, metavar="DIR", help="write a picture of each trip")
    add("--verbose", action="store_true", help="print each trip as it ends")
    return parser


def _check_maps(folder: Path | None) -> None:
    """A map's faults are told once, and before any trip is run."""
    for path in filter(None, maps_in(folder).values()):
        read_map(path, problems := Problems(str(path)))
        for warning in problems.warnings:
            print(f"warning: {warning}", file=sys.stderr)


def main(argv: list[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    work = partial(
        trial,
        folder=args.folder,
        harsh=args.harsh,
        wake_rate=args.wake_rate,
        limit=args.limit,
        pictures=args.plot,
    )
    outcomes = []
    try:
        _check_maps(args.folder)
        seeds = range(args.seed, args.seed + args.runs)
        chosen = [seed for seed in seeds if (args.only or "") in map_of(seed, args.folder)[0]]
        if not chosen:
            raise BadInput(f"no trip to run; raise --runs, or choose from {', '.join(maps_in(args.folder))}")
        pool = ProcessPoolExecutor(
            args.jobs or None, initializer=logging.disable, initargs=(logging.WARNING,)
        )
        with pool, progress("trips", len(chosen)) as show:
            for outcome in pool.map(work, chosen):
                outcomes.append(outcome)
                show(len(outcomes))
                if args.verbose:
                    print(outcome, flush=True)
    except BadInput as error:
        print(error, file=sys.stderr)
        return 2
    print(*report(outcomes, harsh=args.harsh), sep="\n")
    return int(not all(target.is_met for target in targets(outcomes, harsh=args.harsh)))


if __name__ == "__main__":
    raise SystemExit(main())
