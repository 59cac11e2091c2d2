"""The fault campaign: random swarms under random faults. A run's number is its seed."""

from __future__ import annotations

import argparse
import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

from tripd_swarm.ros.process import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402

from tripd_swarm.arrays import Array  # noqa: E402
from tripd_swarm.cli.progress import progress  # noqa: E402
from tripd_swarm.formation.shapes import SHAPES, rotate, shape_points  # noqa: E402
from tripd_swarm.scenario import Scenario, from_dict  # noqa: E402
from tripd_swarm.sim import Simulation  # noqa: E402

ARRIVED = 0.05  # metres
_TIME_LIMIT = 120.0
_AFTER_A_LASTING_FAULT = 15.0


class Outcome(NamedTuple):
    seed: int
    robots: int
    faults: tuple[str, ...]
    is_lasting: bool
    seconds: float
    error: float
    clearance: float
    final_speed: float


def places(scenario: Scenario) -> Array:
    """Where each robot should end."""
    leader = next(robot for robot in scenario.robots if robot.target)
    ends: Array = np.array([robot.slot for robot in scenario.robots]) + np.subtract(
        leader.target, leader.slot
    )
    return ends


def random_scenario(rng: np.random.Generator, count: int) -> Scenario:
    """Scattered robots, some on wheels, go to a named shape past up to three obstacles."""
    radius, speed = rng.uniform(0.1, 0.3), rng.uniform(0.6, 2.0)
    shape, heading, spacing = (
        str(rng.choice(SHAPES)),
        rng.uniform(-math.pi, math.pi),
        2 * radius + rng.uniform(0.5, 1.3),
    )
    goal = np.array([rng.uniform(2, 6), 0.0])
    ends = goal + rotate(shape_points(shape, count, spacing), heading)
    reach = 0.5 + math.sqrt(count) * (radius + 0.5)
    starts: list[Array] = []
    while len(starts) < count:
        start = rng.uniform(-reach, reach, 2) - (1, 0)
        if all(math.dist(start, other) > 2 * radius + 0.2 for other in starts):
            starts.append(start)
    taken = np.vstack([starts, ends])
    obstacles: list[dict[str, Any]] = []
    for _ in range(rng.integers(7)):
        center, size = rng.uniform(taken.min(axis=0), taken.max(axis=0)), rng.uniform(0.15, 0.6, 2)
        if (
            len(obstacles) < 3
            and np.linalg.norm(taken - center, axis=1).min() > math.hypot(*size) + radius + 0.15
        ):
            is_disc = rng.random() < 0.5
            obstacles.append(
                {"center": center, "radius": size[0]}
                if is_disc
                else {"min": center - size, "max": center + size}
            )
    wheeled = rng.choice([0.0, 0.0, 0.5, 1.0])
    robots = [
        {
            "name": f"r{k + 1}",
            "start": start,
            "yaw": rng.uniform(-3, 3),
            "drive": "differential" if rng.random() < wheeled else "holonomic",
        }
        for k, start in enumerate(starts)
    ]
    acceleration = speed * rng.uniform(1.0, 1.5)
    return from_dict(
        {
            "arena": {
                "min": taken.min(axis=0) - rng.uniform(1, 3),
                "max": taken.max(axis=0) + rng.uniform(1, 3),
            },
            "defaults": {
                "radius": radius,
                "velocity_bounds": [-speed, speed],
                "input_bounds": [-acceleration, acceleration],
            },
            "robots": robots,
            "shape": shape,
            "spacing": spacing,
            "heading": heading,
            "goal": goal,
            "leaders": "tip" if count <= 8 and rng.random() < 0.5 else "all",
            "obstacles": obstacles,
        }
    )


def trial(seed: int, most_robots: int = 20, **network: float) -> Outcome:
    """One run. With `network`, that replaces the random loss and delay, and nothing crashes or splits."""
    rng = np.random.default_rng(seed)
    scenario = random_scenario(rng, int(2 * ((most_robots + 1) / 2) ** rng.random()))
    names, goal = list(scenario.index), places(scenario)
    radio = {
        "loss": min(rng.uniform(0, 0.4), 0.3),
        "delay": min(rng.uniform(0, 0.4), 0.3),
        "burst": rng.choice([0, rng.uniform(0.05, 0.4)]),
    }
    noise, wake_rate = rng.choice([0, rng.uniform(0, 0.01)]), rng.uniform(15, 40)
    radio = {"burst": 0.0, **network} if network else radio
    simulation = Simulation(
        scenario,
        seed=seed,
        noise=float(noise),
        wake_rate=wake_rate,
        **{k: float(v) for k, v in radio.items()},
    )

    script: list[tuple[float, Any]] = []
    faults = tuple(fault for fault in ("crash", "partition") if not network and rng.random() < 0.3)
    is_lasting = False
    for fault in faults:
        begins = rng.uniform(0.5, 6)
        ends = math.inf if rng.random() < 0.3 else begins + rng.uniform(0.5, 8)
        is_lasting |= ends == math.inf
        victims = rng.choice(
            names, rng.integers(1, min(3, len(names)) if fault == "crash" else len(names)), replace=False
        ).tolist()
        if fault == "partition":
            script += [(begins, partial(simulation.split, victims)), (ends, simulation.heal)]
        for name in victims if fault == "crash" else ():
            script += [(begins, partial(simulation.crash, name)), (ends, partial(simulation.restart, name))]
    for when, action in sorted((step for step in script if step[0] < math.inf), key=lambda step: step[0]):
        simulation.run(when - simulation.t)
        action()

    limit, there_for = simulation.t + _AFTER_A_LASTING_FAULT if is_lasting else _TIME_LIMIT, 0
    error = math.inf
    while simulation.t < limit and there_for < 4:  # two seconds, so that passing through does not count
        simulation.run(0.5)
        error = float(np.linalg.norm(simulation.positions - goal, axis=1).max())
        there_for = there_for + 1 if error < ARRIVED else 0
    speed = float(np.abs(simulation.plant.state[:, 2:4]).max())
    return Outcome(
        seed, len(names), faults, is_lasting, simulation.t, error, simulation.referee.least_clearance, speed
    )


def _run_all(work: Any, seeds: range, jobs: int) -> list[Outcome]:
    outcomes = []
    with ProcessPoolExecutor(jobs) as pool, progress("runs", len(seeds)) as show:
        for outcome in pool.map(work, seeds):
            outcomes.append(outcome)
            show(len(outcomes))
    return outcomes


def _campaign(seeds: range, jobs: int) -> bool:
    outcomes = _run_all(trial, seeds, jobs)
    fair = [outcome for outcome in outcomes if not outcome.is_lasting]
    contacts, misses = [o for o in outcomes if o.clearance < 0], [o for o in fair if o.error >= ARRIVED]
    for outcome in contacts + misses:
        print(outcome)
    times = np.percentile([outcome.seconds for outcome in fair] or [0], [50, 95])
    print(f"{len(outcomes)} runs; faults: {dict(Counter(fault for o in outcomes for fault in o.faults))}")
    print(f"contacts: {len(contacts)}; least clearance {min(o.clearance for o in outcomes):.3f} m")
    print(f"without a lasting fault: {len(fair) - len(misses)} of {len(fair)} end within {ARRIVED} m")
    print(f"seconds to arrive: median {times[0]:.0f}, 95th percentile {times[1]:.0f}")
    return not contacts and len(misses) <= 0.01 * len(fair)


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, help="default: 1000, or 10 for each network with --breakdown")
    parser.add_argument("--seed", type=int, default=0, help="the first run's number")
    parser.add_argument("--jobs", type=int, default=2, help="processes")
    parser.add_argument(
        "--breakdown", action="store_true", help="worsen the network until the formation fails"
    )
    args = parser.parse_args()
    seeds = range(args.seed, args.seed + (args.runs or (10 if args.breakdown else 1000)))
    return int(not (_breakdown if args.breakdown else _campaign)(seeds, args.jobs))


if __name__ == "__main__":
    raise SystemExit(main())
