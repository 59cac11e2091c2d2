# Exit 1, and that there is no way.
version: 1
arena: {min: [0, 0], max: [12, 8]}
robots: 3
start: {center: [2.5, 4]}
defaults: {radius: 0.2}
shape: line
goal: [9.5, 4]
obstacles: [{min: [5.5, 0], max: [6, 8]}]
