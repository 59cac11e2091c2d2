"""Five wheeled robots patrol an office, and leave a report under runs/."""

import time

from tripd_swarm.client import Swarm
from tripd_swarm.resources import share_path

office, out = share_path("config", "office.yaml"), time.strftime("runs/patrol-%Y%m%d-%H%M%S")
with Swarm.simulate(office, wake_rate=40, out=out) as swarm:  # add watch=True to see it live
    for place, (x, y) in {"the doorway": (5, 3), "the next room": (9.5, 2.5), "home": (3, 2.2)}.items():
        swarm.go_to(x, y, timeout=120)
        print(f"{swarm.time:5.1f} s: at {place}")
print(f"least clearance {swarm.summary['least_clearance']:.2f} m; see {out}/report.html")
