"""Prints the tables of docs/benchmarks.md, and redraws its plot."""

import argparse
from importlib import import_module
from pathlib import Path

from tripd_swarm.ros.thrift import use_one_thread

_PARTS = ("transmissions", "cpu", "closed_loop", "traffic", "scale", "dds")

if __name__ == "__main__":
    use_one_thread()
    parser = argparse.ArgumentParser(prog="python -m benchmarks.swarm", description=__doc__)
    parser.add_argument("--only", choices=_PARTS, nargs="+", default=_PARTS)
    parser.add_argument("--node", type=Path, metavar="FILE", help="only a real node's cost on this scenario")
    args = parser.parse_args()
    if args.node:
        print(import_module("benchmarks.swarm.dds").of_file(args.node))
    for part in () if args.node else args.only:
        module = import_module(f"benchmarks.swarm.{part}")
        print(f"\n{module.__doc__}\n")
        for line in module.report():
            print(line, flush=True)
