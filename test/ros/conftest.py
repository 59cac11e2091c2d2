import itertools
import os

import pytest
from bench import Bench

from tripd_swarm.ros import isolation
from tripd_swarm.ros.process import start_ros

_numbers = itertools.count(1)


@pytest.fixture(scope="session")
def _ros():
    """One context for all tests, on loopback: Fast DDS can hang in a shutdown."""
    before = dict(os.environ)
    isolation.enter_own_domain()
    start_ros()
    yield
    os.environ.clear()
    os.environ.update(before)


@pytest.fixture
def bench(_ros, tmp_path):
    """Each test has a ROS namespace of its own."""
    bench = Bench(f"/test_{next(_numbers)}", tmp_path)
    yield bench
    bench.close()
