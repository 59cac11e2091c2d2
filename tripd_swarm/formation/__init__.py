"""Dynamics, shapes, the MPC problem and its splits. What is public is what an extension is written with."""

from tripd_swarm.formation.custom.interface import Constraint, Cost, Plan

__all__ = ["Constraint", "Cost", "Plan"]
