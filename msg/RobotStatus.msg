# What one robot is doing, on swarm/status.

string name
uint32 swarm_size
string state              # waiting, moving, resting, holding, stuck, stopped or fault
string detail             # why, in words
float64[2] position       # NaN until the first pose
float64[2] slot           # as now ordered
float64[2] target         # NaN if it has none
float64 residual          # metres of disagreement on its worst edge
string[] neighbours
float64[] neighbour_ages  # seconds since each was heard
float64 wake_rate         # as measured
uint64 edge_messages_sent
string[] drop_causes
uint64[] drop_counts      # messages refused for each cause
uint64 order_version
uint64 stop_epoch
