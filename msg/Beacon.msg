# Where a robot with a body is, and where it promises to stay. The fields without a comment are EdgeState's.

string sender
uint64 fingerprint
uint32 session
uint32 sequence
float64 stamp

float64 x         # its position in the shared frame
float64 y
float64 stop_x    # where it would come to rest
float64 stop_y
float64 drift_x   # how fast that point will move
float64 drift_y
float64 leeway    # give or take this, in m/s

uint64 stop_epoch
uint32[] pulses
bool relayed      # a lost robot's last beacon, repeated by one that heard it
