"""Poses that lie and bases that do not obey, judged on the true state."""

import math

import numpy as np
import pytest
from swarms import arrive, errors, run_until, warnings

from benchmarks.campaign import faults
from tripd_swarm.control import Goal
from tripd_swarm.scenario import from_dict
from tripd_swarm.sim import UNKIND, Simulation

KINDS = {
    "wheels": ({"drive": "differential", "velocity_bounds": [-0.5, 0.5]}, {"base": UNKIND, "noise": 0.005}),
    "fast": ({"velocity_bounds": [-1, 1], "input_bounds": [-2, 2]}, {}),
}
EACH_KIND = pytest.mark.parametrize("kind", KINDS)


def abreast(kind="wheels", tampers=None, defaults=None, **keys):
    """Two robots that go four metres, or with "fast" seven."""
    limits, options = KINDS[kind]
    shape = {"shape": "line", "spacing": 1.2}
    scenario = from_dict(
        {"robots": 2, "defaults": {"radius": 0.18, "input_bounds": [-1, 1]} | limits | (defaults or {})}
        | {"arena": {"min": [-1, -1], "max": [14, 10]}, "start": shape | {"center": [3, 5]}}
        | {"goal": [10 if kind == "fast" else 7, 5]}
        | shape
        | keys
    )
    return Simulation(scenario, wake_rate=25, tampers=tampers, **options)


def travel(simulation, seconds):
    """The length of each robot's true path."""
    lengths = 0.0
    for _ in range(round(seconds / 0.1)):
        before = simulation.positions
        simulation.run(0.1)
        lengths = lengths + np.linalg.norm(simulation.positions - before, axis=1)
    return lengths


def says(simulation, name="r1"):
    status = simulation.statuses()[name]
    assert status.state == "fault"
    assert any(text.startswith(f"{name} stops: ") for text in warnings(simulation, "odometry"))
    return status.detail


@EACH_KIND
@pytest.mark.parametrize(
    ("lie", "cause", "most"),
    [
        (faults.frozen, "its pose is frozen", 0.8),
        (lambda: faults.frozen(with_velocity=True), "its pose is frozen", 0.8),
        (faults.occluded, "the tracker does not see it", 0.3),
        (faults.turned, "its yaw jumped by 1", 0.8),
        (faults.zeroed, "went back to zero", 0.3),
        (lambda: faults.shifted(-1j), "its pose jumped by", 0.3),
        (lambda: faults.drifting(-0.8j), "its pose drifts", 0.8),
    ],
    ids=["frozen", "frozen at speed", "occluded", "flipped", "rebooted", "mislocalised", "drifting"],
)
def test_on_a_lie_a_robot_stops_says_why_and_arrives_once_it_is_over(kind, lie, cause, most):
    simulation = abreast(kind)
    simulation.run(3.5)
    simulation.tamper("r1", lie())
    assert travel(simulation, 4)[0] < most
    assert cause in says(simulation)
    simulation.tamper("r1", None)
    arrive(simulation, 30)


@EACH_KIND
def test_however_long_a_pose_is_frozen_all_tries_come_out_of_the_same_distance(kind):
    simulation = abreast(kind, robots=1, safety={"hold_timeout": 5})
    simulation.run(3.5)
    simulation.tamper("r1", faults.frozen())
    assert travel(simulation, 60)[0] < 0.8


def test_a_robot_that_is_let_go_at_the_last_moment_is_still_waited_for():
    simulation = abreast(safety={"hold_timeout": 8})
    simulation.run(3.5)
    simulation.hold("r1")
    simulation.run(7.9)
    simulation.let_go("r1")
    arrive(simulation, 20)
    assert not warnings(simulation, "held")


def test_two_robots_whose_identities_swap_both_stop_even_if_it_is_less_than_a_correction():
    close = {"shape": "line", "spacing": 0.49}
    simulation = abreast(start=close | {"center": [3, 5]}, defaults={"radius": 0.1}, **close)
    simulation.run(3.5)
    simulation.tamper("r1", faults.Swapped(1))
    simulation.tamper("r2", faults.Swapped(0))
    assert travel(simulation, 4).max() < 0.3
    assert "that of r2" in says(simulation)
    assert "that of r1" in says(simulation, "r2")


def test_the_others_keep_clear_of_where_a_frozen_robot_truly_is():
    column = {"shape": "column", "spacing": 1.0}
    simulation = abreast("fast", start=column | {"center": [3, 5]}, safety={"hold_timeout": 2}, **column)
    first = int(simulation.positions[:, 0].argmax())
    simulation.run(3.5)
    simulation.tamper(f"r{first + 1}", faults.frozen(with_velocity=True))
    arrive(simulation, 25, who=[1 - first])
    assert simulation.referee.least_clearance > 0.05


def test_a_robot_that_freezes_as_it_makes_for_a_wall_does_not_reach_it():
    for gap in (0.8, 0.4, 0.15):
        simulation = abreast(robots=1, obstacles=[{"min": [7.25, 0], "max": [8, 9]}])
        while errors(simulation)[0] > gap:
            simulation.run(0.05)
        simulation.tamper("r1", faults.frozen(with_velocity=True))
        simulation.run(10)
        assert says(simulation)
        assert not simulation.referee.contacts


@EACH_KIND
@pytest.mark.parametrize(
    ("fault", "cause", "most"),
    [
        (faults.zeroed, "`odometry_origin: start`", 1e-9),
        (faults.deaf, "ignores commands", 1e-9),
        (faults.frozen, "its pose is frozen", 0.8),
        (faults.turned, "0° off its commands", 0.8),
    ],
    ids=["reads zero", "deaf", "frozen", "flipped"],
)
def test_what_is_wrong_from_the_start_is_named(kind, fault, cause, most):
    simulation = abreast(kind, {"r1": fault()})
    assert travel(simulation, 10)[0] < most
    assert cause in says(simulation)


def test_a_reboot_is_noticed_even_close_to_the_start():
    simulation = abreast(defaults={"odometry_origin": "start"})
    start = simulation.positions[0]
    while math.dist(simulation.positions[0], start) < 0.35:
        simulation.run(0.05)
    simulation.tamper("r1", faults.zeroed(complex(*start)))
    assert travel(simulation, 4)[0] < 0.3
    assert "went back to zero" in says(simulation)


@EACH_KIND
def test_bases_that_answer_very_late_arrive_and_the_key_is_named(kind):
    simulation = abreast(kind, {"r1": faults.late(0.7), "r2": faults.late(0.7)})
    arrive(simulation, 50)
    assert "`safety.reaction_time`" in warnings(simulation, "lag")[0]


@pytest.mark.parametrize("reverse", [True, False])
def test_a_base_that_will_not_back_up_needs_its_key(reverse):
    simulation = abreast(tampers={"r1": faults.forwards_only()}, robots=1, defaults={"reverse": reverse})
    arrive(simulation, 15)
    simulation.steer(Goal(((6.92, 5, math.nan),)))
    if reverse:
        run_until(simulation, lambda: simulation.states()["r1"] == "fault", 10)
        simulation.run(6)
        assert "`reverse: false`" in says(simulation)
    else:
        arrive(simulation, 15, np.array([[6.92, 5]]))
        assert not warnings(simulation, "odometry")


@EACH_KIND
def test_odometry_error_and_corrections_of_half_a_metre_raise_no_alarm(kind):
    simulation = abreast(kind, {"r2": faults.Localised(0.03 + 0.03j, 0.04)})
    for by in (-0.49, 0, -0.49j, -0.3j - 0.1, 0.15 - 0.1j, 0):
        simulation.run(1.5)
        simulation.tamper("r1", faults.shifted(complex(by)))
    run_until(simulation, lambda: errors(simulation).max() < 0.08, 25)
    assert not warnings(simulation, "odometry")
