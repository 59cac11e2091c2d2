# It is read as the list that it stands for.
version: 1
arena: {min: [0, 0], max: [12, 8]}
defaults: {radius: 0.2}
robots:
  tb1: {start: [1, 1]}
  tb2: {start: [1, 3]}
shape: line
goal: [8, 4]
