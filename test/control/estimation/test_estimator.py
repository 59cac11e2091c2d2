import math

import pytest
from swarms import travellers

from tripd_swarm.control import COMMAND_PERIOD, Measurement
from tripd_swarm.control.estimation.estimator import Estimator
from tripd_swarm.control.estimation.probe import Probe
from tripd_swarm.control.estimation.reckoning import Move


def drive(periods_late, share=1.0, commands=lambda t: 0.3 - 0.3 * math.cos(2 * t), seconds=6):
    """A base that carries out a share of each command, late. Returns the last state, and where it ends."""
    scenario = travellers(([5, 5], [9, 5]))
    estimator = Estimator(scenario, scenario.robots[0])
    x, speed, queue = 5.0, 0.0, [0.0] * periods_late
    for k in range(round(seconds / COMMAND_PERIOD)):
        t = k * COMMAND_PERIOD
        estimator.sense(t, Measurement(x, 5, 0, speed, 0))
        state, coming = estimator.tick(t), x + share * sum(queue) * COMMAND_PERIOD
        estimator.commanded(commands(t), 0.0)
        queue.append(commands(t))
        speed = share * queue.pop(0)
        x += speed * COMMAND_PERIOD
    return state, coming


@pytest.mark.parametrize("share", [1.0, 0.9])
@pytest.mark.parametrize("periods", [0, 3, 8, 14])
def test_the_lag_is_measured_whatever_the_slip_and_the_position_foreseen(periods, share):
    state, coming = drive(periods, share)
    assert state.lag == pytest.approx(periods * COMMAND_PERIOD, abs=0.01)
    assert state.next_position.real == pytest.approx(coming, abs=0.06)
    assert not state.distrust


def test_a_base_that_does_not_move_as_told_is_held_but_one_that_is_told_nothing_is_not():
    state, _ = drive(0, share=0.0, seconds=3)
    assert "has not moved as commanded" in state.distrust
    assert state.next_position == 5 + 5j
    assert not drive(0, share=0.0, commands=lambda _: 0.0)[0].distrust


@pytest.mark.parametrize(("drive", "way"), [("holonomic", 0.6 - 0.8j), ("differential", 1)])
def test_a_nudge_repeats_the_move_that_failed_as_far_as_the_base_can(drive, way):
    robot = travellers(([5, 5], [9, 5]), defaults={"drive": drive}).robots[0]
    probe = Probe(0, robot, Move(0.06 - 0.08j), noise=0, allowance=0.2, patience=20)
    for k in range(20):
        probe.observe(k * COMMAND_PERIOD, 5 + 5j, 0)
        if velocity := probe.nudge.shift:
            break
    assert velocity / abs(velocity) == pytest.approx(way)


def test_an_error_that_is_more_than_excused_is_gone_even_if_there_was_none():
    assert Move().cut(-0.1) == Move(1j, 1.0).cut(-0.1) == Move()
    assert Move(3j, 4.0).cut(2.5) == Move(1.5j, 2.0)
