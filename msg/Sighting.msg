# What one robot's lidar shows that the map does not, on swarm/sightings. Each message stands alone.

string sender
uint64 fingerprint
float64[2] origin  # in the shared frame; each point is an x and a y from there
float64 unit       # metres for each of those

int16[] fixed      # points of what stands still
uint16[] ages      # tenths of a second since each was seen

int16[] shadows    # unseen places behind those points, only if some robot has no lidar
float64[] movers   # x, y, radius, vx, vy and the rate at which the radius grows, for each thing that moves
