"""Runs the fault campaign, and says what came of it."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.campaign.trial import ARRIVED, Outcome, trial
from tripd_swarm.cli.progress import progress


def _run_all(
    work: Callable[[int], Outcome], seeds: range, jobs: int, *, verbose: bool = False
) -> list[Outcome]:
    outcomes = []
    with ProcessPoolExecutor(jobs) as pool, progress("runs", len(seeds)) as show:
        for outcome in pool.map(work, seeds):
            outcomes.append(outcome)
            show(len(outcomes))
            if verbose:
                print(outcome, flush=True)
    return outcomes


def report(outcomes: list[Outcome]) -> bool:
    """Returns whether every target is met."""
    fair, sound = [o for o in outcomes if not o.is_lasting], [o for o in outcomes if not o.lie]
    contacts, misses = [o for o in outcomes if o.clearance < 0], [o for o in fair if o.error >= ARRIVED]
    unreported, alarmed = [o for o in outcomes if o.is_unreported], [o for o in sound if o.alarms]
    for outcome in sorted({*contacts, *misses, *unreported, *alarmed}):
        print(outcome)
    times = np.percentile([outcome.seconds for outcome in fair] or [0], [50, 95])
    print(f"{len(outcomes)} runs; faults: {dict(Counter(fault for o in outcomes for fault in o.faults))}")
    print(f"faults of poses and bases: {dict(Counter(o.lie for o in outcomes if o.lie))}")
    print(f"lasting ones that were not reported: {len(unreported)}")
    print(f"without one: {len(alarmed)} of {len(sound)} raise an alarm")
    print(f"contacts: {len(contacts)}; least clearance {min(o.clearance for o in outcomes):.3f} m")
    print(f"without a lasting fault: {len(fair) - len(misses)} of {len(fair)} end within {ARRIVED} m")
    print(f"seconds to arrive: median {times[0]:.0f}, 95th percentile {times[1]:.0f}")
    return (
        not (contacts or unreported) and len(misses) <= 0.01 * len(fair) and len(alarmed) < 0.005 * len(sound)
    )


def _breakdown(seeds: range, jobs: int) -> bool:
    print(
        "| loss | delay | formed | median seconds | contacts | top final speed of the rest |\n"
        + "| --- " * 6
        + "|"
    )
    is_safe = True
    for loss, delay in (
        (0.3, 0.3),
        (0.6, 0.3),
        (0.8, 0.3),
        (0.9, 0.3),
        (0.97, 0.3),
        (0.3, 0.6),
        (0.3, 1),
        (0.3, 2),
        (0.3, 4),
    ):
        outcomes = _run_all(partial(trial, most_robots=6, loss=loss, delay=delay), seeds, jobs)
        formed = [o.seconds for o in outcomes if o.error < ARRIVED]
        rest = [o.final_speed for o in outcomes if o.error >= ARRIVED]
        contacts = sum(o.clearance < 0 for o in outcomes)
        is_safe &= not contacts
        seconds, speed = f"{np.median(formed):.0f}" if formed else "", f"{max(rest):.2f} m/s" if rest else ""
        print(
            f"| {loss:.0%} | {delay:g} s | {len(formed)} of {len(outcomes)} | {seconds} | {contacts} "
            f"| {speed} |",
            flush=True,
        )
    return is_safe


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.campaign", description=__doc__)
    parser.add_argument("--runs", type=int, help="default: 2000, or 10 for each network with --breakdown")
    parser.add_argument("--seed", type=int, default=0, help="the first run's number")
    parser.add_argument(
        "--robots", type=int, default=20, help="the most in a run on open ground (default: 20)"
    )
    parser.add_argument("--jobs", type=int, default=2, help="processes")
    parser.add_argument(
        "--breakdown", action="store_true", help="worsen the network until the formation fails"
    )
    parser.add_argument("--verbose", action="store_true", help="print each run as it ends")
    args = parser.parse_args()
    seeds = range(args.seed, args.seed + (args.runs or (10 if args.breakdown else 2000)))
    if args.breakdown:
        return int(not _breakdown(seeds, args.jobs))
    return int(
        not report(_run_all(partial(trial, most_robots=args.robots), seeds, args.jobs, verbose=args.verbose))
    )


if __name__ == "__main__":
    raise SystemExit(main())
