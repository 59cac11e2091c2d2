"""TriPD, its block-coordinate and distributed forms, and the methods it is compared with.

After Latafat, Freris and Patrinos, "A New Randomized Block-Coordinate Primal-Dual Proximal Algorithm
for Distributed Optimization", whose symbols this package uses. It needs numpy and scipy alone.
"""

from tripd_swarm.optim.block import tripd_bc
from tripd_swarm.optim.block_operator import Block
from tripd_swarm.optim.decomposition import dual_decomposition
from tripd_swarm.optim.distributed import DistResult, tripd_dist
from tripd_swarm.optim.function import Conjugate, Function, SeparableSum, Zero
from tripd_swarm.optim.graph import Edge
from tripd_swarm.optim.linear import Inverse
from tripd_swarm.optim.penalties import L1, L2, ElasticNet, GroupL2, Hinge, Huber
from tripd_swarm.optim.problem import Problem
from tripd_swarm.optim.qp import QPResult, solve_qp
from tripd_swarm.optim.quadratics import LeastSquares, Quadratic, SquaredDistance
from tripd_swarm.optim.sets import AffineSet, Ball, Box, HalfSpace
from tripd_swarm.optim.solvers import Result, tripd, vu_condat
from tripd_swarm.optim.steps import StepSizeError

__all__ = [
    "L1",
    "L2",
    "AffineSet",
    "Ball",
    "Block",
    "Box",
    "Conjugate",
    "DistResult",
    "Edge",
    "ElasticNet",
    "Function",
    "GroupL2",
    "HalfSpace",
    "Hinge",
    "Huber",
    "Inverse",
    "LeastSquares",
    "Problem",
    "QPResult",
    "Quadratic",
    "Result",
    "SeparableSum",
    "SquaredDistance",
    "StepSizeError",
    "Zero",
    "dual_decomposition",
    "solve_qp",
    "tripd",
    "tripd_bc",
    "tripd_dist",
    "vu_condat",
]
