"""The options of `simulate` for how the bases behave, and for what is done to them."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tripd_swarm.cli import numbers
from tripd_swarm.errors import BadInput

if TYPE_CHECKING:
    from tripd_swarm.scenario import Scenario
    from tripd_swarm.sim import Base
    from tripd_swarm.sim.disturbances import Hold, Push

_FIELDS = {
    "lag": (numbers.non_negative, "S", "time constant of the loops for speed and turn rate"),
    "command_delay": (numbers.non_negative, "S", "each command is this late"),
    "pose_rate": (numbers.positive, "HZ", "poses a second"),
    "pose_delay": (numbers.non_negative, "S", "each pose is this late"),
    "slip": (numbers.share, "SHARE", "mean share of the commanded travel and turn that is lost"),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the robots' bases")
    group.add_argument(
        "--base",
        choices=("ideal", "unkind"),
        default="ideal",
        help="unkind lags, slips, and has slow, late poses; the next five override it (default: ideal)",
    )
    for name, (kind, unit, meaning) in _FIELDS.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar=unit, help=meaning)
    for flag, words, meaning in (
        ("--hold", ("NAME", "START", "SECONDS"), "keep a robot from moving or turning"),
        ("--push", ("NAME", "AT", "DX", "DY"), "slide a robot by DX, DY metres in half a second"),
    ):
        group.add_argument(
            flag, nargs=len(words), action="append", default=[], metavar=words, help=f"{meaning}; repeatable"
        )


def base_of(args: argparse.Namespace) -> Base:
    from tripd_swarm.sim.base import PRESETS

    given = {name: value for name in _FIELDS if (value := getattr(args, name)) is not None}
    return replace(PRESETS[args.base], **given)


def disturbances_of(args: argparse.Namespace, scenario: Scenario) -> tuple[list[Hold], list[Push]]:
    from tripd_swarm.sim.disturbances import Hold, Push
    from tripd_swarm.sim.plant import check_push

    def read(flag: str, words: Sequence[str], *kinds: Callable[[str], float]) -> tuple[Any, ...]:
        try:
            name, start = scenario.robot(words[0]).name, numbers.non_negative(words[1])
            if args.duration and start >= args.duration:
                raise BadInput(f"the run is over by {args.duration:g} s; give a longer --duration")
            return name, start, *(kind(word) for kind, word in zip(kinds, words[2:], strict=True))
        except (ValueError, argparse.ArgumentTypeError) as error:
            raise BadInput(f"{flag} {' '.join(words)}: {error}") from None

    holds = [Hold(*read("--hold", words, numbers.positive)) for words in args.hold]
    pushes = [Push(*read("--push", words, numbers.finite, numbers.finite)) for words in args.push]
    for push in pushes:
        check_push((push.dx, push.dy))
    return holds, pushes
