"""Wheeled robots go forwards, turn no more than they must, and then stand."""

import math

import numpy as np
import pytest
from swarms import ROOT, arrive, run_until, travellers

from benchmarks.formation import measure
from tripd_swarm.scenario import from_dict, load
from tripd_swarm.sim import UNKIND, Base, Simulation


def lab(**keys):
    limits = {"velocity_bounds": [-0.5, 0.5], "input_bounds": [-0.5, 0.5]}
    robots = [
        {"name": f"r{k}", "start": [1, 3 + side], "slot": [-0.7 * abs(side), 0.7 * side]}
        for k, side in enumerate((0, 1, -1), 1)
    ]
    return from_dict(
        {"arena": {"min": [0, 0], "max": [8, 6]}, "robots": robots, "goal": [6, 3]}
        | {"defaults": {"radius": 0.2, "drive": "differential"} | limits}
        | {"obstacles": [{"center": [3.5, 3.3], "radius": 0.3}]}
        | keys
    )


def turned_in(simulation, seconds):
    yaws = []
    for _ in range(round(seconds / 0.1)):
        simulation.run(0.1)
        yaws.append(simulation.plant.state[:, 4].copy())
    return np.abs(np.diff(yaws, axis=0)).sum(axis=0).max()


@pytest.mark.parametrize("noise", [0.0, 0.005])
@pytest.mark.parametrize(
    "base", [Base(), Base(lag=0.2, pose_rate=10, pose_delay=0.15), UNKIND], ids=["ideal", "late", "unkind"]
)
def test_each_turns_under_six_radians_arrives_and_then_stands(base, noise):
    simulation = Simulation(lab(), base=base, noise=noise, wake_rate=50)
    figures = measure(simulation)
    assert figures.seconds < 25
    assert figures.turned < 6
    assert figures.backed < 0.3
    assert turned_in(simulation, 10) < 0.05
    assert set(simulation.states().values()) == {"resting"}


@pytest.mark.parametrize("name", ["turtlebot4", "gazebo"])
def test_the_shipped_robots_travel_forwards_and_park(name):
    simulation = Simulation(load(ROOT / "config" / f"{name}.yaml"), noise=0.001, wake_rate=30)
    assert measure(simulation).backed < 0.3
    assert turned_in(simulation, 10) < 0.05


@pytest.mark.parametrize(("distance", "backs_up"), [(0.1, True), (3.0, False)])
def test_a_robot_backs_up_only_for_a_short_manoeuvre(distance, backs_up):
    scenario = travellers(([8, 5], [8 - distance, 5]), defaults={"drive": "differential"})
    figures = measure(Simulation(scenario, wake_rate=30))
    assert (figures.backed > 0.05, figures.turned < 1) == (backs_up, backs_up)


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_asked_to_the_robots_end_facing_the_heading(drive):
    scenario = lab(face_heading=True, heading=2.0, defaults={"radius": 0.2, "drive": drive})
    simulation = Simulation(scenario, base=UNKIND, noise=0.002, wake_rate=30)
    run_until(simulation, lambda: set(simulation.states().values()) == {"resting"}, 40)
    arrive(simulation, 2)
    assert max(abs(math.remainder(yaw - 2.0, math.tau)) for yaw in simulation.plant.state[:, 4]) < 0.07
    assert turned_in(simulation, 5) < 0.05


def test_a_base_that_answers_very_late_is_still_steered():
    figures = measure(Simulation(lab(), base=Base(command_delay=0.7), wake_rate=30))
    assert figures.seconds < 40
    assert figures.turned < 10
