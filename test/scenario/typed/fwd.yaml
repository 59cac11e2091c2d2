# One error for all the robots, which points to reverse: false.
version: 1
arena: {min: [0, 0], max: [12, 8]}
robots: 4
start: {center: [2.5, 4], spacing: 1.5}
defaults: {radius: 0.2, drive: differential, velocity_bounds: [0, 0.5]}
shape: grid
spacing: 1.2
goal: [9.5, 4]
obstacles: [{center: [6, 4.3], radius: 0.4}]
