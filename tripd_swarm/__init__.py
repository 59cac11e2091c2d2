"""Distributed formation MPC for robot swarms, solved with TriPD-Dist."""
