"""Sends zero for a robot whose commands stop, for bases that would drive on for ever."""

from __future__ import annotations

import time
from functools import partial

from tripd_swarm.control import Command
from tripd_swarm.errors import BadInput
from tripd_swarm.ros.commands import CommandPublisher, halt, subscribe_to_commands
from tripd_swarm.ros.launching.nodes import WATCHDOG
from tripd_swarm.ros.parameters import declare
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.process import Lifetime

_PERIOD = 0.02


def main(lifetime: Lifetime, *, lean: bool) -> None:
    node = PolledNode(WATCHDOG, lean=lean)
    scenario, only = node.load_scenario(), declare(node, "name")
    publishers = {r.name: CommandPublisher(node, r) for r in scenario.robots if only in ("", r.name)}
    if not publishers:
        raise BadInput(f"name: the scenario has no robot {only!r}")
    driving: dict[str, float] = {}

    def on_command(name: str, command: Command) -> None:
        driving.pop(name, None)
        if any(command):
            driving[name] = node.seconds()

    for name in publishers:
        subscribe_to_commands(node, scenario.robot(name), partial(on_command, name))
    while not lifetime.is_over:
        node.poll()
        for name, commanded in driving.items():  # until our own zero comes back
            if abs(node.seconds() - commanded) > scenario.safety.reaction_time - _PERIOD:
                publishers[name].publish(Command())
        time.sleep(_PERIOD)
    halt(publishers.values())
