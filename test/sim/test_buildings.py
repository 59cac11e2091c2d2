"""A formation finds its way through walls and doors, and its robots past each other."""

import math

import numpy as np
import pytest
from swarms import BAD_NETWORK, ROOT, arrive, errors, run_until, speeds, warnings

from benchmarks.swaps import CASES, clearance, corridor, door, goals
from benchmarks.trips.track import drive
from benchmarks.trips.trial import trial
from tripd_swarm.control import Controller, Goal, Measurement, Order, OrderError
from tripd_swarm.scenario import from_dict, load
from tripd_swarm.sim import UNKIND, Simulation
from tripd_swarm.sim.shape_error import shape_error

HARSH = BAD_NETWORK | {"base": UNKIND}


def wall(x, *doors):
    """Across the hall, with gaps (from, to)."""
    ends = [-4, *(y for gap in doors for y in gap), 4]
    return [{"min": [x, a], "max": [x + 0.2, b]} for a, b in zip(ends[::2], ends[1::2], strict=True) if a < b]


def hall(obstacles, goal=(18, 0), **keys):
    limits = {"velocity_bounds": [-0.7, 0.7], "input_bounds": [-1, 1]}
    shape = {"shape": "arrow", "spacing": 0.9}
    return from_dict(
        {"arena": {"min": [-2, -4], "max": [20, 4]}, "robots": 3, "start": shape | {"center": [0, 0]}}
        | {"defaults": {"radius": 0.17, "drive": "differential", "wheel_separation": 0.22} | limits}
        | {"obstacles": obstacles, "goal": goal}
        | shape
        | keys
    )


def shape_errors_by_place(simulation, seconds):
    """For each moment until the robots have arrived: the formation's x, and its shape error."""
    slots, found = np.array([robot.slot for robot in simulation.scenario.robots]), []
    while errors(simulation).max() > 0.05:
        assert simulation.t < seconds
        simulation.run(0.25)
        found.append((simulation.positions[:, 0].mean(), shape_error(simulation.positions, slots)))
    assert not simulation.referee.contacts
    return np.array(found).T


@pytest.mark.parametrize("leaders", ["all", "tip"])
def test_the_shape_is_kept_narrows_to_a_file_for_a_door_and_opens_again(leaders):
    x, error = shape_errors_by_place(
        Simulation(hall(wall(8, (-0.4, 0.4)), leaders=leaders), wake_rate=25), 55
    )
    assert error[x < 3].max() < 0.05
    assert error[abs(x - 8) < 1].max() > 0.3
    assert error[x > 13].max() < 0.05


def test_a_way_that_fits_the_shape_is_preferred_when_it_is_not_much_longer():
    _, error = shape_errors_by_place(Simulation(hall(wall(8, (-0.4, 0.4), (1.5, 4))), wake_rate=25), 40)
    assert error.max() < 0.05


@pytest.mark.parametrize("options", [{}, HARSH], ids=["clean", "harsh"])
def test_two_doors_at_opposite_ends_are_no_trap(options):
    scenario = hall([*wall(3, (2.4, 3.3)), *wall(6, (-3.3, -2.4))], goal=(9, 0), robots=4)
    arrive(Simulation(scenario, wake_rate=25, **options), 90)


def test_the_shipped_office_trip_arrives():
    arrive(Simulation(load(ROOT / "config" / "office.yaml"), wake_rate=25), 75)


@pytest.mark.parametrize(("seed", "harsh"), [(1, False), (2, True)])
def test_a_trip_of_the_benchmark_through_a_generated_office_arrives(seed, harsh):
    outcome = trial(seed, harsh=harsh, wake_rate=25)
    assert outcome.clearance > 0
    assert outcome.has_arrived if harsh else outcome.is_in_time


def test_one_robot_works_the_route_out_and_one_that_missed_it_is_told():
    simulation, routes = Simulation(hall(wall(4, (2, 3)), goal=None), wake_rate=25), []
    send = simulation.network.send

    def spy(t, sender, receiver, message):
        if isinstance(message, Order) and message.route:
            routes.append((sender, message.route))
            if receiver == 2 and len(routes) <= 2:
                return
        send(t, sender, receiver, message)

    simulation.network.send = spy
    simulation.steer(Goal(((8, 0, math.nan),)), via="r3")
    arrive(simulation, 45, np.array([robot.slot for robot in simulation.scenario.robots]) + np.array([8, 0]))
    assert routes[0][0] == 0
    assert 2 < len(routes) < 10
    assert len({route for _, route in routes}) == 1


def test_waypoints_are_passed_also_where_the_shape_does_not_fit():
    simulation = Simulation(hall(wall(3, (-0.4, 0.4), (2, 2.8)), goal=None), wake_rate=25)
    simulation.steer(Goal(((3.1, 2.4, math.nan), (6, 0, math.nan), (0, 0, math.nan))))
    for waypoint in ((3.1, 2.4), (6, 0)):
        while np.linalg.norm(simulation.positions - waypoint, axis=1).min() > 0.3:
            simulation.run(0.1)
            assert simulation.t < 50
    arrive(simulation, 40, np.array([robot.slot for robot in simulation.scenario.robots]))


def test_a_goal_that_keeps_moving_beyond_a_wall_is_followed():
    simulation = Simulation(hall(wall(3, (1, 3.8)), goal=None), wake_rate=25)
    for k in range(200):
        simulation.steer(Goal(((6 + 0.01 * k, 0, math.nan),)))
        simulation.run(0.1)
    assert simulation.positions[:, 0].min() > 5
    assert not simulation.referee.contacts


def test_an_order_with_no_way_is_refused_at_once():
    with pytest.raises(OrderError, match="there is no way for r1"):
        Controller(hall(wall(8, (0, 0.3)), goal=None), "r1").steer(0, Goal(((12, 0, 0),)))


@pytest.mark.parametrize("robots", [1, 3])
def test_with_no_way_to_the_scenarios_goal_the_robots_stay_where_they_are_and_say_so(robots):
    simulation = Simulation(hall(wall(8), robots=robots), wake_rate=25)
    simulation.run(5)
    run_until(simulation, lambda: set(simulation.states().values()) == {"stuck"}, 5)
    assert simulation.positions[:, 0].max() < 0.3


def test_a_search_is_done_between_commands_and_never_in_one(monkeypatch):
    controller = Controller(hall(wall(8, (2, 3)), robots=1), "r1")
    with monkeypatch.context() as patch:
        patch.setattr("tripd_swarm.world.ways.search", None)
        for k in range(40):
            controller.sense(k / 20, Measurement(0, 0, 0, 0, 0))
            assert controller.tick(k / 20)[0].forward == 0
    assert not controller.idle
    commands = []
    for k in range(40, 100):
        controller.sense(k / 20, Measurement(0, 0, 0.3, 0, 0))
        controller.wake(k / 20)
        commands.append(controller.tick(k / 20)[0].forward)
    assert max(commands) > 0.1


def test_a_robot_that_dies_in_one_door_is_passed_through_another():
    simulation = Simulation(hall(wall(4, (-0.4, 0.4), (3, 3.8)), goal=(8, 0), robots=4), wake_rate=25)
    while simulation.positions[:, 0].max() < 4:
        simulation.run(0.05)
    first = int(simulation.positions[:, 0].argmax())
    simulation.crash(f"r{first + 1}")
    arrive(simulation, 60, who=[k for k in range(4) if k != first])


@pytest.mark.parametrize("name", ["corridor", "door", "circle16"])
def test_robots_with_goals_of_their_own_get_past_each_other_in_time(name):
    build, allowed = CASES[name]
    track = drive(Simulation(scenario := build(), wake_rate=20), goals(scenario), allowed)
    assert track.seconds <= allowed
    assert clearance(scenario, track) > 0


@pytest.mark.parametrize("build", [lambda: corridor(1.5), lambda: corridor(6.5), lambda: door(2)])
def test_right_of_way_is_settled_under_loss_and_delay_too(build):
    arrive(Simulation(build(), wake_rate=20, **HARSH), 120)


def test_in_a_corridor_with_no_bay_a_robot_says_that_there_is_no_way():
    robots = [
        {"name": n, "start": [x, 0.4], "slot": [6 - x, 0.4], "target": [6 - x, 0.4]}
        for n, x in (("a", 1), ("b", 5))
    ]
    scenario = from_dict(
        {"arena": {"min": [0.5, 0], "max": [5.5, 0.8]}, "defaults": {"radius": 0.25}, "robots": robots}
    )
    simulation = Simulation(scenario, wake_rate=20)
    run_until(
        simulation,
        lambda: set(simulation.states().values()) == {"stuck"} and speeds(simulation).max() < 0.02,
        30,
    )
    assert len(warnings(simulation, "stuck")) == 2
    assert not simulation.referee.contacts
