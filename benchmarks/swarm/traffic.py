"""What one body of five sends in a steady cruise, by kind, in the simulator with default settings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from geometry_msgs.msg import Twist
from rclpy.serialization import serialize_message

from benchmarks.formation import cruise
from benchmarks.trips.tables import head, row
from tripd_swarm import msg
from tripd_swarm.control import COMMAND_PERIOD, Beacon, EdgeMessage, Order
from tripd_swarm.control.messages import Message
from tripd_swarm.ros import convert
from tripd_swarm.ros.robot import packets
from tripd_swarm.sim import UNKIND, Simulation

_FROM, _SECONDS = 8.0, 10.0
_STATUS_RATE = 2.0
_CASES = {"ideal": {}, "less kind base": {"base": UNKIND}, "30% loss, 300 ms": {"loss": 0.3, "delay": 0.3}}
_KINDS = "edge", "beacon", "order", "sighting"


def _packed(message: Message) -> tuple[str, bytes]:
    if isinstance(message, EdgeMessage):
        return "edge", packets.write_edge(message)
    if isinstance(message, Beacon):
        return "beacon", packets.write_intent_beacon(message, message.intent)
    if isinstance(message, Order):
        return "order", serialize_message(convert.write_order(message))
    return "sighting", packets.write_sighting(message)


def _sent(options: dict[str, object]) -> dict[str, tuple[float, float]]:
    """Packets and their bytes in a second. DDS sends one to each receiver."""
    simulation, counts, sizes = Simulation(cruise(), **options), Counter[str](), Counter[str]()
    simulation.run(_FROM)
    send, robots = simulation.network.send, len(simulation.scenario.robots)

    def counted(t: float, sender: int, receiver: int, message: Message) -> None:
        kind, data = _packed(message)
        counts[kind] += 1
        sizes[kind] += len(data)
        send(t, sender, receiver, message)

    simulation.network.send = counted
    simulation.run(_SECONDS)
    return {kind: (counts[kind] / robots / _SECONDS, sizes[kind] / robots / _SECONDS) for kind in _KINDS}


def report() -> Iterator[str]:
    status = msg.RobotStatus(name="r1", state="moving", neighbours=["r2", "r3"], neighbour_ages=[0.0, 0.0])
    status_size = len(serialize_message(status)) + len(serialize_message(msg.GuardStatus(name="r1")))
    fixed = [
        (1 / COMMAND_PERIOD, len(serialize_message(Twist())) / COMMAND_PERIOD),
        (2 * _STATUS_RATE, _STATUS_RATE * status_size),
    ]
    yield from head(
        "packets (kB) a second", *(f"{kind}s" for kind in _KINDS), "commands", "status, if watched", "all"
    )
    for name, options in _CASES.items():
        parts = [*_sent(options).values(), *fixed]
        parts.append(tuple(map(sum, zip(*parts, strict=True))))
        yield row(name, *(f"{count:.1f} ({size / 1e3:.1f})" for count, size in parts))
