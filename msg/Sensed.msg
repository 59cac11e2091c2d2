# The obstacles that one robot knows of from scans, on swarm/sensed. It is sent only while somebody subscribes.

string name
int32[] cells  # i and j for each: the square of 5 cm whose lower left corner is at 0.05 i, 0.05 j
