# Five turtles form an arrow: ros2 launch tripd_swarm turtlesim.launch.py
version: 1
arena: {min: [0, 0], max: [11, 11]}
robots: 5
defaults: {radius: 0.45, drive: differential, velocity_bounds: [-1.2, 1.2]}
start: {shape: polygon, center: [3, 5.5], spacing: 2.6}
shape: arrow
spacing: 2
goal: [9.5, 5.5]
leaders: tip
