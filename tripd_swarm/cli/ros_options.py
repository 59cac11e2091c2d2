"""Options and checks for the commands that need ROS."""

from __future__ import annotations

import argparse
import re
import sys

from tripd_swarm.ros.availability import what_is_missing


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


def is_missing() -> bool:
    """Whether ROS cannot run here. If so, this says why."""
    if missing := what_is_missing():
        print(missing, file=sys.stderr)
    return bool(missing)
