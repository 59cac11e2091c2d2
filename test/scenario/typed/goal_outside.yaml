# Exit 1 from simulate, with the warning that check gives.
version: 1
arena: {min: [0, 0], max: [12, 8]}
robots: 4
start: {center: [2.5, 4], spacing: 1.5}
defaults: {radius: 0.2, velocity_bounds: [-1, 1]}
shape: grid
spacing: 1.2
goal: [19.5, 4]
obstacles: [{center: [6, 4.3], radius: 0.4}]
