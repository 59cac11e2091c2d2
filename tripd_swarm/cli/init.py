"""`tripd-swarm init`: writes a scenario to start from."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from tripd_swarm.errors import BadInput
from tripd_swarm.resources import share_path


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "init",
        help="write a commented scenario to start from",
        description="Write a small, commented scenario. An existing file is never overwritten.",
    )
    parser.add_argument(
        "file", nargs="?", default="scenario.yaml", metavar="FILE", help="default: scenario.yaml"
    )
    parser.set_defaults(handler=_init)


def _init(args: argparse.Namespace) -> int:
    text = share_path("config", "starter.yaml").read_text(encoding="utf-8")
    hint = f"# yaml-language-server: $schema={share_path('config', 'scenario.schema.json').as_uri()}\n"
    try:
        with Path(args.file).open("x", encoding="utf-8") as file:
            file.write(hint + text)
    except FileExistsError:
        raise BadInput(f"{args.file} exists already; name another file, or remove it first") from None
    except OSError as error:
        raise BadInput(f"{args.file} cannot be written: {error.strerror}") from None
    print(f"wrote {args.file}; try it with: tripd-swarm simulate {args.file}")
    return 0
