"""Each robot in a network namespace, with real loss, a partition that heals, and clocks minutes apart.

Everything happens inside a further namespace made here, so no packet can leave and nothing outlives the run.
It needs iproute2, nftables and faketime, and root or unprivileged user namespaces.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from tripd_swarm.cli.recording import sum_up
from tripd_swarm.control import Event
from tripd_swarm.report import RunWriter
from tripd_swarm.ros.isolation import OVERRIDES, loopback_settings
from tripd_swarm.ros.launching.nodes import swarm_nodes
from tripd_swarm.ros.operator.monitor import SAMPLE_PERIOD, Monitor
from tripd_swarm.ros.process import leave_ros, start_ros
from tripd_swarm.scenario import arrow

_SUBNET = "192.0.2"  # reserved for examples. The plant is .100, and its link to each robot loses nothing.
_CLOCK_SKEW = 240  # seconds from one robot to the next
_PATIENCE = 150.0


def _run(command: str, stdin: str | None = None) -> str:
    return subprocess.run(command.split(), input=stdin, text=True, check=True, stdout=subprocess.PIPE).stdout


def _build_network(count: int, percent: int) -> None:
    for command in (
        "mount -t tmpfs none /run",
        "mount -t tmpfs none /dev/shm",
        "ip link set lo up",
        "ip link add hub type bridge mcast_snooping 0",
    ):
        _run(command)
    _run(f"ip address add {_SUBNET}.100/24 dev hub")
    _run("ip link set hub up")
    for k in range(1, count + 1):
        _run(f"ip netns add robot{k}")
        _run(f"ip link add port{k} master hub up type veth peer name eth0 netns robot{k}")
        for command in (f"address add {_SUBNET}.{k}/24 dev eth0", "link set eth0 up", "link set lo up"):
            _run(f"ip -n robot{k} {command}")
        rules = f"""table ip radio {{
            counter lost {{ }}
            chain cut {{ type filter hook input priority 0; }}
            chain loss {{
                type filter hook input priority 1;
                ip saddr {_SUBNET}.1-{_SUBNET}.99 numgen random mod 100 < {percent} counter name lost drop
            }}
        }}"""
        _run(f"ip netns exec robot{k} nft -f -", rules)


def _partition(count: int, minority: set[int]) -> None:
    """With an empty minority, the network is whole."""
    for k in range(1, count + 1):
        others = [j for j in range(1, count + 1) if (j in minority) != (k in minority)]
        rules = [
            "flush chain ip radio cut",
            *(f"add rule ip radio cut ip saddr {_SUBNET}.{j} drop" for j in others),
        ]
        _run(f"ip netns exec robot{k} nft -f -", "\n".join(rules) + "\n")


def _experiment(loss: float, out: str | None, folder: Path) -> int:
    scenario = arrow()
    count = len(scenario.robots)
    writer = RunWriter(out, scenario, kind="run", settings={"loss": loss})
    _build_network(count, round(100 * loss))
    for name in (*OVERRIDES, *loopback_settings(0)):
        os.environ.pop(name, None)
    os.environ |= {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4", "FAKETIME_DONT_FAKE_MONOTONIC": "0"}
    nodes = []
    for k, spec in enumerate(swarm_nodes(scenario, folder, helpers=["plant"], wake_rate=50)):
        host = f"ip netns exec robot{k} faketime -f +{k * _CLOCK_SKEW}" if k else ""
        nodes.append(
            subprocess.Popen(
                [*host.split(), sys.executable, "-m", "tripd_swarm.ros.process", spec.kind, *spec.arguments()]
            )
        )
    start_ros()
    monitor = Monitor(scenario, writer)

    def watch(what: str, condition: Callable[[list[str]], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not condition(
            [monitor.statuses[n].state if n in monitor.statuses else "" for n in scenario.index]
        ):
            if time.monotonic() > deadline or any(node.poll() is not None for node in nodes):
                leave_ros(sum_up(writer.close(f"never saw that {what}"), out))
            time.sleep(SAMPLE_PERIOD)
            monitor.poll()
            if not monitor.without_pose():
                monitor.record()
        print(f"{monitor.t:5.1f} s: {what}", flush=True)
        writer.event(monitor.t, "", Event("info", "partition", what))

    def hears_all(name: str) -> bool:
        return bool(max(monitor.statuses[name].neighbour_ages) < 1)

    watch("all robots move", lambda states: set(states) == {"moving"} and all(map(hears_all, scenario.index)))
    _partition(count, {2, 3})
    split = monitor.t
    watch("r2 and r3, cut off, hold", lambda states: states[1:3] == ["holding"] * 2 and monitor.t > split + 6)
    _partition(count, set())
    watch(
        "the healed swarm is in formation",
        lambda states: set(states) == {"resting"} and writer.formation_error < 0.02,
    )
    counters = [json.loads(_run(f"ip netns exec robot{k} nft -j list counters")) for k in range(1, count + 1)]
    print(f"packets lost at random: {sum(c['nftables'][-1]['counter']['packets'] for c in counters)}")
    return sum_up(writer.close(), out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--loss", type=float, default=0.3, help="share of the packets between robots that is dropped"
    )
    parser.add_argument("--out", metavar="DIR", help="a new folder for the report")
    args = parser.parse_args()
    if os.getpid() != 1:
        os.environ["PATH"] += ":/usr/sbin:/sbin"
        as_root = ["--map-root-user"] * (os.geteuid() != 0)
        unshare = ["unshare", *as_root, "--net", "--mount", "--pid", "--mount-proc", "--kill-child"]
        os.execvp("unshare", [*unshare, sys.executable, "-m", "benchmarks.namespaces", *sys.argv[1:]])
    if len(json.loads(_run("ip -json link"))) > 1:
        sys.exit("this is process 1 but has a real network; run it from a shell instead")
    with tempfile.TemporaryDirectory() as folder:
        status = _experiment(args.loss, args.out, Path(folder))
    leave_ros(status)


if __name__ == "__main__":
    main()
