# All that the swarm has been told so far. Robots pass it among themselves; users send requests instead.

uint64 fingerprint
uint64 version        # the highest wins
float64[] slots       # x and y for each robot, for a formation that faces along x
float64 heading       # in force when no waypoint is
float64[] waypoints   # x, y and heading for each; the last is the goal
float64 vx
float64 vy
float64 seconds_left  # for which the velocity holds
