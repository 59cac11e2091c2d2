# Three TurtleBot3 Burgers. Stand each at its start, facing along x, before you bring it up.
version: 1
arena: {min: [0, 0], max: [4, 3]}
defaults:
  drive: differential
  radius: 0.13
  wheel_separation: 0.16
  velocity_bounds: [-0.2, 0.2]   # the base's limit is 0.22 m/s
  input_bounds: [-0.5, 0.5]
  max_turn_rate: 2.5             # the base's limit is 2.84 rad/s
  odometry_origin: start         # remove this with pose_source: pose or tf
  watchdog: true                 # the base keeps its last command for ever
  command: twist_stamped         # on Humble: twist
  scan_topic: scan
  scan_pose: [-0.032, 0, 0]      # remove this to take it from tf
  base_frame: "{name}/base_footprint"
safety: {margin: 0.15}           # wheel odometry drifts
robots:
  - {name: tb1, start: [0.5, 0.7]}
  - {name: tb2, start: [0.5, 1.5]}
  - {name: tb3, start: [0.5, 2.3]}
shape: arrow
spacing: 0.8
goal: [3.2, 1.5]
