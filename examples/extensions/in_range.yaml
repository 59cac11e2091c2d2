# The goal lies 9 m from the base station, so the arrow stops short of it, with its tip 5 m out.
robots: 3
defaults:
  radius: 0.2
  velocity_bounds: [-1, 1]
  extensions:
    - module: in_range.py
      options: {station: [0, 0], reach: 5}
start: {center: [1, 0]}
shape: arrow
goal: [9, 0]
