"""TriPD-Dist and dual decomposition, on a graph of agents."""
