"""How long the arrow takes to form as packets are lost. It writes loss_sweep.png, and needs matplotlib."""

import matplotlib.pyplot as plt

from tripd_swarm.client import Swarm

losses, times = [0.0, 0.35, 0.7], []
for loss in losses:
    with Swarm.simulate(loss=loss, delay=0.1, wake_rate=30) as swarm:
        swarm.wait_for_arrival(timeout=120)
        times.append(swarm.time)
    print(f"{loss:.0%} loss: {times[-1]:.1f} s, least clearance {swarm.summary['least_clearance']:.2f} m")
plt.plot(losses, times, "o-")
plt.gca().set(xlabel="share of packets lost", ylabel="seconds to form the arrow", ylim=(0, None))
plt.savefig("loss_sweep.png")
