"""`tripd-swarm watch`: the live page of a swarm that is running."""

from __future__ import annotations

import argparse
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tripd_swarm.cli import ros_options
from tripd_swarm.ros.process import Lifetime, leave_ros, start_ros

if TYPE_CHECKING:
    from tripd_swarm.report.server import PageServer
    from tripd_swarm.scenario import Scenario


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "watch",
        help="watch and steer a running swarm in a browser",
        description="Serve the live page of a swarm that is running, until Ctrl-C, which leaves the robots "
        "as they are. Exit status 1: no robot answers.",
    )
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="the scenario to show (default: the one that the robots run)"
    )
    parser.add_argument(
        "--port",
        "--watch",
        default="true",
        metavar="[HOST:]PORT",
        help="where to serve the page; port 0 is any free one (default: 127.0.0.1:8642)",
    )
    parser.add_argument(
        "--action",
        action="store_true",
        help="also serve the action swarm/go_to, for robots that were started one by one",
    )
    ros_options.add_reach(parser, timeout=30.0)
    parser.set_defaults(handler=_watch)


def _watch(args: argparse.Namespace) -> int:
    lifetime = Lifetime()
    from tripd_swarm.report.server import PageServer
    from tripd_swarm.scenario import load

    given = load(args.file) if args.file else None
    with closing(PageServer(args.port)) as server:
        if ros_options.is_missing():
            return 1
        from tripd_swarm.ros.operator.finder import Finder

        start_ros(ros_options.reach(args))
        finder, deadline = Finder(), time.monotonic() + args.timeout
        scenario = given or finder.find(lambda: lifetime.is_over or time.monotonic() > deadline)
        if not (scenario or lifetime.is_over):
            print(ros_options.NO_ANSWER, file=sys.stderr)
            leave_ros(1)
        while scenario and not lifetime.is_over:
            _attend(args, scenario, server, lifetime)
            scenario = given or finder.find(lambda: lifetime.is_over)
    return leave_ros(0)


def _attend(args: argparse.Namespace, scenario: Scenario, server: PageServer, lifetime: Lifetime) -> None:
    """Until the end, or until robots answer after all fell silent: they may be another swarm."""
    from tripd_swarm.cli.operator.desk import Desk, steering
    from tripd_swarm.report import RunWriter
    from tripd_swarm.ros.operator.session import Joining

    with steering(scenario.frame, has_action=args.action, listens=False) as remote:
        title = Path(args.file).stem if args.file else args.namespace.strip("/") or "swarm"
        desk = Desk(remote, RunWriter(None, scenario), server, title)
        recording, is_lost = Joining(desk.monitor, desk.feed), False
        while not (lifetime.is_over or (is_lost and remote.fresh())):
            is_lost = bool(remote.statuses) and not remote.fresh()
            recording.step()
            desk.show()
        desk.end(
            "Watching has ended. The robots go on as they were." if lifetime.is_over else "Joining anew…"
        )
    if not lifetime.is_over:
        remote.destroy_node()
        desk.monitor.destroy_node()
