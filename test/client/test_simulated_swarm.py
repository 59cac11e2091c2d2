import json
import math
import signal
import time

import numpy as np
import pytest
from swarms import speeds, trajectory

from tripd_swarm.client import NoAnswer, NotArrived, Refused, Swarm, SwarmError, TimedOut
from tripd_swarm.scenario import from_dict
from tripd_swarm.sim import Tamper


def pair(radius=0.2, **keys):
    """Two robots abreast at (2, 4), with a pillar at (8, 4) and nowhere to go."""
    robots = [
        {"name": "a", "start": [2, 3.5], "slot": [0, -0.5]},
        {"name": "b", "start": [2, 4.5], "slot": [0, 0.5]},
    ]
    things = {
        "arena": {"min": [0, 0], "max": [12, 8]},
        "obstacles": [{"center": [8, 4], "radius": 1}] * bool(radius),
    }
    defaults = {"radius": radius, "velocity_bounds": [-1, 1]}
    return from_dict({"robots": robots, "defaults": defaults} | things | keys)


def simulate(scenario=None, **options):
    return Swarm.simulate(scenario or pair(), wake_rate=30, **options)


def where(swarm):
    return np.array([*swarm.positions().values()])


def assert_stands(swarm):
    swarm.sleep(2.5)
    before = where(swarm)
    swarm.sleep(0.5)
    np.testing.assert_allclose(where(swarm), before, atol=5e-3)


@pytest.mark.parametrize("radius", [0.2, 0])
def test_each_order_returns_when_it_is_carried_out(radius):
    with simulate(pair(radius)) as swarm:
        swarm.shape("line", spacing=2)
        np.testing.assert_allclose(np.diff(where(swarm), axis=0), [[0, 2]], atol=0.1)
        swarm.go_to(3, 4, "90deg")
        np.testing.assert_allclose(where(swarm), [[4, 4], [2, 4]], atol=0.05)
        assert swarm.states() == {"a": "resting", "b": "resting"}
        began = swarm.time
        swarm.waypoints([(3, 4), (3, 5), (3, 4)])
        assert swarm.time - began > 2
        swarm.velocity(0, -0.5, duration=2)
        np.testing.assert_allclose(where(swarm), [[4, 3], [2, 3]], atol=0.2)
        assert speeds(swarm.simulation).max() < 0.05


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: s.go_to(50, 4), "outside the arena"),
        (lambda s: s.go_to(8, 4), "obstacle"),
        (lambda s: s.go_to(math.nan, 4), "x must be a finite number"),
        (lambda s: s.go_to(3, 4, "north"), "90deg"),
        (lambda s: s.go_to(3, 4, timeout=-1), "timeout must be"),
        (lambda s: s.waypoints([3, 4]), r"a waypoint is \(x, y\)"),
        (lambda s: s.waypoints([]), "1 to 1000 waypoints"),
        (lambda s: s.shape("blob"), "no shape 'blob'"),
        (lambda s: s.shape("line", 0.1), "m apart"),
        (lambda s: s.shape([(0, 0)]), "2 finite points"),
        (lambda s: s.velocity(9, 0), "bounds"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(call, cause):
    with simulate() as swarm:
        with pytest.raises(Refused, match=cause):
            call(swarm)
        assert {status.order_version for status in swarm.simulation.statuses().values()} == {0}


def test_a_time_out_says_who_is_short_and_halts_without_a_latch():
    with simulate() as swarm:
        with pytest.raises(TimedOut, match=r"after 1.5 s.*a is \d.\d\d m short"):
            swarm.go_to(6, 4, timeout=1.5)
        assert swarm.time == pytest.approx(1.5, abs=0.06)
        assert_stands(swarm)
        assert where(swarm)[:, 0].max() < 4.5
        swarm.go_to(3, 4)


def test_a_task_can_be_polled_waited_for_replaced_and_cancelled():
    with simulate() as swarm:
        first = swarm.go_to(6, 4, wait=False)
        with pytest.raises(TimedOut):
            first.wait(0.5)
        while swarm.positions()["a"][0] < 2.5:  # looking lets time pass
            assert not first.done()
        assert 3 < first.progress.distance < 3.6
        second = swarm.go_to(3.5, 4, wait=False)
        with pytest.raises(NotArrived, match="replaced"):
            first.wait()
        second.wait()
        third, began = swarm.go_to(6, 4, wait=False), swarm.time
        time.sleep(0.5)  # and so does the script's own time
        third.cancel()
        assert swarm.time - began >= 0.45
        assert (third.done(), str(third.error)) == (True, "not arrived: the order was cancelled")
    with pytest.raises(SwarmError, match="closed"):
        swarm.go_to(3, 4)


def test_a_stop_fails_the_task_and_bars_orders_until_it_is_released():
    with simulate() as swarm:
        task = swarm.go_to(6, 4, wait=False)
        swarm.sleep(1)
        swarm.stop()
        with pytest.raises(NotArrived, match="emergency stop"):
            task.wait()
        assert set(swarm.states().values()) == {"stopped"}
        with pytest.raises(Refused, match="release it first"):
            swarm.go_to(3, 4)
        swarm.release()
        assert_stands(swarm)


def test_a_crashed_robot_is_the_cause_and_with_none_left_there_is_no_answer():
    with simulate(pair(0)) as swarm:
        swarm.simulation.crash("b")
        with pytest.raises(NotArrived, match=r"b \(no word from its controller\)"):
            swarm.go_to(2.5, 3)
        assert swarm.states()["b"] == "silent"
        swarm.simulation.crash("a")
        with pytest.raises(NoAnswer):
            swarm.go_to(3, 4)


def test_a_drive_into_an_obstacle_raises():
    with simulate(pair(obstacles=[{"min": [3, 0], "max": [4, 8]}])) as swarm:
        with pytest.raises(NotArrived, match="an obstacle lies in the ordered direction"):
            swarm.velocity(0.5, 0, duration=60)
        assert swarm.time < 15


def test_a_seed_repeats_a_lossy_script():
    def run(seed):
        with simulate(pair(goal=[3, 4]), seed=seed, loss=0.3, delay=0.1) as swarm:
            swarm.wait_for_arrival()
        return swarm.positions()

    assert run(1) == run(1) != run(2)


def test_an_exception_leaves_the_robots_standing_and_the_record_whole(tmp_path):
    with pytest.raises(ZeroDivisionError), simulate(out=tmp_path) as swarm:
        swarm.go_to(6, 4, wait=False)
        swarm.sleep(1.5)
        raise ZeroDivisionError
    fastest = np.abs(trajectory(tmp_path)[1][:, :, 2]).max(axis=1)
    assert fastest[-1] < 0.01 < 0.3 < fastest.max()
    assert swarm.summary == json.loads((tmp_path / "summary.json").read_text())
    assert swarm.summary["status"] == "interrupted"


def test_ctrl_c_in_the_middle_of_a_step_stops_the_robots_even_if_it_is_caught():
    class CtrlC(Tamper):
        def command(self, command):
            if command.forward > 0.3:
                swarm.simulation.tamper("a", None)
                signal.raise_signal(signal.SIGINT)
            return command

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with simulate() as swarm:
        swarm.simulation.tamper("a", CtrlC())
        with pytest.raises(KeyboardInterrupt):
            swarm.go_to(6, 4)
        assert set(swarm.states().values()) == {"stopped"}
        swarm.release()
        assert_stands(swarm)
    signal.signal(signal.SIGINT, before)
