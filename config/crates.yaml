# Three robots with lidars cross a hall. They are told of neither the crates nor the person.
version: 1
arena: {min: [0, 0], max: [13, 7]}
robots: 3
defaults:
  radius: 0.17
  drive: differential
  wheel_separation: 0.22
  velocity_bounds: [-0.5, 0.5]
  input_bounds: [-1, 1]
  scan_topic: scan
  scan_pose: [0, 0, 0]
start: {shape: arrow, center: [2, 3.5], spacing: 0.85}
shape: arrow
spacing: 0.85
goal: [11.5, 3.5]
unmapped:
  - {min: [4.6, 3.1], max: [5.4, 3.9]}
  - {center: [8.2, 1.6], radius: 0.3}
walkers:
  - {path: [[9, 6.5], [9, 0.5]], speed: 1.0, wait: 12}
