"""When a run with no --duration ends."""

import math

import numpy as np
import pytest

from tripd_swarm.sim.recorder import LONGEST_RUN, Settling


def end_of(x, state=lambda t: "moving", busy_until=0.0):
    """One robot is parked, and the other is at x(t)."""
    settling = Settling(busy_until)
    times = np.arange(0, 2000, 0.25)
    return next(t for t in times if settling.is_over(t, ["resting", state(t)], np.array([[0, 0], [x(t), 1]])))


@pytest.mark.parametrize("speed", [0.01, 0.5])
def test_a_long_trip_there_and_back_goes_on_until_the_robots_rest(speed):
    end = end_of(lambda t: speed * abs(min(t, 900) - 450), lambda t: "moving" if t <= 900 else "resting")
    assert end == 904


def test_a_run_ends_a_minute_after_the_last_headway():
    assert end_of(lambda t: 0.5 * min(t, 400)) == pytest.approx(460, abs=1)


@pytest.mark.parametrize("reach", [0.0, 0.005, 1.0], ids=["standing", "jittering", "pacing"])
def test_a_robot_that_gets_nowhere_does_not_keep_a_run_going(reach):
    assert end_of(lambda t: reach * math.sin(t)) == LONGEST_RUN


def test_a_run_outlasts_a_disturbance_that_is_yet_to_end():
    assert end_of(lambda t: 0.0, lambda t: "holding", busy_until=500) > 500
