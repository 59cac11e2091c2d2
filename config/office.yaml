# Five wheeled robots in an arrow go from one room to another, by a corridor and two doors.
version: 1
map: maps/office.yaml
robots: 5
defaults: {radius: 0.17, drive: differential, wheel_separation: 0.22, velocity_bounds: [-0.5, 0.5], input_bounds: [-1, 1]}
start: {shape: arrow, center: [3, 2.2], spacing: 0.9}
shape: arrow
spacing: 0.9
goal: [17.5, 8.8]
