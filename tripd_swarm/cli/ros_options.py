"""Options and checks for the commands that need ROS."""

from __future__ import annotations

import argparse
import re
import sys

from tripd_swarm.cli import numbers
from tripd_swarm.ros import isolation
from tripd_swarm.ros.availability import what_is_missing

NO_ANSWER = "no robot answers; check ROS_DOMAIN_ID and --namespace, or give --local N for a built-in plant"


def _namespace(text: str) -> str:
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", text, re.ASCII):
        raise argparse.ArgumentTypeError(f"needs a ROS namespace such as lab/swarm_1, not {text!r}")
    return f"/{text.lstrip('/')}"


def add_namespace(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--namespace", type=_namespace, default="/", metavar="NS", help="the whole swarm's ROS namespace"
    )


def arguments(args: argparse.Namespace) -> list[str]:
    return ["--ros-args", "-r", f"__ns:={args.namespace}"]


def add_reach(parser: argparse.ArgumentParser, timeout: float) -> None:
    """The options that say where a running swarm is."""
    add_namespace(parser)
    parser.add_argument(
        "--local",
        type=numbers.domain,
        metavar="N",
        help="reach a run on the built-in plant, which prints its N",
    )
    parser.add_argument(
        "--timeout",
        type=numbers.positive,
        default=timeout,
        metavar="S",
        help=f"how long to wait for robots (default: {timeout:g})",
    )


def reach(args: argparse.Namespace) -> list[str]:
    """Enter the swarm's domain, and return the arguments for ROS."""
    if args.local is not None:
        isolation.enter(args.local)
    return arguments(args)


def is_missing() -> bool:
    """Whether ROS cannot run here. If so, this says why."""
    if missing := what_is_missing():
        print(missing, file=sys.stderr)
    return bool(missing)
