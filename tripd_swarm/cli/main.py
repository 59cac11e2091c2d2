"""Parses the command line, runs one command, and turns bad input into exit status 2."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Sequence

from tripd_swarm.cli import check, init, report, run, simulate, solve, steer
from tripd_swarm.cli.operator import watch
from tripd_swarm.errors import BadInput
from tripd_swarm.resources import share_path
from tripd_swarm.ros.thrift import use_one_thread


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        # package.xml, since a checkout and every kind of install have it.
        manifest = share_path("package.xml").read_text(encoding="utf-8")
        print(parser.prog, *re.findall("<version>(.*)</version>", manifest))
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    use_one_thread()
    parser = argparse.ArgumentParser(
        prog="tripd-swarm",
        description="Formation control for robot swarms, with no coordinator.",
        epilog="Exit status: 0 done, 1 the run failed, 2 bad input. Each command has its own --help.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (run, simulate, watch, solve, check, init, report, steer):
        command.add_parser(commands)
    args = parser.parse_args(argv)
    try:
        status: int = args.handler(args)
        sys.stdout.flush()
    except BadInput as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status
