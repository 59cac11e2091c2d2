"""Convex quadratic programs by TriPD."""

from tripd_swarm.optim.qp.solve import QPResult, solve_qp

__all__ = ["QPResult", "solve_qp"]
