"""Plants, lossy links and a whole swarm in one process."""

from tripd_swarm.sim.base import UNKIND, Base
from tripd_swarm.sim.swarm import Simulation
from tripd_swarm.sim.tampering import Tamper

__all__ = ["UNKIND", "Base", "Simulation", "Tamper"]
