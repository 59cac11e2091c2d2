# A warning that targets and slots disagree, with the remedy, and arrived: false.
version: 1
arena: {min: [0, 0], max: [12, 8]}
defaults: {radius: 0.2, drive: differential}
robots: [{name: a, start: [2, 4], target: [10, 4]}, {name: b, start: [10, 4], target: [2, 4]}]
