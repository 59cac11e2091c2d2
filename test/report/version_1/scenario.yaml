version: 1
frame: map
heading: 0.0
arena: {min: [0.0, 0.0], max: [12.0, 10.0]}
mpc: {step: 0.1, horizon: 15}
safety: {margin: 0.05, max_delay: 0.3, reaction_time: 0.25, neighbour_timeout: 3.0, odometry_timeout: 0.5, quorum: true}
defaults:
  yaw: 0.0
  time_constant: 5.0
  velocity_bounds: [-1.0, 1.0]
  input_bounds: [-2.0, 2.0]
  position_weight: 1.0
  velocity_weight: 0.1
  input_weight: 0.1
  formation_weight: 10.0
  radius: 0.25
  drive: holonomic
  wheel_separation: 0.3
  max_wheel_speed: 1.0
  max_turn_rate: 2.5
  command: twist
  command_topic: cmd_vel
  pose_source: odometry
  pose_topic: odom
  odometry_origin: world
  base_frame: '{name}/base_link'
robots:
  - {name: r1, start: [2.0, 3.0], slot: [-1.0, -1.5]}
  - {name: r2, start: [2.0, 5.0], slot: [0.0, 0.0], target: [7.0, 5.0]}
  - {name: r3, start: [2.0, 7.0], slot: [-1.0, 1.5]}
edges:
  - [r1, r2]
  - [r2, r3]
obstacles: []
