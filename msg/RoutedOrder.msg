# An order with a way for the formation's centre to its next waypoint, on swarm/routes.

Order order
uint64 key         # the highest wins
float64[] corners  # x and y for each
