# Each error names the key to use.
version: 1
arena: {min: [0, 0], max: [12, 8]}
robots: 3
defaults: {robot_radius: 0.2, max_speed: 0.5, max_accel: 1.0, max_angular_velocity: 1.0, drive: diff, velocity_bounds: 0.5}
formation: triangle
dt: 0.1
goal: [8, 4]
