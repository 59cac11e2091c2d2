"""How well formations keep their shape as they travel on open ground. A trip's number is its seed."""

from __future__ import annotations

import argparse
import cmath
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tripd_swarm.ros.thrift import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402

from benchmarks.trips.floor import Points  # noqa: E402
from benchmarks.trips.tables import head, row  # noqa: E402
from benchmarks.trips.track import PERIOD, Track, follow  # noqa: E402
from tripd_swarm.cli import numbers  # noqa: E402
from tripd_swarm.formation.shapes import SHAPES, shape_points  # noqa: E402
from tripd_swarm.scenario import Scenario, from_dict  # noqa: E402
from tripd_swarm.sim import UNKIND, Base, Simulation  # noqa: E402

BASES = {"ideal": Base(), "less kind": UNKIND}
# Each with the shape error and the rms acceleration that it must stay under.
CASES = {
    "all know the goal": (0.05, 0.1),
    "one a third as fast": (0.05, 0.1),
    "only the tip knows": (0.10, 0.2),
    "30% loss, 300 ms": (0.15, 0.3),
    "the tip, loss and delay": (0.15, 0.3),
}


class Figures(NamedTuple):
    seconds: float
    shape_error: float
    acceleration: float  # rms over the middle half of the trip, of the robot with the most
    speed: float  # the mean over that half
    guard_actions: int
    turned: float  # radians in all, by the robot that turned most
    backed: float  # metres, likewise
    overshoot: float  # metres by which the formation's centre passed its goal
    track: Track


def cruise(slow: float = 1.0, **keys: Any) -> Scenario:
    """An arrow of five goes 20 m. The last robot's top speed is `slow`."""
    robots = [*"abcd", {"name": "e", "velocity_bounds": [-slow, slow]}]
    limits = {"radius": 0.2, "velocity_bounds": [-1, 1], "input_bounds": [-1, 1]} | keys.pop("defaults", {})
    shape = {"shape": "arrow", "spacing": 1}
    return from_dict(
        {"robots": robots, "defaults": limits, "start": shape | {"center": [0, 0]}, "goal": [20, 0]}
        | shape
        | keys
    )


def drawn(seed: int, case: str) -> Scenario:
    """3 to 12 robots in a named shape at any heading go some 20 s any way. Odd seeds have wheels."""
    rng = np.random.default_rng(seed)
    count, radius, speed = int(rng.integers(3, 13)), rng.uniform(0.1, 0.3), rng.uniform(0.3, 1.2)
    heading, bearing, *yaws = rng.uniform(-math.pi, math.pi, 2 + count)
    spacing = radius * rng.uniform(4.5, 8)
    slots = shape_points(SHAPES[seed // 2 % len(SHAPES)], count, spacing) @ (1, 1j) * cmath.rect(1, heading)
    robots = [
        {"name": f"r{k + 1}", "start": [z.real, z.imag], "slot": [z.real, z.imag], "yaw": yaws[k]}
        for k, z in enumerate(slots)
    ]
    if "third" in case:
        robots[rng.integers(count)]["velocity_bounds"] = [-speed / 3, speed / 3]
    goal = cmath.rect(20 * speed / (3 if "third" in case else 1.3), bearing)
    limits = {"radius": radius, "velocity_bounds": [-speed, speed], "input_bounds": [-1, 1]}
    wheels = {"drive": "differential", "wheel_separation": 1.4 * radius} if seed % 2 else {}
    return from_dict(
        {"robots": robots, "defaults": limits | wheels, "goal": [goal.real, goal.imag], "heading": heading}
        | {"leaders": "tip" if "tip" in case else "all"}
    )


def measure(simulation: Simulation, goals: Points | None = None, limit: float = 120.0) -> Figures:
    """Drive on until the robots have arrived at their `goals`, by default the scenario's."""
    scenario, velocities = simulation.scenario, []
    slots = np.array([robot.slot for robot in scenario.robots]) @ (1, 1j)

    def poses() -> tuple[Points, Any]:
        state = simulation.plant.state
        velocities.append(state[:, 2:4] @ (1, 1j))
        return state[:, :2] @ (1, 1j), state[:, 4].copy()

    goals = slots + complex(*scenario.goal) if goals is None else goals
    track = follow(poses, partial(simulation.run, PERIOD), goals, limit)
    samples = round(min(track.seconds, limit) / PERIOD)
    middle = np.array(velocities[samples // 4 : 3 * samples // 4 + 2])
    forward = (np.array(velocities) * np.exp(-1j * track.yaws)).real * [r.has_wheels for r in scenario.robots]
    to_go = (goals - track.positions).mean(axis=1)
    return Figures(
        track.seconds,
        float(track.shape_errors(goals).max()),
        float(np.sqrt((np.abs(np.diff(middle, axis=0) / PERIOD) ** 2).mean(axis=0)).max()),
        float(np.abs(middle).mean()),
        sum(status.guard_actions for status in simulation.statuses().values()),
        float(np.abs(np.diff(np.unwrap(track.yaws, axis=0), axis=0)).sum(axis=0).max()),
        float(-forward.clip(None, 0).sum(axis=0).min() * PERIOD),
        max(0.0, -float((to_go * cmath.rect(1.0, -cmath.phase(to_go[0]))).real.min())),
        track,
    )


def _trial(pictures: Path | None, case: str, base: str, seed: int) -> Figures:
    scenario = drawn(seed, case)
    radio = {"loss": 0.3, "delay": 0.3} if "loss" in case else {}
    figures = measure(Simulation(scenario, seed=seed, base=BASES[base], **radio))
    if pictures:
        from benchmarks.trips.plot import plot

        track, name = figures.track, f"{list(CASES).index(case)}_{base.split()[0]}_{seed}"
        errors = "shape error (m)", track.shape_errors(track.positions[0])
        plot(pictures / f"{name}.png", f"{case}, {base}, seed {seed}", track, track.positions[-1], errors, id)
    return figures


def _drawn_rows(args: argparse.Namespace) -> Iterator[tuple[str, bool]]:
    seeds = range(args.seed, args.seed + max(args.runs, 1))
    with ProcessPoolExecutor(args.jobs or None) as pool:
        for case, (most_error, most_acceleration) in CASES.items():
            for base in BASES:
                runs = list(pool.map(partial(_trial, args.plot, case, base), seeds))
                error, acceleration = (max(run[k] for run in runs) for k in (1, 2))
                cells = (
                    f"{100 * np.median([run.shape_error for run in runs]):.1f} cm",
                    f"{100 * error:.1f} cm ({100 * most_error:g})",
                    f"{acceleration:.3f} m/s² ({most_acceleration:g})",
                    f"{100 * max(run.overshoot for run in runs):.0f} cm",
                    f"{sum(run.guard_actions > 0 for run in runs)} of {len(runs)}",
                )
                has_arrived = all(math.isfinite(run.seconds) for run in runs)
                yield (
                    row(case, base, *cells),
                    has_arrived and error < most_error and acceleration < most_acceleration,
                )


def _cruise_rows() -> Iterator[tuple[str, bool]]:
    for name, base in BASES.items():
        fast, slow = (measure(Simulation(cruise(speed), base=base)) for speed in (1.0, 0.4))
        share = 20 / slow.seconds / 0.4
        cells = f"{fast.seconds:.1f} s (31)", f"{100 * fast.shape_error:.1f} cm", str(fast.guard_actions)
        yield row(name, *cells, f"{share:.0%} (90)"), fast.seconds <= 31 and (share > 0.9 or bool(base.slip))


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.formation",
        description=__doc__,
        epilog="Exit status 1: a target was missed.",
    )
    add = parser.add_argument
    add("--runs", type=numbers.count, default=10, help="seeds for each row (default: 10)")
    add("--seed", type=numbers.count, default=0, help="the first seed (default: 0)")
    add("--jobs", type=numbers.count, default=2, help="processes (default: 2; 0 for every core)")
    add("--plot", type=Path, metavar="DIR", help="write a picture of each trip")
    args, all_met = parser.parse_args(argv), True
    tables = {
        (
            "case",
            "base",
            "shape error: median",
            "worst",
            "rms acceleration",
            "worst overshoot",
            "trips on which a guard acted",
        ): _drawn_rows(args),
        (
            "base",
            "the arrow's 20 m",
            "shape error",
            "guard actions",
            "share of a slow robot's speed",
        ): _cruise_rows(),
    }
    for titles, rows in tables.items():
        print("", *head(*titles), sep="\n")
        for line, is_met in rows:
            print(line, flush=True)
            all_met &= is_met
    return int(not all_met)


if __name__ == "__main__":
    raise SystemExit(main())
