"""A show of shapes, named and home-made."""

from tripd_swarm.client import Swarm

CROSS = [(0, 0), (1.5, 0), (-1.5, 0), (0, 1.5), (0, -1.5)]

with Swarm.simulate(wake_rate=30) as swarm:  # or Swarm.connect(), beside a launch of arrow.launch.py
    swarm.go_to(10, 10)
    for name in ("circle", "line", "grid"):
        swarm.shape(name, spacing=1.5)
        print(f"{swarm.time:4.1f} s: {name}")
    swarm.shape(CROSS)
    print({name: (round(x, 1), round(y, 1)) for name, (x, y) in swarm.positions().items()})
