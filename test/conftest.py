from tripd_swarm.ros.thrift import use_one_thread

use_one_thread()
