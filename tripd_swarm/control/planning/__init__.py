"""From an order to a plan: the route, the pace, and this robot's share of the MPC."""
