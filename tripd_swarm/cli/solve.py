"""`tripd-swarm solve`: one open-loop problem."""

from __future__ import annotations

import argparse
import json
import sys
from typing import Any

from tripd_swarm.cli import extensions, numbers


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "solve",
        help="solve one open-loop problem and count the messages",
        description="Solve the scenario's MPC problem once, from rest at the starts, with TriPD-Dist on a "
        "perfect network. All variables start at zero. Exit status 1: infeasible, or no convergence.",
    )
    parser.add_argument("file", metavar="FILE", help="the scenario")
    parser.add_argument(
        "--split",
        type=str.lower,
        choices=("compact", "paper"),
        default="compact",
        help="compact (default) is what the robots run; paper is the paper's own, in which robots are points",
    )
    parser.add_argument(
        "--wake",
        type=numbers.positive_probability,
        default=1.0,
        metavar="P",
        help="each robot's chance of waking in a round (default: all wake)",
    )
    parser.add_argument("--rounds", type=numbers.count, metavar="K", help="run exactly K rounds")
    parser.add_argument("--seed", type=numbers.count, default=0, metavar="N", help="for --wake (default: 0)")
    parser.add_argument("--json", action="store_true", help="print the counts and every plan as JSON")
    extensions.add_option(parser)
    parser.set_defaults(handler=_solve)


def _solve(args: argparse.Namespace) -> int:
    from tripd_swarm.cli.progress import progress
    from tripd_swarm.sim.open_loop import solve

    scenario = extensions.runnable(args)
    with progress("rounds", args.rounds) as show:
        solution = solve(
            scenario, split=args.split, wake=args.wake, exactly=args.rounds, seed=args.seed, on_round=show
        )
    for warning in solution.warnings:
        print(f"infeasible: {warning}", file=sys.stderr)
    if args.json:
        robots = {
            name: {"states": x.tolist(), "inputs": u.tolist()} for name, (x, u) in solution.plans.items()
        }
        counts = {key: getattr(solution, key) for key in ("status", "rounds", "transmissions", "floats_sent")}
        print(json.dumps(counts | {"robots": robots}))
    else:
        print(
            f"{solution.status} after {solution.rounds:,} rounds: "
            f"{solution.transmissions:,} transmissions, {solution.floats_sent:,} floats"
        )
        for name, (states, _) in solution.plans.items():
            print(f"{name}: plans to reach ({states[-1, 0]:.3f}, {states[-1, 1]:.3f})")
    return int(solution.status == "infeasible" or (solution.status != "solved" and args.rounds is None))
