"""Hearing the other robots, and speaking to them."""
