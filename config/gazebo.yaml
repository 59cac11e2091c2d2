# Five wheeled robots form an arrow, past a pillar and a crate: ros2 launch tripd_swarm gazebo.launch.py
version: 1
arena: {min: [0, 0], max: [10, 7]}
robots: 5
defaults: {radius: 0.2, drive: differential, wheel_separation: 0.3, velocity_bounds: [-0.5, 0.5], input_bounds: [-1, 1]}
start: {shape: polygon, center: [2.2, 3.5], spacing: 1.6}
shape: arrow
spacing: 1.2
goal: [8.5, 3.5]
obstacles:
  - {center: [5, 4.1], radius: 0.2}
  - {min: [4.6, 1], max: [5.2, 1.7]}
