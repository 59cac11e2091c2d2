"""A way to put a fault of one's own between a simulated robot's controller and its base."""

from __future__ import annotations

from collections.abc import Sequence

from tripd_swarm.control.messages import Command, Measurement
from tripd_swarm.world.sensed.scan import Scan


class Tamper:
    """It passes everything on unchanged. Override any method, and hand it to `Simulation.tamper`."""

    def pose(self, t: float, own: Measurement, poses: Sequence[Measurement]) -> Measurement | None:
        """What the robot is told, if anything. `poses` has every robot's, as sound sensors give them."""
        return own

    def scan(self, t: float, scan: Scan) -> Scan | None:
        """What its lidar gives, if anything."""
        return scan

    def command(self, command: Command) -> Command:
        """What reaches the base. It is called once a period."""
        return command
