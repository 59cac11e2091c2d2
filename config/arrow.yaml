# Five robots go from a pentagon into an arrow. Only the tip knows the goal; the others learn it through the edges.
version: 1
arena: {min: [0, 0], max: [20, 20]}
robots: 5
defaults: {radius: 0.3}
start: {shape: polygon, center: [7, 10], spacing: 4}
shape: arrow
spacing: 2
goal: [16, 10]
leaders: tip
