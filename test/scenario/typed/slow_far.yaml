# It is given the time that the trip needs.
version: 1
arena: {min: [0, 0], max: [12, 8]}
robots: 4
start: {center: [1.5, 4], spacing: 1.5}
defaults: {radius: 0.2, velocity_bounds: [-0.05, 0.05], input_bounds: [-0.2, 0.2]}
shape: grid
spacing: 1.2
goal: [11, 4]
obstacles: [{center: [6, 4.3], radius: 0.4}]
