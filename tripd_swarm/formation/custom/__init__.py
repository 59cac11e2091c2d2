"""A local problem beyond scalar weights and boxes: matrices, linear constraints and extensions."""
