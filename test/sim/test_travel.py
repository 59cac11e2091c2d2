"""A formation on open ground: its shape, its pace, and what holds it together."""

import math
from dataclasses import replace

import numpy as np
import pytest
from swarms import BAD_NETWORK, arrive, errors, run_until, speeds, warnings

from benchmarks.formation import CASES, cruise, drawn, measure
from tripd_swarm.control import EdgeMessage, Goal, Shape, Velocity
from tripd_swarm.formation.shapes import rotate
from tripd_swarm.scenario import from_dict
from tripd_swarm.sim import UNKIND, Base, Simulation
from tripd_swarm.sim.shape_error import shape_error

WHEELS = {"drive": "differential"}
ROOM = {"arena": {"min": [-20, -20], "max": [40, 20]}}
BASES = pytest.mark.parametrize("base", [Base(), UNKIND], ids=["ideal", "unkind"])


def slots(simulation):
    return np.array([robot.slot for robot in simulation.scenario.robots])


def worst_shape_error(simulation, seconds):
    worst = 0.0
    for _ in range(round(seconds / 0.1)):
        simulation.run(0.1)
        worst = max(worst, shape_error(simulation.positions, slots(simulation)))
    return worst


def cruising(scenario, **options):
    simulation = Simulation(scenario, wake_rate=30, **options)
    run_until(simulation, lambda: speeds(simulation).min() > 0.85, 10)
    return simulation


@BASES
def test_the_arrow_cruises_in_shape_smoothly_and_with_the_guard_idle(base):
    figures = measure(Simulation(cruise(), base=base, wake_rate=50))
    assert figures.seconds < 31
    assert figures.shape_error < 0.05
    assert figures.acceleration < 0.1
    assert figures.guard_actions == 0


def fast_arrow(start, **keys):
    start = {"shape": start, "center": [0, 0], "spacing": 4 if start == "polygon" else 2}
    keys |= {"robots": 5, "defaults": {"radius": 0.3}, "start": start, "shape": "arrow", "spacing": 2}
    return Simulation(from_dict(ROOM | keys), wake_rate=50)


@pytest.mark.parametrize("leaders", ["tip", "all"])
@pytest.mark.parametrize(("start", "goal"), [("polygon", 6), ("polygon", 9), ("arrow", 6), ("arrow", 19)])
def test_a_fast_formation_does_not_pass_its_goal_even_if_it_is_still_forming(leaders, start, goal):
    figures = measure(fast_arrow(start, goal=[goal, 0], leaders=leaders))
    assert math.isfinite(figures.seconds)
    assert figures.overshoot < 0.1


@pytest.mark.parametrize("start", ["polygon", "arrow"])
@pytest.mark.parametrize("onward", [(6, 10), (-2, 1)], ids=["left", "back"])
def test_nor_does_it_swing_far_past_a_waypoint(start, onward):
    simulation = fast_arrow(start, goal=[6, 0])
    simulation.run(0.1)
    simulation.steer(Goal(((6, 0, 0), (*onward, 0))))
    farthest = 0.0
    for _ in range(100):
        simulation.run(0.1)
        farthest = max(farthest, (simulation.positions - slots(simulation))[:, 0].mean())
    assert 6 - 0.25 < farthest < 6 + 0.4


def test_the_formation_goes_at_the_pace_of_its_slowest_robot():
    figures = measure(Simulation(cruise(1 / 3, goal=[6, 0]), wake_rate=30))
    assert figures.speed > 0.9 / 3
    assert figures.shape_error < 0.05
    assert figures.guard_actions == 0


@pytest.mark.parametrize(("case", "seed"), list(zip(CASES, (14, 11, 23, 25, 14), strict=True)))
def test_a_drawn_formation_keeps_its_shape_on_the_less_kind_base(case, seed):
    radio = BAD_NETWORK if "loss" in case else {}
    figures = measure(Simulation(drawn(seed, case), seed=seed, base=UNKIND, wake_rate=50, **radio))
    assert math.isfinite(figures.seconds)
    assert figures.shape_error < CASES[case][0]
    assert figures.acceleration < CASES[case][1]


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
@pytest.mark.parametrize(
    ("width", "speed", "braking"), [(0.04, 0.1, 0.3), (1.0, 2.0, 1.5)], ids=["4 cm", "1 m"]
)
def test_one_controller_takes_tiny_and_large_robots_round_a_pillar_and_through_a_door(
    width, speed, braking, drive
):
    body = {"radius": width / 2, "drive": drive, "wheel_separation": 0.7 * width}
    limits = {"velocity_bounds": [-speed, speed], "input_bounds": [-braking, braking]}
    shape = {"shape": "arrow", "spacing": 3 * width}
    scenario = from_dict(
        {"robots": 3, "defaults": body | limits, "start": shape | {"center": [0, 0]}, "goal": [36 * width, 0]}
        | {"arena": {"min": [-5 * width, -9 * width], "max": [40 * width, 9 * width]}}
        | {"safety": {"margin": width / 8}}
        | shape
        | {
            "obstacles": [
                {"center": [8 * width, 0], "radius": width / 2},
                {"min": [24 * width, -9 * width], "max": [25 * width, -1.2 * width]},
                {"min": [24 * width, 1.2 * width], "max": [25 * width, 9 * width]},
            ]
        }
    )
    simulation = Simulation(scenario, wake_rate=30)
    while simulation.positions[:, 0].max() < 12 * width:
        assert worst_shape_error(simulation, 0.1) < width / 10
        assert simulation.t < 30
    run_until(simulation, lambda: errors(simulation).max() < min(width / 4, 0.05), 2.5 * 36 * width / speed)
    assert not simulation.referee.contacts


@pytest.mark.parametrize("defaults", [{}, WHEELS], ids=["holonomic", "wheeled"])
def test_the_shape_holds_through_waypoints_and_turns(defaults):
    simulation = Simulation(cruise(defaults=defaults, **ROOM), wake_rate=30)
    simulation.steer(Goal(((3, 0, 0), (3, 3, math.pi / 2), (0, 3, math.pi))))
    assert worst_shape_error(simulation, 22) < 0.05
    arrive(simulation, 10, rotate(slots(simulation), math.pi) + np.array([0, 3]))


def test_the_shape_holds_behind_a_goal_that_moves_and_turns():
    simulation = Simulation(cruise(**ROOM), wake_rate=30)
    for k in range(60):
        angle = k * 0.02
        goal = 4 * math.sin(angle), 4 - 4 * math.cos(angle)
        simulation.steer(Goal(((*goal, angle),)))
        assert worst_shape_error(simulation, 0.2) < 0.05
    assert math.dist(simulation.positions[2], goal) < 1
    assert 0.2 < speeds(simulation)[2] < 0.6


def test_robots_that_start_in_shape_but_turned_turn_as_a_whole():
    straight = cruise(goal=[4, 0])
    starts = rotate(np.array([robot.start for robot in straight.robots]), 1.5).tolist()
    robots = [
        replace(robot, start=tuple(start)) for robot, start in zip(straight.robots, starts, strict=True)
    ]
    assert measure(Simulation(replace(straight, robots=tuple(robots)), wake_rate=30)).shape_error < 0.05


def test_a_new_shape_is_taken_on_the_way_without_a_stop():
    simulation = cruising(cruise())
    simulation.steer(Shape("line"))
    for _ in range(24):
        simulation.run(0.25)
        assert simulation.plant.state[:, 2].mean() > 0.3
    assert np.ptp(simulation.positions[:, 0]) < 0.05


def test_a_velocity_order_ends_before_a_wall_in_shape_and_can_be_turned_back():
    scenario = cruise(goal=None, obstacles=[{"min": [3, 0.5], "max": [4, 5]}], **ROOM)
    simulation = Simulation(scenario, wake_rate=30)
    simulation.steer(Velocity((0.6, 0), seconds=60))
    assert worst_shape_error(simulation, 12) < 0.05
    assert speeds(simulation).max() < 0.02
    assert simulation.statuses()["d"].detail == "an obstacle lies in the ordered direction"
    assert 2.6 < simulation.positions[3, 0] < 2.8
    simulation.steer(Velocity((-0.6, 0), seconds=60))
    run_until(simulation, lambda: simulation.plant.state[:, 2].max() < -0.55, 6)


@pytest.mark.parametrize(
    ("keys", "held", "options"),
    [({}, "a", {}), ({}, "c", BAD_NETWORK), ({"defaults": WHEELS, "leaders": "tip"}, "d", {"base": UNKIND})],
)
def test_the_rest_wait_for_a_held_robot_and_it_goes_on_with_them(keys, held, options):
    simulation = cruising(cruise(goal=[11, 0], **keys), **options)
    before = simulation.positions
    simulation.hold(held)
    assert worst_shape_error(simulation, 6) < 0.8
    assert np.linalg.norm(simulation.positions - before, axis=1).max() < 0.8
    assert simulation.states() == dict.fromkeys("abcde", "holding") | {held: "fault"}
    simulation.let_go(held)
    arrive(simulation, 25)
    assert not warnings(simulation, "held")


def test_after_the_timeout_the_rest_say_so_and_go_round_a_held_robot_which_follows_when_let_go():
    simulation = cruising(cruise(goal=[10, 0], safety={"hold_timeout": 6}))
    simulation.hold("c")
    simulation.run(5.5)
    assert speeds(simulation).max() < 0.05
    arrive(simulation, 25, who=[0, 1, 3, 4])
    assert warnings(simulation, "held") == ["c is held for over 6 s, so the others go on without it"]
    assert "b goes on without c and drops the edge" in warnings(simulation, "neighbour_lost")
    assert simulation.states()["c"] == "fault"
    simulation.let_go("c")
    arrive(simulation, 45)


def test_push_one_robot_and_its_neighbours_give():
    simulation = Simulation(cruise(goal=[0, 0]), wake_rate=50)
    before, gave = simulation.positions, 0.0
    simulation.push("e", (0, 0.6), seconds=1)
    for _ in range(30):
        simulation.run(0.05)
        gave = np.maximum(gave, (simulation.positions - before)[:, 1])
    assert gave[4] > gave[3] > gave[2] > 0.03
    arrive(simulation, 15)


@pytest.mark.parametrize("cut", ["every edge", "the tip's edges", "the weights"])
def test_cut_the_edges_and_followers_do_not_arrive(cut):
    weights = {"formation_weight": 1e-6} if cut == "the weights" else {}
    simulation = Simulation(cruise(goal=[6, 0], leaders="tip", defaults=weights), wake_rate=30)
    send = simulation.network.send

    def lossy(t, sender, receiver, message):
        is_cut = cut == "every edge" or (cut == "the tip's edges" and 2 in (sender, receiver))
        if not (is_cut and isinstance(message, EdgeMessage)):
            send(t, sender, receiver, message)

    simulation.network.send = lossy
    simulation.run(30)
    assert errors(simulation)[[0, 1, 3, 4]].min() > 2
    assert not simulation.referee.contacts


def test_a_point_and_bodies_travel_together():
    for leader in ("point", "left"):
        robots = [{"name": "left"}, {"name": "point", "radius": None}, {"name": "right"}]
        shape = {"shape": "line", "spacing": 1.5}
        scenario = from_dict(
            {
                "robots": robots,
                "defaults": {"radius": 0.2},
                "start": shape,
                "goal": [5, 0],
                "leaders": [leader],
            }
            | shape
        )
        arrive(Simulation(scenario, wake_rate=30), 25)


def pair(spacing=1.0, **keys):
    shape = {"shape": keys.pop("shape", "line"), "spacing": spacing}
    limits = {"radius": 0.2, "velocity_bounds": [-1, 1], "input_bounds": [-1, 1]} | keys.pop("defaults", {})
    start = shape | {"center": [0, 0]}
    return from_dict({"robots": 2, "defaults": limits, "start": start, "goal": [3, 0]} | shape | keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"spacing": 0.45, "shape": "column"},
        {"spacing": 0.45},
        {"mpc": {"horizon": 1}},
        {"safety": {"margin": 0, "max_delay": 0}},
        {"defaults": {"velocity_bounds": [-1000, 1000]}},
    ],
    ids=str,
)
def test_a_scenario_at_the_edge_of_what_is_accepted_arrives(keys):
    arrive(Simulation(pair(**keys), wake_rate=30), 45 if "mpc" in keys else 20)


def test_a_point_that_cannot_go_back_takes_a_body_along_and_overshoots_only_a_little():
    robots = ["body", {"name": "point", "radius": None, "velocity_bounds": [0, 1]}]
    simulation = Simulation(pair(robots=robots, goal=[3, 1]), wake_rate=30)
    run_until(simulation, lambda: errors(simulation).max() < 0.1, 20)


def test_a_robot_that_restarts_at_the_goal_does_not_begin_to_form_up_again():
    simulation = Simulation(pair(start={"shape": "column", "spacing": 4}), wake_rate=30)
    arrive(simulation, 20)
    simulation.restart("r1")
    for _ in range(20):
        simulation.run(0.25)
        assert errors(simulation).max() < 0.1


def test_a_held_robot_is_noticed_beside_a_much_slower_one():
    robots = [
        {"name": "fast", "velocity_bounds": [-2, 2]},
        {"name": "slow", "velocity_bounds": [-0.15, 0.15]},
    ]
    simulation = Simulation(pair(robots=robots, safety={"hold_timeout": 3}), wake_rate=30)
    simulation.run(2)
    simulation.hold("fast")
    run_until(simulation, lambda: simulation.states() == {"fast": "fault", "slow": "moving"}, 12)


def test_a_robot_that_is_moved_goes_back_though_the_others_have_arrived():
    simulation = Simulation(pair(goal=[0, 0], defaults={"formation_weight": 0.001}), wake_rate=30)
    simulation.push("r1", (0.8, 0))
    simulation.run(1)
    arrive(simulation, 10)


def test_a_follower_whose_edge_is_slow_to_come_up_is_waited_for_and_no_ranks_are_broken():
    column = {"shape": "column", "spacing": 1.2}
    simulation = Simulation(pair(robots=3, leaders=["r1"], **column), wake_rate=30)
    simulation.restart("r3")
    send = simulation.network.send
    simulation.network.send = lambda t, sender, receiver, message: (
        (t > 1.5 or receiver != 2 or not isinstance(message, EdgeMessage))
        and send(t, sender, receiver, message)
    )
    assert worst_shape_error(simulation, 8) < 0.05
    arrive(simulation, 10)


@pytest.mark.parametrize("seed", [0, 7])
def test_a_follower_that_has_a_route_before_it_hears_of_the_leaders_does_not_dart_for_the_goal(seed):
    simulation = Simulation(drawn(4, "tip"), seed=seed, base=UNKIND, **BAD_NETWORK)
    assert worst_shape_error(simulation, 4) < 0.08
