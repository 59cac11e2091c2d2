"""Prints the tables of docs/benchmarks.md, and redraws its plot."""

import argparse
from importlib import import_module

from tripd_swarm.ros.process import use_one_thread

_PARTS = ("transmissions", "cpu", "closed_loop", "traffic", "scale", "dds")

if __name__ == "__main__":
    use_one_thread()
    parser = argparse.ArgumentParser(prog="python -m benchmarks.swarm", description=__doc__)
    parser.add_argument("--only", choices=_PARTS, nargs="+", default=_PARTS)
    for part in parser.parse_args().only:
        module = import_module(f"benchmarks.swarm.{part}")
        print(f"\n{module.__doc__}\n")
        for line in module.report():
            print(line, flush=True)
