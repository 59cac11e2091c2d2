"""`tripd-swarm simulate`: the robots' controllers in one process."""

from __future__ import annotations

import argparse
import math
import sys
from typing import Any

from tripd_swarm.cli import base_options, numbers, recording
from tripd_swarm.cli.progress import progress

_MOST_WARNINGS = 50
_OPTIONS = "seed", "loss", "delay", "burst", "noise", "wake_rate", "out", "watch"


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
        metavar="HZ",
        help="mean updates a second for each robot (default: 100, less in a crowd that is watched)",
    )
    base_options.add_options(parser)
    parser.set_defaults(handler=_simulate)


def _simulate(args: argparse.Namespace) -> int:
    from tripd_swarm.client.simulated import Simulated
    from tripd_swarm.ros.process import Lifetime
    from tripd_swarm.sim.disturbances import Disturbances
    from tripd_swarm.sim.recorder import Settling

    scenario = recording.scenario_of(args)
    base, (holds, pushes) = base_options.base_of(args), base_options.disturbances_of(args, scenario)
    options = {key: getattr(args, key) for key in _OPTIONS}
    settings = {"holds": [hold._asdict() for hold in holds], "pushes": [push._asdict() for push in pushes]}
    lifetime = Lifetime()
    link = Simulated(
        scenario, recording.title_of(args), base=base, settings={"base": args.base} | settings, **options
    )
    simulation, disturbances = link.simulation, Disturbances(holds, pushes)
    settling, warnings = Settling(busy_until=disturbances.end), 0
    duration = args.duration or (math.inf if link.is_real_time else None)
    with progress("s", args.duration) as show:
        while not lifetime.is_over:
            disturbances.apply(simulation)
            link.step()
            show(simulation.t, f"formation error {link.writer.formation_error:.2f} m")
            while simulation.events:
                t, _, event = simulation.events.popleft()
                if event.level != "info" and (warnings := warnings + 1) <= _MOST_WARNINGS:
                    print(f"{event.level} at {t:.1f} s: {event.text}", file=sys.stderr)
            if (
                simulation.t > duration - 1e-9
                if duration
                else settling.is_over(simulation.t, simulation.states().values(), simulation.positions)
            ):
                break
    link.close(interrupted=lifetime.is_over, settled=not duration)
    return recording.sum_up(link.summary, args.out)
