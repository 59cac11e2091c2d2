# A warning that this looks like degrees.
version: 1
arena: {min: [0, 0], max: [12, 8]}
defaults: {radius: 0.2, drive: differential, velocity_bounds: [-0.5, 0.5]}
robots:
  - {name: a, start: [2, 2], yaw: 90}
  - {name: b, start: [2, 4], yaw: 90}
  - {name: c, start: [2, 6], yaw: 45}
shape: arrow
heading: 90
goal: [8, 5]
