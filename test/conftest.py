from tripd_swarm.ros.process import use_one_thread

use_one_thread()
