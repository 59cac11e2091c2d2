"""Robots with goals of their own: a corridor with one bay, a two-way door, and swaps across a circle."""

from __future__ import annotations

import argparse
import cmath
import math
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from tripd_swarm.ros.thrift import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402

from benchmarks.trips.floor import Numbers, Points  # noqa: E402
from benchmarks.trips.tables import head, row  # noqa: E402
from benchmarks.trips.track import PERIOD, Track, drive, follow  # noqa: E402
from tripd_swarm.cli import numbers  # noqa: E402
from tripd_swarm.control import DEFAULT_WAKE_RATE  # noqa: E402
from tripd_swarm.scenario import Scenario, from_dict  # noqa: E402
from tripd_swarm.sim import UNKIND, Simulation  # noqa: E402

_TIME_LIMIT = 120.0
_ORCA_HORIZONS = (1.0, 2.0, 4.0)  # seconds; each swap gets the one that suits it
_ORCA_NUDGES = (0.1, 0.3, 0.6)  # of top speed, added at random, or a symmetric crowd jams
_ORCA_SEEDS = 3


def _travellers(trips: Sequence[tuple[complex, complex]], speed: float, **keys: Any) -> Scenario:
    """A robot for each start and goal, facing its goal."""
    robots = [
        {"name": f"r{k}", "start": [a.real, a.imag], "yaw": cmath.phase(b - a)}
        | dict.fromkeys(("slot", "target"), (b.real, b.imag))
        for k, (a, b) in enumerate(trips, 1)
    ]
    keys["defaults"] |= {"velocity_bounds": [-speed, speed]}
    return from_dict({"robots": robots} | keys)


def corridor(bay: float = 3.0, drive: str = "differential") -> Scenario:
    """Two robots meet in a 9 m corridor that fits one. A bay 1 m long begins at x = `bay`."""
    west, east = 0.6 + 0.45j, 8.4 + 0.45j
    return _travellers(
        [(west, east), (east, west)],
        0.4,
        defaults={"radius": 0.25, "drive": drive, "input_bounds": [-1, 1]},
        arena={"min": [0, 0], "max": [9, 1.8]},
        obstacles=[{"min": [0, 0.9], "max": [bay, 1.8]}, {"min": [bay + 1, 0.9], "max": [9, 1.8]}],
    )


def door(each_way: int = 3, width: float = 0.75, drive: str = "differential") -> Scenario:
    """Robots change rooms through one door, each to the place of the robot opposite."""
    ys = np.arange(each_way) - (each_way - 1) / 2
    half = ys.max() + 2
    return _travellers(
        [(complex(x, y), complex(-x, y)) for x in (-3, 3) for y in ys],
        0.5,
        defaults={"radius": 0.2, "drive": drive, "input_bounds": [-1, 1]},
        arena={"min": [-5, -half], "max": [5, half]},
        obstacles=[
            {"min": [-0.1, -half], "max": [0.1, -width / 2]},
            {"min": [-0.1, width / 2], "max": [0.1, half]},
        ],
    )


def circle(count: int, drive: str = "holonomic") -> Scenario:
    """Robots on a circle of radius 4 m, each bound for the point opposite."""
    starts = np.round(4 * np.exp(1j * math.tau * np.arange(count) / count), 6)
    return _travellers(
        [(start, -start) for start in starts],
        1.0,
        defaults={"radius": 0.2, "drive": drive},
        arena={"min": [-6, -6], "max": [6, 6]},
    )


# Each with the seconds that it may take, if it has a target.
CASES = {
    "corridor": (corridor, 60.0),
    "door": (door, 75.0),
    "circle8": (partial(circle, 8), None),
    "circle16": (partial(circle, 16), 21.0),
    "circle24": (partial(circle, 24), None),
}


def goals(scenario: Scenario) -> Points:
    return np.array([robot.target for robot in scenario.robots]) @ (1, 1j)


def clearance(scenario: Scenario, track: Track) -> float:
    """The least, from each other, the boxes and the arena's walls, for robots of one size."""
    radius, arena = scenario.robots[0].radius, scenario.arena
    points = np.stack([track.swept.real, track.swept.imag], axis=-1)
    distances = [np.minimum(points - arena.min, arena.max - points).min()]
    distances += [
        np.linalg.norm(points - points.clip(b.min, b.max), axis=-1).min() for b in scenario.obstacles
    ]
    return float(min(min(distances) - radius, track.least_separation() - 2 * radius))


def orca(scenario: Scenario, horizon: float, nudge: float, seed: int) -> Track:
    """On open ground, with the same margin between bodies. It knows everything and has no inertia."""
    import pyrvo

    robot, ends, rng = scenario.robots[0], goals(scenario), np.random.default_rng(seed)
    speed, size, count = robot.velocity_bounds[1], robot.radius + scenario.safety.margin / 2, len(ends)
    crowd = pyrvo.RVOSimulator(PERIOD, 2 * (speed * horizon + size), count, horizon, horizon, size, speed)
    for each in scenario.robots:
        crowd.add_agent(each.start)

    def poses() -> tuple[Points, Numbers]:
        places = map(crowd.get_agent_position, range(count))
        return np.array([complex(place.x, place.y) for place in places]), np.zeros(count)

    def step() -> None:
        wanted = (ends - poses()[0]) / PERIOD
        wanted /= np.maximum(np.abs(wanted) / speed, 1)
        wanted += nudge * np.abs(wanted) * np.exp(1j * rng.uniform(0, math.tau, count))
        for k, velocity in enumerate(wanted):
            crowd.set_agent_pref_velocity(k, (velocity.real, velocity.imag))
        crowd.do_step()

    return follow(poses, step, ends, _TIME_LIMIT / 3)


def _tuned_orca(scenario: Scenario) -> str:
    """The setting with the best median time, among those with no contact if there are any."""
    results = []
    for horizon in _ORCA_HORIZONS:
        for nudge in _ORCA_NUDGES:
            tracks = [orca(scenario, horizon, nudge, seed) for seed in range(_ORCA_SEEDS)]
            least = min(clearance(scenario, track) for track in tracks)
            seconds = median(track.seconds for track in tracks)
            results.append((math.isinf(seconds), least < 0, seconds, least, horizon))
    *_, seconds, least, horizon = min(results)
    return f"{seconds:.1f} s, clearance {100 * least:.1f} cm, horizon {horizon:g} s"


def _draw_boxes(scenario: Scenario, axes: Any) -> None:
    from matplotlib.patches import Rectangle

    axes.add_patch(Rectangle(scenario.arena.min, *scenario.arena.size, fill=False))
    for box in scenario.obstacles:
        axes.add_patch(Rectangle(box.min, *box.size, color="grey"))


def _case(args: argparse.Namespace, name: str) -> tuple[str, bool]:
    """Its row of the table, and whether it met its target."""
    build, allowed = CASES[name]
    scenario, tracks = build(), []
    conditions = {"loss": 0.3, "delay": 0.3, "base": UNKIND} if args.harsh else {}
    for seed in range(args.seed, args.seed + max(args.runs, 1)):
        simulation = Simulation(scenario, seed=seed, wake_rate=args.wake_rate, **conditions)
        tracks.append(track := drive(simulation, goals(scenario), args.limit))
        if args.plot:
            from benchmarks.trips.plot import plot

            to_go = "to the goal (m)", np.abs(track.positions - goals(scenario))
            path = args.plot / f"{name}_{seed}{'_harsh' * args.harsh}.png"
            title = f"{name}, seed {seed}: {track.seconds:.1f} s"
            plot(path, title, track, goals(scenario), to_go, partial(_draw_boxes, scenario))
    times, least = [track.seconds for track in tracks], min(clearance(scenario, track) for track in tracks)
    allowed = None if args.harsh else allowed
    cells = (
        f"{allowed:g} s" if allowed else "",
        f"{sum(map(math.isfinite, times))} of {len(times)}",
        f"{median(times):.1f} s",
        f"{max(times):.1f} s",
        f"{100 * least:.1f} cm",
        f"{max(track.speeds.max() for track in tracks):.2f} m/s",
        "" if scenario.obstacles or args.no_orca else _tuned_orca(scenario),
    )
    return row(name, *cells), least >= 0 and max(times) <= (allowed or args.limit)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.swaps", description=__doc__, epilog="Exit status 1: a target was missed."
    )
    add = parser.add_argument
    add("--only", choices=CASES, nargs="+", default=list(CASES))
    add("--runs", type=numbers.count, default=1, help="seeds for each case (default: 1)")
    add("--seed", type=numbers.count, default=0, help="the first seed (default: 0)")
    add("--jobs", type=numbers.count, default=2, help="processes (default: 2; 0 for every core)")
    add("--wake-rate", type=numbers.wake_rate, default=DEFAULT_WAKE_RATE, metavar="HZ")
    add("--harsh", action="store_true", help="30%% loss, 300 ms of delay and the less kind plant")
    add(
        "--limit", type=numbers.positive, default=_TIME_LIMIT, metavar="S", help="give up then (default: 120)"
    )
    add("--no-orca", action="store_true", help="skip ORCA, and the seconds that tuning it takes")
    add("--plot", type=Path, metavar="DIR", help="write a picture of each run")
    args = parser.parse_args(argv)
    titles = "case", "must reach", "arrive", "median", "slowest", "least clearance", "top speed", "ORCA"
    print(*head(*titles), sep="\n", flush=True)
    all_met = True
    with ProcessPoolExecutor(args.jobs or None) as pool:
        for line, is_met in pool.map(partial(_case, args), args.only):
            print(line, flush=True)
            all_met &= is_met
    return int(not all_met)


if __name__ == "__main__":
    raise SystemExit(main())
