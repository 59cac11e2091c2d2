"""`tripd-swarm status`, and the commands that steer a running swarm."""

from __future__ import annotations

import argparse
import math
import re
import sys
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING, Any

from tripd_swarm.cli import numbers, ros_options
from tripd_swarm.errors import BadInput
from tripd_swarm.ros.process import leave_ros, start_ros

if TYPE_CHECKING:
    from tripd_swarm.ros.operator.remote import Remote


def add_parser(commands: Any) -> None:
    def command(name: str, does: str, request: Callable[[argparse.Namespace], dict[str, Any]] | None) -> Any:
        outcome = "Exit status 1: no robot answers, or one does not confirm; 2: the order is refused."
        parser = commands.add_parser(name, help=does, description=f"{does[0].upper()}{does[1:]}. {outcome}")
        ros_options.add_reach(parser, timeout=10.0)
        parser.set_defaults(handler=_talk, request=request)
        return parser

    command("status", "show what each robot of a running swarm is doing", None)
    goal = command(
        "goal",
        "send the formation's origin to a place",
        lambda a: {"action": "goal", "waypoints": [a.x, a.y, a.heading]},
    )
    goal.add_argument("x", type=numbers.finite, metavar="X")
    goal.add_argument("y", type=numbers.finite, metavar="Y")
    goal.add_argument(
        "--heading",
        type=numbers.angle,
        default=math.nan,
        metavar="ANGLE",
        help="the way to face, in radians or as in 90deg (default: as now)",
    )
    # Before Python 3.14, argparse takes -90deg for an option.
    goal._negative_number_matcher = re.compile(r"-\.?\d")
    route = command("waypoints", "send the formation through several places", _route)
    route.add_argument("places", type=numbers.finite, nargs="+", metavar="X Y", help="the places, in order")
    velocity = command(
        "velocity",
        "move the whole formation at a velocity",
        lambda a: {"action": "velocity", "vx": a.vx, "vy": a.vy, "seconds": a.duration},
    )
    velocity.add_argument("vx", type=numbers.finite, metavar="VX", help="in the shared frame")
    velocity.add_argument("vy", type=numbers.finite, metavar="VY")
    velocity.add_argument(
        "--duration", type=numbers.positive, default=5.0, metavar="S", help="for how long (default: 5)"
    )
    shape = command(
        "shape",
        "take another shape",
        lambda a: {"action": "shape", "shape": a.name, "spacing": a.spacing, "points": a.points},
    )
    shape.add_argument(
        "name", nargs="?", default="", metavar="NAME", help="arrow, line, column, circle or grid"
    )
    shape.add_argument(
        "--spacing",
        type=numbers.positive,
        default=0.0,
        metavar="M",
        help="between neighbours (default: as now)",
    )
    shape.add_argument(
        "--points",
        type=numbers.finite,
        nargs="+",
        default=[],
        metavar="X Y",
        help="your own slots, in place of a NAME",
    )
    command("stop", "latch the emergency stop on every robot", lambda _: {"action": "stop"})
    command("release", "release the emergency stop", lambda _: {"action": "release"})


def _route(args: argparse.Namespace) -> dict[str, Any]:
    if len(args.places) % 2:
        raise BadInput(f"waypoints need an X and a Y each, not {len(args.places)} numbers")
    pairs = zip(args.places[::2], args.places[1::2], strict=True)
    return {"action": "goal", "waypoints": [value for x, y in pairs for value in (x, y, math.nan)]}


def _talk(args: argparse.Namespace) -> int:
    request = args.request(args) if args.request else None
    if ros_options.is_missing():
        return 1
    from tripd_swarm.ros.operator.remote import Remote

    start_ros(ros_options.reach(args))
    with closing(Remote(args.timeout)) as remote:
        if remote.find_robots(remote.press_stop) if request == {"action": "stop"} else remote.find_robots():
            status = _order(remote, request) if request else _table(remote)
        else:
            print(ros_options.NO_ANSWER, file=sys.stderr)
            status = 1
    if status != 2 and len(remote.statuses) < remote.swarm_size:
        print(f"only {len(remote.statuses)} of {remote.swarm_size} robots answer", file=sys.stderr)
    return leave_ros(status)


def _order(remote: Remote, request: dict[str, Any]) -> int:
    action, wanted = request["action"], (0, 0)
    if action != "stop":
        answer = remote.call(**request)
        if answer is None or not answer.accepted:
            print(f"refused: {answer.reason}" if answer else "no robot answers the call", file=sys.stderr)
            return 2 if answer else 1
        wanted = answer.order_version, answer.stop_epoch
    if behind := remote.unconfirmed(action, wanted[0]):
        print(f"{action}: not confirmed by {', '.join(behind)}", file=sys.stderr)
        return 1
    print(f"{action}: confirmed by {len(remote.statuses)} robots")
    if action != "stop" and wanted[1] % 2:
        print("the emergency stop is latched, so nothing moves until `tripd-swarm release`", file=sys.stderr)
    return 0


def _table(remote: Remote) -> int:
    guard = remote.guard_actions()
    rows = [("robot", "state", "x", "y", "residual", "wakes/s", "neighbours (age)", "dropped", "guard", "")]
    for name, s in sorted(remote.statuses.items(), key=lambda item: (len(item[0]), item[0])):
        ages = " ".join(f"{j} ({age:.1f} s)" for j, age in zip(s.neighbours, s.neighbour_ages, strict=True))
        figures = f"{s.position[0]:.2f}", f"{s.position[1]:.2f}", f"{s.residual:.3f}", f"{s.wake_rate:.0f}"
        rows.append(
            (name, s.state, *figures, ages, str(sum(s.drop_counts)), str(guard.get(name, "-")), s.detail)
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    return 0
