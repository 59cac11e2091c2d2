# Where one robot means to go, on swarm/plans. It is sent only while somebody subscribes.

string name
float64 run_time  # seconds since its first pose
float64[] plan    # x and y for each stage
float64[] route   # x and y for each corner of the way that it follows
