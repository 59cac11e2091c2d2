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
    scenario = node.load_scenario()
    try:
        robots = [*map(scenario.robot, declare(node, "name").split())] or scenario.robots
    except ValueError as error:
        raise BadInput(f"name: {error}") from None
    publishers = {robot.name: CommandPublisher(node, robot) for robot in robots}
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
