"""Real processes over real DDS on loopback, under `tripd-swarm run`: CPU, memory and rhythm."""

from __future__ import annotations

import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import yaml

from benchmarks.trips.tables import head, row
from tripd_swarm.scenario import arrow, dump, load, save

ROOT, RELEASE = Path(__file__).parents[2], "7ec2b8e"
_WINDOW, _REPEATS = 6.0, 7  # seconds from when the robots set off, and runs of each commit
# As text, since the first release must read them too.
_CRUISE = {
    "robots": 5,
    "defaults": {"radius": 0.2, "velocity_bounds": [-1, 1], "input_bounds": [-1, 1]},
    "start": {"shape": "arrow", "center": [0, 0], "spacing": 1},
} | {"shape": "arrow", "spacing": 1, "goal": [20, 0]}
CASES = {
    "the arrow forms": (ROOT / "config" / "arrow.yaml").read_text(encoding="utf-8"),
    "it cruises": yaml.safe_dump(_CRUISE),
}


class Run(NamedTuple):
    cpu: float  # of one core, the mean over the robots' processes
    memory: float  # bytes, the largest resident set
    processes: int
    start_up: float
    summary: dict[str, Any]
    gaps: list[float]  # between the commands of the robots that were listened to
    wake_rates: list[float]  # in every status of a moving robot


def _listen(domain: int, names: Sequence[str], pipe: Any) -> None:
    """Commands are timed by their senders' own stamps."""
    from geometry_msgs.msg import Twist

    from tripd_swarm.msg import RobotStatus
    from tripd_swarm.ros import isolation, topics
    from tripd_swarm.ros.polled import PolledNode
    from tripd_swarm.ros.process import leave_ros, start_ros

    isolation.enter(domain)
    start_ros()
    node, rates = PolledNode("listener", lean=True), []

    def on_status(status: Any) -> None:
        rates.extend([status.wake_rate] * (status.state == "moving"))

    status = node.create_subscription(RobotStatus, topics.STATUS, on_status, topics.best_effort(200))
    stamps: dict[Any, list[float]] = {
        node.create_subscription(Twist, f"{name}/cmd_vel", print, topics.best_effort(100)): []
        for name in names
    }
    while not pipe.poll(0.25):
        node.take([status])
        for commands, times in stamps.items():
            while taken := commands.handle.take_message(Twist, True):
                times.extend([taken[1]["source_timestamp"] / 1e9] * bool(rates))
    pipe.send(([gap for times in stamps.values() for gap in np.diff(times).tolist()], rates))
    leave_ros(0)


def measure(text: str, seconds: float, *, tree: Path = ROOT, listened: Sequence[str] = ()) -> Run:
    """Run a scenario with the code in `tree`. CPU time is taken over its first `seconds` of motion.

    The run is then ended, unless some robots are `listened` to.
    """
    with tempfile.TemporaryDirectory() as folder:
        file, out, log = (Path(folder, name) for name in ("scenario.yaml", "run", "log"))
        file.write_text(text, encoding="utf-8")
        command = [
            sys.executable,
            "-m",
            "tripd_swarm.cli",
            "run",
            file,
            "--out",
            out,
            *["--duration", "999"] * (not listened),
        ]
        with log.open("w") as lines:
            where = {"cwd": tree, "env": os.environ | {"PYTHONPATH": str(tree)}}
            run = psutil.Popen(list(map(str, command)), stdout=lines, stderr=subprocess.STDOUT, **where)
        began = time.monotonic()

        def wait_for(path: Path, pattern: str) -> re.Match[str]:
            while not (found := path.exists() and re.search(pattern, path.read_text(encoding="utf-8"))):
                if run.poll() is not None:
                    raise RuntimeError(log.read_text(encoding="utf-8"))
                time.sleep(0.1)
            return found

        context = get_context("spawn")
        domain, (ours, theirs) = int(wait_for(log, r"--local (\d+)")[1]), context.Pipe()
        if listened:
            context.Process(target=_listen, args=(domain, listened, theirs), daemon=True).start()
        wait_for(out / "trajectory.csv", "\n.*\n")  # which comes within about a second
        start_up, nodes = time.monotonic() - began, [c for c in run.children() if "robot" in c.cmdline()]
        before = [sum(node.cpu_times()[:2]) for node in nodes]
        time.sleep(seconds)
        cpu = (np.mean([sum(node.cpu_times()[:2]) for node in nodes]) - np.mean(before)) / seconds
        memory = max(node.memory_info().rss for node in nodes)
        if not listened:
            run.send_signal(signal.SIGINT)
        run.wait()
        ours.send(None)
        heard = ours.recv() if listened else ([], [])
        return Run(
            float(cpu), memory, len(nodes), start_up, json.loads((out / "summary.json").read_text()), *heard
        )


@contextmanager
def _release() -> Iterator[Path]:
    """The first release's code, with this checkout's messages, which hold all of its own unchanged."""
    with tempfile.TemporaryDirectory() as folder:
        files = subprocess.check_output(["git", "-C", str(ROOT), "archive", RELEASE])
        with tarfile.open(fileobj=io.BytesIO(files)) as archive:
            archive.extractall(folder, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
        built, package = ROOT / "tripd_swarm", Path(folder, "tripd_swarm")
        for name in ("msg", "srv"):
            shutil.copytree(built / name, package / name)
        for library in built.glob("*.so"):
            shutil.copy(library, package)
        yield Path(folder)


def against_release() -> Iterator[str]:
    titles = "five bodies", "CPU", f"at {RELEASE}", "ratio", "in single turns", "memory", f"at {RELEASE}"
    yield from head(*titles)
    with _release() as release:
        for label, text in CASES.items():
            turns = [
                [measure(text, _WINDOW, tree=tree)[:2] for tree in (ROOT, release)] for _ in range(_REPEATS)
            ]
            (cpu, memory), (old_cpu, old_memory) = np.mean(turns, axis=0)
            ratios = [ours[0] / theirs[0] for ours, theirs in turns]
            cells = (
                f"{cpu:.1%}",
                f"{old_cpu:.1%}",
                f"{cpu / old_cpu:.2f}",
                f"{min(ratios):.2f} to {max(ratios):.2f}",
            )
            yield row(label, *cells, f"{memory / 1e6:.0f} MB", f"{old_memory / 1e6:.0f} MB")


def crowd(count: int) -> Iterator[str]:
    scenario = arrow(count)
    run = measure(dump(scenario), 3 * _WINDOW, listened=list(scenario.index)[1::10])
    summary, (usual, rare) = run.summary, 1e3 * np.percentile(run.gaps, [50, 99])
    yield (
        f"\n{count} bodies: {summary['status']}, arrived: {summary['arrived']}, "
        f"least clearance {summary['least_clearance']:.2f} m, start-up {run.start_up:.0f} s\n"
        f"command gap: median {usual:.0f} ms, p99 {rare:.0f} ms; "
        f"warnings: {summary['warnings']}; {np.mean(run.wake_rates):.1f} wake-ups a second; "
        f"each of {run.processes} processes takes {run.cpu:.1%} of a core and {run.memory / 1e6:.0f} MB"
    )


def of_file(file: Path) -> str:
    """Every robot gets a lidar."""
    scenario = load(file)
    robots = tuple(replace(robot, scan_topic="scan", scan_pose=(0.0, 0.0, 0.0)) for robot in scenario.robots)
    with tempfile.TemporaryDirectory() as folder:
        save(replace(scenario, robots=robots), copy := Path(folder, "scenario.yaml"))
        keys = yaml.safe_load(copy.read_text(encoding="utf-8"))
        keys |= {"map": str(Path(folder, keys["map"]))} if scenario.map else {}
        run = measure(yaml.safe_dump(keys), 3 * _WINDOW)
    return f"with a lidar, a node takes {run.cpu:.1%} of a core and {run.memory / 1e6:.0f} MB"


def report() -> Iterator[str]:
    yield from against_release()
    yield from crowd(50)
