"""Trips among crates and walkers that only lidars show, on our plant and on ir-sim."""

from tripd_swarm.ros.thrift import use_one_thread

use_one_thread()
