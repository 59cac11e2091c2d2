"""The swarm's topic names, all relative, and their qualities of service."""

from __future__ import annotations

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from tripd_swarm.control.messages import Cell
from tripd_swarm.formation.model import Robot

ORDERS = "swarm/orders"
ROUTES = "swarm/routes"
SIGHTINGS = "swarm/sightings"
STOP_EPOCH = "swarm/stop_epoch"
STATUS = "swarm/status"
GUARD = "swarm/guard"
EVENTS = "swarm/events"
START = "swarm/start"
MARKERS = "swarm/markers"
EMERGENCY_STOP = "swarm/emergency_stop"
RELEASE = "swarm/release"
GOAL = "goal_pose"
WAYPOINTS = "swarm/waypoints"
VELOCITY = "swarm/cmd_vel"
SHAPE = "swarm/shape"


def edge(sender: str, receiver: str) -> str:
    return f"edges/{sender}/{receiver}"


def beacons(cell: Cell) -> str:
    return f"beacons/x{cell[0]}_y{cell[1]}"


def intents(cell: Cell) -> str:
    return f"intents/x{cell[0]}_y{cell[1]}"


def steer(name: str) -> str:
    return f"{name}/steer"


def of_robot(robot: Robot, topic: str) -> str:
    return topic if topic.startswith("/") else f"{robot.name}/{topic}"


def best_effort(depth: int = 1) -> QoSProfile:
    """As a subscription, this matches any publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def reliable(depth: int = 1) -> QoSProfile:
    """As a publication, this matches any volatile subscriber."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE)


def latched(depth: int = 1) -> QoSProfile:
    return QoSProfile(
        depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
    )
