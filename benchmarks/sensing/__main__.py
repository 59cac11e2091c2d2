"""Prints the figures for sensing."""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean, median

from benchmarks.sensing.draw import KINDS, trip
from benchmarks.sensing.trial import PLANTS, trial
from benchmarks.trips.tables import head, row
from tripd_swarm.cli import numbers
from tripd_swarm.control.sensing.senses import Sensing
from tripd_swarm.sim import Simulation

_MUST_ARRIVE = {"crates": 0.98, "walkers": 0.95}
_PLAIN_TRIPS = 10


def _rows(args: argparse.Namespace) -> Iterator[tuple[str, bool]]:
    with ProcessPoolExecutor(args.jobs or None) as pool:
        for kind in args.kinds:
            seeds = range(
                args.seed, args.seed + (args.runs if kind in _MUST_ARRIVE else min(args.runs, _PLAIN_TRIPS))
            )
            for plant in args.plants:
                runs = list(pool.map(partial(trial, kind, plant, pictures=args.plot), seeds))
                arrived, contacts = (
                    sum(math.isfinite(r.seconds) for r in runs),
                    sum(bool(r.contacts) for r in runs),
                )
                is_met, slower = not contacts and arrived >= _MUST_ARRIVE.get(kind, 1) * len(runs), ""
                if kind not in _MUST_ARRIVE:
                    plain = pool.map(partial(trial, kind, plant, has_lidar=False), seeds)
                    ratio = max(run.seconds / other.seconds for run, other in zip(runs, plain, strict=True))
                    is_met, slower = (
                        is_met and ratio <= 1.1,
                        f", at worst {ratio:.3f} times that with no lidar",
                    )
                cells = (
                    f"{100 * min(r.clearance for r in runs):.1f} cm",
                    f"{median(r.seconds for r in runs):.0f} s{slower}",
                )
                failures = "".join(f"\n{r}" for r in runs if r.contacts or math.isinf(r.seconds))
                yield row(kind, plant, f"{arrived} of {len(runs)}", contacts, *cells) + failures, is_met


def scan_time(kind: str) -> float:
    """The mean CPU time from a scan to the world that it gives, over the middle of a trip."""
    simulation, look, spent = Simulation(trip(1, kind), wake_rate=20), Sensing.look, []
    simulation.run(6)

    def timed(*arguments: object, **options: object) -> object:
        began = time.thread_time()
        sight = look(*arguments, **options)
        spent.append(time.thread_time() - began)
        return sight

    Sensing.look = timed
    try:
        simulation.run(10)
    finally:
        Sensing.look = look
    return 4 * mean(spent)  # there are four commands to a scan


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.sensing", description=__doc__, epilog="Exit status 1: a target was missed."
    )
    add = parser.add_argument
    add("--runs", type=numbers.count, default=100, help="trips of each kind (default: 100)")
    add("--seed", type=numbers.count, default=0, help="the first seed (default: 0)")
    add("--jobs", type=numbers.count, default=2, help="processes (default: 2; 0 for every core)")
    add("--kinds", choices=KINDS, nargs="+", default=KINDS)
    add("--plants", choices=PLANTS, nargs="+", default=PLANTS)
    add("--plot", type=Path, metavar="DIR", help="write a picture of each trip")
    args, all_met = parser.parse_args(), True
    print(*head("unmapped", "plant", "arrive", "contacts", "least clearance", "median time"), sep="\n")
    for line, is_met in _rows(args):
        print(line, flush=True)
        all_met &= is_met
    print(
        "\nCPU time for a scan:",
        ", ".join(f"{1e3 * scan_time(kind):.2f} ms with {kind}" for kind in args.kinds),
    )
    return int(not all_met)


if __name__ == "__main__":
    raise SystemExit(main())
