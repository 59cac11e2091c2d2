"""Convex functions, each with its proximal map."""
