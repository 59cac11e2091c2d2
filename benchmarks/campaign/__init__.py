"""The fault campaign: random swarms under random faults. A run's number is its seed."""

from tripd_swarm.ros.thrift import use_one_thread

use_one_thread()  # before numpy is loaded, since every core has a process of its own
