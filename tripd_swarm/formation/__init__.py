"""Dynamics, shapes, the MPC problem and its splits."""

__all__: list[str] = []
