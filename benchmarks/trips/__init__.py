"""Formations on trips through maps. Nothing that draws or judges a trip uses the package's own geometry."""

from tripd_swarm.ros.thrift import use_one_thread

use_one_thread()  # before numpy is loaded, since every core has a process of its own
