"""Gets a running swarm's scenario from one of its robots, so that a watcher needs no file."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import yaml
from std_msgs.msg import String

from tripd_swarm import msg
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.model import Scenario
from tripd_swarm.ros import topics
from tripd_swarm.ros.operator import names
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.scenario import from_dict

_PATIENCE = 3.0  # seconds before another robot is asked. Each sends the whole map


class Finder(PolledNode):
    def __init__(self) -> None:
        super().__init__("swarm_finder", lean=True)

    def find(self, give_up: Callable[[], bool]) -> Scenario | None:
        """None if no robot is heard."""
        heard: set[str] = set()
        texts: list[Any] = []
        asked: dict[str, Any] = {}
        due = 0.0
        listener = self.create_subscription(
            msg.RobotStatus, topics.STATUS, lambda status: heard.add(status.name), topics.best_effort(8)
        )
        while not (texts or give_up()):
            time.sleep(0.02)
            self.poll()
            if time.monotonic() > due and (name := min(heard - {*asked}, default="")):
                asked[name] = self.create_subscription(
                    String, names.scenario(name), texts.append, topics.latched()
                )
                due = time.monotonic() + _PATIENCE
        for subscription in (listener, *asked.values()):
            self.destroy_subscription(subscription)
        if not heard:
            return None
        try:
            return from_dict(yaml.safe_load(texts[0].data))
        except (IndexError, yaml.YAMLError):
            raise BadInput("the robots do not tell their scenario; give its FILE") from None
