"""The loop of a robot's process. In a simulated crowd, many nodes take turns in one."""

from __future__ import annotations

import gc
import math
import random
import time
from collections.abc import Sequence

from tripd_swarm.control import COMMAND_PERIOD
from tripd_swarm.ros.commands import halt
from tripd_swarm.ros.parameters import declare
from tripd_swarm.ros.process import Lifetime
from tripd_swarm.ros.robot.node import UNTIL_A_POSE, RobotNode
from tripd_swarm.ros.thrift import let_main_thread_finish, step_back, use_huge_pages

_BATCH = 4  # nodes that command together, which is quicker than one by one
_SLACK = 0.002  # seconds that a shared process oversleeps, so as to wake once for several nodes


def main(lifetime: Lifetime, *, lean: bool) -> None:
    first = RobotNode(lean=lean)
    others = declare(first, "company").split()
    nodes = [first, *(RobotNode(lean=lean, name=name, scenario=first.scenario) for name in others)]
    if others:
        _stagger(nodes)
    elif lean:  # or the one plant of a crowd would get no more of the CPU than each of its robots
        step_back()
    let_main_thread_finish()
    gc.freeze()  # or each full collection would go through all that was imported
    use_huge_pages()
    due, commands = [0.0] * len(nodes), [0.0] * len(nodes)
    try:
        while not lifetime.is_over:
            k, now = due.index(min(due)), time.monotonic()
            if due[k] > now:
                nodes[k].rest(due[k] + _SLACK * bool(others))
            elif now - due[k] < COMMAND_PERIOD and min(commands) <= now:  # a wake-up can wait that long
                k = commands.index(min(commands))
            due[k] = nodes[k].step()
            commands[k] = nodes[k].next_command
    finally:
        halt([node.commands for node in nodes])


def _stagger(nodes: Sequence[RobotNode]) -> None:
    """They also start whole periods apart, or all would plan in the same one."""
    offset, batches = random.uniform(0.0, COMMAND_PERIOD), math.ceil(len(nodes) / _BATCH)
    for k, node in enumerate(nodes):
        node.phase = offset + COMMAND_PERIOD * (k % batches / batches + k) % UNTIL_A_POSE
