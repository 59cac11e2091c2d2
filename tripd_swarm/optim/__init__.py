"""TriPD, its block-coordinate and distributed forms, and the methods it is compared with.

After Latafat, Freris and Patrinos, "A New Randomized Block-Coordinate Primal-Dual Proximal Algorithm
for Distributed Optimization", whose symbols this package uses. It needs numpy and scipy alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tripd_swarm.optim.central.block import tripd_bc
    from tripd_swarm.optim.central.block_operator import Block
    from tripd_swarm.optim.central.solvers import Result, tripd, vu_condat
    from tripd_swarm.optim.distributed.decomposition import dual_decomposition
    from tripd_swarm.optim.distributed.graph import Edge
    from tripd_swarm.optim.distributed.solve import DistResult, tripd_dist
    from tripd_swarm.optim.functions.interface import Conjugate, Function, SeparableSum, Zero
    from tripd_swarm.optim.functions.penalties import L1, L2, ElasticNet, GroupL2, Hinge, Huber
    from tripd_swarm.optim.functions.quadratics import LeastSquares, Quadratic, SquaredDistance
    from tripd_swarm.optim.functions.sets import AffineSet, Ball, Box, HalfSpace
    from tripd_swarm.optim.linear import Inverse
    from tripd_swarm.optim.problem import Problem
    from tripd_swarm.optim.qp import QPResult, solve_qp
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
_HOMES = (
    *("central.block", "central.block_operator", "central.solvers"),
    *("distributed.decomposition", "distributed.graph", "distributed.solve"),
    *("functions.interface", "functions.penalties", "functions.quadratics", "functions.sets"),
    *("linear", "problem", "qp", "steps"),
)


def __getattr__(name: str) -> object:
    """Loads the library on first use. A robot needs only the agent, and is spared scipy's 25 MB."""
    for home in _HOMES if name in __all__ else ():
        if name in vars(module := import_module(f"{__name__}.{home}")):
            return vars(module)[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
