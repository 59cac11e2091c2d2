"""One robot's controller, the same on a robot and in the simulator."""

from tripd_swarm.control.controller import DEFAULT_WAKE_RATE, Controller
from tripd_swarm.control.messages import (
    COMMAND_PERIOD,
    Beacon,
    Command,
    EdgeMessage,
    Event,
    Goal,
    Measurement,
    Order,
    Shape,
    Sighting,
    Status,
    Velocity,
)
from tripd_swarm.control.orders.steering import OrderError
from tripd_swarm.world.sensed.scan import Scan

__all__ = [
    "COMMAND_PERIOD",
    "DEFAULT_WAKE_RATE",
    "Beacon",
    "Command",
    "Controller",
    "EdgeMessage",
    "Event",
    "Goal",
    "Measurement",
    "Order",
    "OrderError",
    "Scan",
    "Shape",
    "Sighting",
    "Status",
    "Velocity",
]
