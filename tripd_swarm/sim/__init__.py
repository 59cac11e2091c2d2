"""Plants, lossy links and a whole swarm in one process."""

from tripd_swarm.sim.base import UNKIND, Base
from tripd_swarm.sim.lidar import Lidar
from tripd_swarm.sim.swarm import Simulation
from tripd_swarm.sim.tampering import Tamper
from tripd_swarm.world.geometry import Box, Disc

__all__ = ["UNKIND", "Base", "Box", "Disc", "Lidar", "Simulation", "Tamper"]
