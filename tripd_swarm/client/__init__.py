"""Scripts for a swarm, simulated or real."""

from tripd_swarm.client.errors import NoAnswer, NotArrived, Refused, SwarmError, TimedOut
from tripd_swarm.client.swarm import Swarm
from tripd_swarm.client.task import Task

__all__ = ["NoAnswer", "NotArrived", "Refused", "Swarm", "SwarmError", "Task", "TimedOut"]
