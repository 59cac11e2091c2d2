# Three TurtleBot4s, undocked. Stand each at its start, facing along x, and reset its odometry there.
version: 1
arena: {min: [0, 0], max: [6, 4]}
defaults:
  drive: differential
  radius: 0.18
  wheel_separation: 0.233
  velocity_bounds: [-0.3, 0.3]   # the base's limit in safe mode is 0.31 m/s
  input_bounds: [-0.7, 0.7]
  max_turn_rate: 1.8             # the base's limit is 1.9 rad/s
  reverse: false                 # unless the base's safety_override is backup_only or full
  odometry_origin: start         # remove this with pose_source: pose or tf
  command: twist_stamped         # on Humble: twist
  scan_topic: scan
  scan_pose: [-0.04, 0, 90deg]   # remove this to take it from tf
safety: {margin: 0.15, reaction_time: 0.6}
robots:
  - {name: tb1, start: [0.7, 0.9]}
  - {name: tb2, start: [0.7, 2.0]}
  - {name: tb3, start: [0.7, 3.1]}
shape: arrow
spacing: 1.1
goal: [4.8, 2]
