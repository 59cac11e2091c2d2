"""A robot that has broken ranks: its own way, and how it gets past the others."""
