"""Plants, lossy links and a whole swarm in one process."""

from tripd_swarm.sim.base import UNKIND, Base
from tripd_swarm.sim.swarm import Simulation

__all__ = ["UNKIND", "Base", "Simulation"]
