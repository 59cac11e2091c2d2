"""Real processes over real DDS on loopback: rhythm, discovery, CPU and memory."""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.swarm.cases import known
from tripd_swarm.scenario import Scenario, arrow, dump, from_dict


def _points(count: int) -> Scenario:
    return from_dict(
        {"robots": count, "shape": "arrow", "spacing": 0.5, "start": {"spacing": 0.6}, "goal": [12, 0]}
    )


def _listen(domain: int, name: str, pipe: Any) -> None:
    """Send back when one robot's commands were published, by its own stamps, and its status with each."""
    from geometry_msgs.msg import Twist

    from tripd_swarm.msg import RobotStatus
    from tripd_swarm.ros import isolation, topics
    from tripd_swarm.ros.polled import PolledNode
    from tripd_swarm.ros.process import leave_ros, start_ros

    isolation.enter(domain)
    start_ros()
    node, stamps, statuses = PolledNode("listener", lean=True), [], []

    def on_status(status: Any) -> None:
        if status.name == name:
            statuses.append((time.monotonic(), status.state, status.wake_rate, status.edge_messages_sent))

    status = node.create_subscription(RobotStatus, topics.STATUS, on_status, topics.best_effort(256))
    commands = node.create_subscription(Twist, f"{name}/cmd_vel", print, topics.best_effort(100))
    while not pipe.poll(0.1):
        node.take([status])
        while taken := commands.handle.take_message(Twist, False):
            if statuses and statuses[-1][1] != "waiting":
                stamps.append(taken[1]["source_timestamp"] / 1e9)
    pipe.send((stamps, statuses))
    leave_ros(0)


def _measure(label: str, scenario: Scenario, *options: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "scenario.yaml"), Path(folder, "run")
        file.write_text(dump(scenario), encoding="utf-8")
        command = [sys.executable, "-m", "tripd_swarm.cli", "run", str(file), "--out", str(out), *options]
        with Path(folder, "log").open("w+") as log:
            run, began = psutil.Popen(command, stdout=log, stderr=subprocess.STDOUT), time.monotonic()
            while not (hint := re.search(r"--local (\d+)", Path(log.name).read_text())):
                time.sleep(0.1)
        context = get_context("spawn")
        ours, theirs = context.Pipe()
        context.Process(target=_listen, args=(int(hint[1]), scenario.robots[1].name, theirs)).start()
        while run.poll() is None and (out / "trajectory.csv").read_text().count("\n") < 2:
            time.sleep(0.1)
        start_up = time.monotonic() - began
        nodes = [child for child in run.children() if "robot" in child.cmdline()]
        for node in nodes:
            node.cpu_percent()
        time.sleep(5)
        cpu, memory = (
            np.mean([node.cpu_percent() for node in nodes]),
            max(node.memory_info().rss for node in nodes),
        )
        run.wait()
        ours.send(None)
        stamps, statuses = ours.recv()
        summary = json.loads((out / "summary.json").read_text())

    times, states, wake_rates, sent = map(np.array, zip(*statuses, strict=True))
    rates = np.diff(sent) / np.diff(times)
    moving = states[1:] == "moving"
    cells = [
        f"{np.median(wake_rates[1:][moving]):.0f}",
        f"{1e3 * np.percentile(np.diff(stamps), 99):.0f} ms",
        f"{start_up:.0f} s",
        f"{summary['status']}, {100 * max(summary['formation_error'], summary['target_error']):.1f} "
        f"cm at {summary['duration']:.0f} s",
        f"{cpu:.1f}%",
        f"{memory / 1e6:.0f} MB",
        f"{rates[-6:].mean() / np.median(rates[moving]):.1%}",
    ]
    return f"| {label} | {' | '.join(cells)} |"


def report() -> Iterator[str]:
    yield (
        "| swarm | wake-ups a second | command gap, p99 | start-up | result | CPU | memory | "
        "messages at rest / in motion |"
    )
    yield "| --- " * 8 + "|"
    yield _measure("leader5", known("leader5"), "--wake-rate", "200", "--duration", "25")
    yield _measure("arrow, 5 bodies", arrow(), "--duration", "25")
    yield _measure("arrow, 50 points", _points(50), "--duration", "30")
    yield _measure("arrow, 50 bodies", arrow(50), "--duration", "90")
