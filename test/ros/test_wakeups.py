"""The random clock of a node's wake-ups, and what a node asks of the operating system."""

import numpy as np
import psutil
import pytest

from tripd_swarm.ros.robot.wakeups import Wakeups
from tripd_swarm.ros.thrift import use_huge_pages


def test_wake_ups_come_at_their_rate_whether_they_are_taken_or_slept_through():
    wakeups, gaps = Wakeups(100.0, "0/r1"), []
    wakeups.stay_near(0.0)
    while (now := wakeups.due) < 50:
        wakeups.take(now)
        gaps.append(wakeups.due - now)
    wakeups.sleep_through(100.0)
    assert wakeups.due >= 100
    assert wakeups.count == pytest.approx(10_000, rel=0.04)
    assert np.std(gaps) == pytest.approx(np.mean(gaps), rel=0.06)  # as only for exponential gaps


@pytest.mark.parametrize("now", [-1e6, 1e6])
def test_a_jump_of_the_clock_leaves_neither_a_backlog_nor_a_long_wait(now):
    wakeups = Wakeups(100.0, "0/r1")
    wakeups.stay_near(0.0)
    wakeups.stay_near(now)
    assert abs(wakeups.due - now) < 0.2


def test_huge_pages_do_not_fill_memory_that_was_only_reserved():
    reserved, process = np.empty(1 << 26, np.uint8), psutil.Process()
    reserved[:: 1 << 21] = 1
    before = process.memory_info().rss
    use_huge_pages()
    assert process.memory_info().rss < 1.12 * before
    assert (reserved[:: 1 << 21] == 1).all()
