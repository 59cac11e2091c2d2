"""`operator_node`: a launch's progress, page, record and action. No robot needs it."""

from __future__ import annotations

import argparse
import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, NoReturn

from tripd_swarm.cli import recording
from tripd_swarm.errors import BadInput
from tripd_swarm.ros.process import Lifetime, leave_ros, start_ros
from tripd_swarm.ros.thrift import use_one_thread

if TYPE_CHECKING:
    from tripd_swarm.report.server import PageServer
    from tripd_swarm.ros.operator.remote import Remote
    from tripd_swarm.scenario import Scenario

_PERIOD = 0.2  # seconds between looks at the swarm's progress


def main(arguments: Sequence[str]) -> NoReturn:
    lifetime = Lifetime(is_starting=True)
    use_one_thread()
    parser = argparse.ArgumentParser(prog="operator_node", description="For the launch files.")
    parser.add_argument("file")
    for flag in ("--watch", "--out"):
        parser.add_argument(flag)
    parser.add_argument("--shape", default="formation")
    parser.add_argument("--plant", default="external")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--robot", action="append", default=[])
    own = [*arguments, "--ros-args"].index("--ros-args")
    args = parser.parse_args(arguments[:own])
    import tripd_swarm.cli.operator.desk  # noqa: F401  slow, so done while a signal still ends this at once

    lifetime.is_starting = False
    start_ros(arguments[own:])
    try:
        _operate(args, lifetime)
    except BadInput as error:
        print(error, file=sys.stderr)
        leave_ros(2)
    leave_ros(0)


def _operate(args: argparse.Namespace, lifetime: Lifetime) -> None:
    from tripd_swarm.cli.operator.desk import Desk, steering
    from tripd_swarm.report import RunWriter
    from tripd_swarm.report.server import PageServer
    from tripd_swarm.ros.operator import session
    from tripd_swarm.scenario import load

    scenario, out = load(args.file), args.out and os.path.expanduser(args.out)
    with ExitStack() as held:
        server = held.enter_context(closing(PageServer(args.watch))) if args.watch else None
        writer = RunWriter(out, scenario, seed=args.seed, kind="run", settings={"plant": args.plant})
        is_recorded = bool(server or out)
        remote = held.enter_context(
            steering(scenario.frame, has_action=not args.robot, listens=not is_recorded)
        )
        narrate = _narration(args, scenario, remote, server)
        if not is_recorded:
            while not lifetime.is_over:
                narrate()
                time.sleep(_PERIOD)
            return
        desk = Desk(remote, writer, server, "arrow" if args.shape == "arrow" else "swarm")
        robots, has_plant = args.robot or list(scenario.index), args.plant == "builtin"
        record = (
            session.Recording(desk.monitor, robots, has_plant=has_plant)
            if out
            else session.Joining(desk.monitor, desk.feed)
        )
        while not lifetime.is_over:
            record.has_begun |= record.is_overdue and not has_plant  # the others go on without a dead robot
            record.step()
            desk.show()
            narrate()
        ending = record.end()
        desk.end()
    if out:
        recording.sum_up(writer.close(ending.failure, interrupted=True, troubles=ending.troubles), out)


def _narration(
    args: argparse.Namespace, scenario: Scenario, remote: Remote, server: PageServer | None
) -> Callable[[], None]:
    from tripd_swarm.cli.operator.narrator import Narrator
    from tripd_swarm.client.connected import Connected

    namespace = f" --namespace {remote.get_namespace()}" * (remote.get_namespace() != "/")
    hint = (
        f"to see it, open {server.url}"
        if server
        else f"to see it, run `tripd-swarm watch{namespace}` in another terminal, or launch with watch:=true"
    )
    narrator, link, due = Narrator(args.shape, len(scenario.robots), hint), Connected(remote), 0.0

    def narrate() -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _PERIOD
            for line in narrator.lines(link.roll()):
                print(line, flush=True)

    return narrate
