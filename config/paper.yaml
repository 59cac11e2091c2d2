# The paper's formation problem, for `tripd-swarm solve`. It gives no coordinates, so the polygon and the arrow are ours.
# Its bounds let nobody brake or reverse, so in closed loop it soon becomes infeasible.
version: 1
arena: {min: [0, 0], max: [20, 20]}
mpc: {step: 1.0, horizon: 3}
defaults:
  time_constant: 5.0
  velocity_bounds: [0, 15]
  input_bounds: [0, 15]
  position_weight: 0.01
  velocity_weight: 0.01
  input_weight: 1.0
  formation_weight: 10.0
  target: [0, 0]
robots:
  - {name: r1, start: [15.0, 10.0], slot: [-4.0, -4.0]}
  - {name: r2, start: [11.5451, 14.7553], slot: [-2.0, -2.0]}
  - {name: r3, start: [5.9549, 12.9389], slot: [0.0, 0.0], input_weight: 4.0}
  - {name: r4, start: [5.9549, 7.0611], slot: [-2.0, 2.0], input_weight: 4.0}
  - {name: r5, start: [11.5451, 5.2447], slot: [-4.0, 4.0], input_weight: 4.0}
edges:
  - [r1, r2]
  - [r2, r3]
  - [r3, r4]
  - [r4, r5]
