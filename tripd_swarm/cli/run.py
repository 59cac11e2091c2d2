"""`tripd-swarm run`: one ROS 2 process for each robot."""

from __future__ import annotations

import argparse
import math
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tripd_swarm.cli import numbers, recording, ros_options
from tripd_swarm.cli.progress import progress
from tripd_swarm.errors import BadInput
from tripd_swarm.ros.process import Lifetime, leave_ros, run_node, start_ros

if TYPE_CHECKING:
    from tripd_swarm.report import RunWriter
    from tripd_swarm.report.server import PageServer
    from tripd_swarm.ros.launching.nodes import NodeSpec


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "run",
        help="run one ROS 2 process for each robot",
        description="Start the robots' nodes and watch them. With the built-in plant, the run stays "
        "on loopback "
        "in a DDS domain of its own. Otherwise your ROS settings are used untouched. Exit status 1: "
        "a collision, "
        "a robot left the arena, a node died, or the swarm settled without arriving.",
    )
    recording.add_options(
        parser, "on the built-in plant, until they settle or make no more headway; else until Ctrl-C"
    )
    parser.add_argument(
        "--plant",
        type=str.lower,
        choices=("builtin", "external"),
        help="external: odometry comes from real or simulated robots (default: builtin, but external "
        "with --robot)",
    )
    parser.add_argument(
        "--robot", action="append", default=[], metavar="NAME", help="start only this robot; may be repeated"
    )
    parser.add_argument(
        "--wake-rate",
        type=numbers.wake_rate,
        default=0.0,
        metavar="HZ",
        help="mean updates a second for each robot (default: 100, less in a crowd)",
    )
    parser.add_argument(
        "--use-sim-time", action="store_true", help="take time from /clock, with an external plant"
    )
    ros_options.add_namespace(parser)
    parser.set_defaults(handler=_run)


def _run(args: argparse.Namespace) -> int:
    lifetime = Lifetime()
    from tripd_swarm.report import RunWriter
    from tripd_swarm.report.server import PageServer
    from tripd_swarm.ros import isolation
    from tripd_swarm.ros.launching.nodes import swarm_nodes
    from tripd_swarm.ros.launching.supervisor import Supervisor
    from tripd_swarm.ros.parameters import PARAMETERS

    scenario = recording.scenario_of(args)
    plant = args.plant or ("external" if args.robot else "builtin")
    is_builtin, robots = plant == "builtin", list(dict.fromkeys(args.robot))
    for name in robots:
        if name not in scenario.index:
            raise BadInput(f"--robot: the scenario has no {name!r}; it has {', '.join(scenario.index)}")
    if is_builtin and args.use_sim_time:
        raise BadInput("--use-sim-time needs --plant external, since the built-in plant publishes no /clock")
    if is_builtin and len(robots or scenario.robots) > isolation.MOST_ROBOTS:
        raise BadInput(f"one machine has ports for {isolation.MOST_ROBOTS} robots; use simulate for more")
    PARAMETERS["seed"].checked("--seed", args.seed)
    if ros_options.is_missing():
        return 1
    from tripd_swarm.ros.poses import pose_type

    for robot in scenario.robots:
        pose_type(robot)
    server = None if args.watch is None else PageServer(args.watch)  # first, or a refusal would use up --out
    writer = RunWriter(args.out, scenario, seed=args.seed, kind="run", settings={"plant": plant})
    ros_arguments = ros_options.arguments(args)
    if is_builtin:
        domain = isolation.enter_own_domain()
        print(
            f"running on loopback; from another terminal: tripd-swarm status --local {domain}",
            file=sys.stderr,
        )

    with tempfile.TemporaryDirectory(prefix="tripd_swarm-") as folder:
        specs = swarm_nodes(
            scenario,
            Path(folder),
            robots=robots,
            helpers=["plant"] * is_builtin,
            seed=args.seed,
            wake_rate=args.wake_rate,
            use_sim_time=args.use_sim_time,
            is_recorded=True,
        )
        if len(robots) == 1 and not (is_builtin or args.out or server):
            # On a robot's own computer, this process becomes the node, with at most a watchdog beside it.
            if args.duration:
                lifetime.end_after(args.duration)
            with Supervisor(specs[:-1], ros_arguments) as helpers:
                lifetime.depend_on(helpers.death)
                status = run_node("robot", [*specs[-1].arguments(), *ros_arguments], lifetime)
            if lifetime.failure:
                print(lifetime.failure, file=sys.stderr)
                status = 1
        else:
            start_ros([*ros_arguments, "--ros-args", "-p", f"use_sim_time:={str(args.use_sim_time).lower()}"])
            status = _attend(args, specs, writer, server, lifetime, has_plant=is_builtin)
    return leave_ros(status)


def _attend(
    args: argparse.Namespace,
    specs: Sequence[NodeSpec],
    writer: RunWriter,
    server: PageServer | None,
    lifetime: Lifetime,
    *,
    has_plant: bool,
) -> int:
    from tripd_swarm.cli.operator.desk import Desk, steering
    from tripd_swarm.ros.operator.session import Recording, run_swarm

    robots, scenario = [name for spec in specs for name in spec.robots], writer.tally.scenario
    duration = args.duration or (None if has_plant and not server else math.inf)
    # Of the runs that start a swarm between them, none serves the action, or each would.
    with steering(scenario.frame, has_action=len(robots) == len(scenario.robots), listens=False) as remote:
        desk = Desk(remote, writer, server, recording.title_of(args))
        record = Recording(desk.monitor, robots, has_plant=has_plant)
        with progress("s", args.duration) as show:

            def on_step() -> None:
                desk.show()
                up = f"{len(robots) - len(record.missing)} of {len(robots)} robots are up"
                show(
                    desk.monitor.t,
                    f"formation error {writer.formation_error:.2f} m" if record.has_begun else up,
                )

            ending = run_swarm(specs, ros_options.arguments(args), record, lifetime, duration, on_step)
        desk.end()
    summary = writer.close(
        ending.failure,
        interrupted=lifetime.is_over,
        settled=duration is None and not ending.failure,
        troubles=ending.troubles,
    )
    return recording.sum_up(summary, args.out)
