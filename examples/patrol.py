"""Five wheeled robots patrol an office, and leave a report under runs/."""

import time

from tripd_swarm.client import Swarm
from tripd_swarm.resources import share_path

office, out = share_path("config", "office.yaml"), time.strftime("runs/patrol-%Y%m%d-%H%M%S")
with Swarm.simulate(office, wake_rate=30, out=out) as swarm:  # add watch=True to see it live
    swarm.go_to(9.5, 2.5, timeout=120)
    print(f"{swarm.time:.0f} s: in the next room")
    swarm.waypoints([(5, 3), (3, 2.2)], timeout=120)
    print(f"{swarm.time:.0f} s: home")
print(f"least clearance {swarm.summary['least_clearance']:.2f} m; see {out}/report.html")
