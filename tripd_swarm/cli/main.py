"""Parses the command line, runs one command, and turns bad input into exit status 2."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from tripd_swarm.cli.errors import BadInput

_COMMANDS = ("run", "simulate", "solve", "check", "init", "report", "steer")


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are tiny, so more threads only contend. This must come before numpy loads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    from tripd_swarm.scenario import ScenarioError

    parser = argparse.ArgumentParser(
        prog="tripd-swarm",
        description="Formation control for robot swarms, with no coordinator.",
        epilog="Exit status: 0 done, 1 the run failed, 2 bad input. Each command has its own --help.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        if find_spec(f"tripd_swarm.cli.{name}"):
            import_module(f"tripd_swarm.cli.{name}").add_parser(commands)
    args = parser.parse_args(argv)
    try:
        status: int = args.handler(args)
        sys.stdout.flush()
    except (BadInput, ScenarioError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status
