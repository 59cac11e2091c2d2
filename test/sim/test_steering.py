import math

import numpy as np
import pytest
from swarms import BAD_NETWORK, arrive, known, run_until, speeds

from tripd_swarm.control import Goal, Shape, Velocity
from tripd_swarm.formation.shapes import match, rotate, shape_points
from tripd_swarm.scenario import arrow, from_dict
from tripd_swarm.sim import Simulation


def slots(simulation):
    return np.array([robot.slot for robot in simulation.scenario.robots])


def shape_error(simulation, points):
    offsets = simulation.positions - points[match(simulation.positions, points)]
    return np.linalg.norm(offsets - offsets.mean(axis=0), axis=1).max()


def test_a_goal_with_a_heading_moves_and_turns_the_formation():
    simulation = Simulation(arrow(), wake_rate=50)
    simulation.steer(Goal(((10, 15, math.pi / 2),)), via="r4")
    arrive(simulation, 30, rotate(slots(simulation), math.pi / 2) + np.array([10, 15]))


def test_waypoints_are_passed_in_order():
    simulation, route = Simulation(known("leader5"), wake_rate=50), [(12, 6), (16, 13), (9, 13)]
    simulation.steer(Goal(tuple((x, y, math.nan) for x, y in route)))
    for waypoint in route:
        while math.dist(simulation.positions[2], waypoint) > 0.5:
            simulation.run(0.05)
            assert simulation.t < 40
    arrive(simulation, 15, slots(simulation) + route[-1])


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_arrow_to_line_to_circle_at_a_steady_velocity(drive):
    scenario = from_dict(
        {
            "robots": 5,
            "arena": {"min": [-8, -8], "max": [40, 8]},
            "defaults": {"radius": 0.25, "drive": drive},
        }
        | {"start": {"shape": "arrow", "center": [0, 0]}, "shape": "arrow", "spacing": 1.2}
    )
    simulation = Simulation(scenario, wake_rate=50)
    simulation.steer(Velocity((0.5, 0.0), seconds=45))
    for name in ("arrow", "line", "circle"):
        simulation.steer(Shape(name))
        simulation.run(10)
        for _ in range(8):
            simulation.run(0.5)
            assert shape_error(simulation, shape_points(name, 5, 1.2)) < 0.025
        np.testing.assert_allclose(simulation.plant.state[:, 2:4], [[0.5, 0]] * 5, atol=0.02)
    run_until(simulation, lambda: speeds(simulation).max() < 0.01, 15)
    assert not simulation.referee.contacts


def test_robots_that_missed_an_order_catch_up():
    simulation = Simulation(arrow(), wake_rate=50, **BAD_NETWORK)
    simulation.split(["r2"])
    simulation.crash("r5")
    simulation.steer(Goal(((12, 5, math.nan),)), via="r2")
    simulation.run(2)
    simulation.heal()
    simulation.restart("r5")
    arrive(simulation, 50, slots(simulation) + np.array([12, 5]))
