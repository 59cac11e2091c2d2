"""`tripd-swarm simulate`: the robots' controllers in one process."""

from __future__ import annotations

import argparse
import sys
from dataclasses import asdict
from typing import Any

from tripd_swarm.cli import base_options, numbers, recording
from tripd_swarm.cli.progress import progress

_MOST_WARNINGS = 50


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "simulate",
        help="run the swarm in one process, with no ROS",
        description="Run the robots' own controllers on the built-in plant and a simulated radio. "
        "The same seed gives the same run. Exit status 1: a collision, a robot left the arena, "
        "or the swarm settled without arriving.",
    )
    recording.add_options(parser, "until they settle, or make no more headway")
    parser.add_argument(
        "--loss",
        type=numbers.probability,
        default=0.0,
        metavar="P",
        help="each message's chance of being lost",
    )
    parser.add_argument(
        "--delay",
        type=numbers.non_negative,
        default=0.0,
        metavar="S",
        help="each message is late by up to this",
    )
    parser.add_argument(
        "--burst",
        type=numbers.non_negative,
        default=0.0,
        metavar="S",
        help="make the loss come in outages of this mean length",
    )
    parser.add_argument(
        "--noise",
        type=numbers.non_negative,
        default=0.0,
        metavar="M",
        help="standard deviation of odometry, in m, m/s and rad",
    )
    parser.add_argument(
        "--wake-rate",
        type=numbers.wake_rate,
        default=100.0,
        metavar="HZ",
        help="mean updates a second for each robot (default: 100)",
    )
    base_options.add_options(parser)
    parser.set_defaults(handler=_simulate)


def _simulate(args: argparse.Namespace) -> int:
    from tripd_swarm.control import COMMAND_PERIOD
    from tripd_swarm.report import RunWriter
    from tripd_swarm.ros.process import Lifetime
    from tripd_swarm.sim import Simulation
    from tripd_swarm.sim.disturbances import Disturbances
    from tripd_swarm.sim.recorder import Settling, troubles

    scenario = recording.scenario_of(args)
    base, (holds, pushes) = base_options.base_of(args), base_options.disturbances_of(args, scenario)
    conditions = {key: getattr(args, key) for key in ("loss", "delay", "burst", "noise", "wake_rate")}
    settings = conditions | {"base": args.base} | asdict(base)
    settings |= {"holds": [hold._asdict() for hold in holds], "pushes": [push._asdict() for push in pushes]}
    writer, lifetime = RunWriter(args.out, scenario, seed=args.seed, settings=settings), Lifetime()
    simulation = Simulation(
        scenario, seed=args.seed, recorder=writer, base=base, referee=writer.referee, **conditions
    )
    disturbances = Disturbances(holds, pushes)
    settling, warnings = Settling(busy_until=disturbances.end), 0
    with progress("s", args.duration) as show:
        while not lifetime.is_over:
            disturbances.apply(simulation)
            simulation.run(COMMAND_PERIOD)
            show(simulation.t, f"formation error {writer.formation_error:.2f} m")
            while simulation.events:
                t, _, event = simulation.events.popleft()
                if event.level != "info" and (warnings := warnings + 1) <= _MOST_WARNINGS:
                    print(f"{event.level} at {t:.1f} s: {event.text}", file=sys.stderr)
            if (
                simulation.t > args.duration - 1e-9
                if args.duration
                else settling.is_over(simulation.t, simulation.states().values(), simulation.positions)
            ):
                break
    summary = writer.close(
        interrupted=lifetime.is_over,
        settled=not args.duration,
        troubles=troubles(scenario.index, simulation.statuses()),
    )
    return recording.sum_up(summary, args.out)
