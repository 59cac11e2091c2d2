# A tripd_swarm scenario. Lengths are in metres, times in seconds and angles in radians.
#   tripd-swarm check FILE      says what is wrong with it
#   tripd-swarm simulate FILE   tries it, with no ROS
#   tripd-swarm run FILE        runs one ROS 2 process for each robot
version: 1
arena: {min: [0, 0], max: [12, 8]}    # the walls

robots: 4                             # or a list: - {name: tb1, start: [1, 2], yaw: 0}
start: {shape: polygon, center: [2.5, 4], spacing: 1.5}

defaults:                             # any robot can override these
  radius: 0.2                         # without one, a robot is a point and avoids nothing
  drive: holonomic                    # or differential
  velocity_bounds: [-1, 1]
  input_bounds: [-1, 1]               # acceleration, and how hard it can brake

shape: grid                           # arrow, line, column, circle or grid
spacing: 1.2
goal: [9.5, 4]                        # where the shape's centre, or an arrow's tip, goes
heading: 0
leaders: all                          # who knows the goal: all, tip, or a list of names

obstacles:
  - {center: [6, 4.3], radius: 0.4}   # or a box: {min: [5, 0], max: [6, 2]}
