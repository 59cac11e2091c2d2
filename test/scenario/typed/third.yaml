# It points to yaw and heading.
version: 1
arena: {min: [0, 0], max: [12, 8]}
defaults: {radius: 0.2}
robots:
  - {name: a, start: [2, 2, 0]}
  - {name: b, start: [2, 4, 1.57]}
  - {name: c, start: {x: 2, y: 6}}
shape: line
goal: [8, 4, 0]
