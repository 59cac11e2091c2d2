# What one robot's guard has done, on swarm/guard. It goes out just before each RobotStatus.

string name
uint64 actions  # how often it has had to change a command since the node started
