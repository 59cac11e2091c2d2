"""Robots with lidars, among things that they have not been told of."""

import math
from dataclasses import replace

import numpy as np
import pytest
from swarms import BAD_NETWORK, ROOT, arrive, errors, run_until, speeds, warnings

from benchmarks.formation import measure
from benchmarks.sensing.trial import trial
from tripd_swarm.control import Goal, Sighting
from tripd_swarm.control.messages import MOST_SIGHTED
from tripd_swarm.scenario import from_dict, load
from tripd_swarm.sim import UNKIND, Box, Disc, Lidar, Simulation, Tamper

CRATE = {"min": [3.7, -0.4], "max": [4.4, 0.4]}
WHEELS = {"drive": "differential", "wheel_separation": 0.22}


def hall(robots=3, defaults=None, **keys):
    shape = {"shape": "arrow", "spacing": 0.9}
    body = {"radius": 0.17, "velocity_bounds": [-0.6, 0.6], "input_bounds": [-1, 1], "scan_topic": "scan"}
    return from_dict(
        {
            "arena": {"min": [-2, -3.5], "max": [10, 3.5]},
            "robots": robots,
            "defaults": body | (defaults or {}),
        }
        | {"start": shape | {"center": [0, 0]}, "goal": [8, 0]}
        | shape
        | keys
    )


def simulate(scenario, **options):
    return Simulation(scenario, wake_rate=25, **options)


def known_near(simulation, place, name="r1"):
    return bool((np.abs(simulation.controllers[name].sensed - place) < 0.5).any())


class Scans(Tamper):
    def __init__(self, change):
        self.change = change

    def scan(self, t, scan):
        return self.change(scan)


@pytest.mark.parametrize(("defaults", "options"), [({}, {}), (WHEELS, {"base": UNKIND} | BAD_NETWORK)])
def test_the_formation_goes_round_a_crate_in_shape(defaults, options):
    simulation = simulate(hall(defaults=defaults, unmapped=[CRATE]), **options)
    figures = measure(simulation, limit=50)
    assert math.isfinite(figures.seconds)
    assert figures.shape_error < 0.15
    assert simulation.referee.least_clearance > 0.05


def test_team_mates_and_known_walls_are_not_sensed_and_cost_no_time_and_no_message():
    wall = [{"min": [4, -3.5], "max": [4.2, -0.45]}, {"min": [4, 0.45], "max": [4.2, 3.5]}]
    seconds = []
    for topic in "scan", None:
        simulation = simulate(hall(defaults=WHEELS | {"scan_topic": topic}, obstacles=wall), base=UNKIND)
        send, sightings = simulation.network.send, []
        simulation.network.send = lambda *what, send=send, seen=sightings: (
            send(*what),
            seen.extend(what[3:] * isinstance(what[3], Sighting)),
        )
        seconds.append(measure(simulation).seconds)
        assert not sightings
    assert seconds[0] < 1.1 * seconds[1] < 60


def test_stray_rays_do_not_slow_a_robot_and_a_table_leg_turns_it():
    clean, stray = (measure(simulate(hall(1), lidar=Lidar(strays=share))) for share in (0, 0.01))
    assert stray.seconds < clean.seconds + 0.3
    arrive(simulate(hall(1, unmapped=[{"center": [4, 0.02], "radius": 0.01}])), 30)


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s._replace(ranges=np.where(np.isinf(s.ranges), 0.0, s.ranges)),
        lambda s: s._replace(ranges=np.where(np.isinf(s.ranges), 0.0, s.ranges), range_min=0, range_max=100),
        lambda s: s._replace(ranges=np.minimum(s.ranges, s.range_max)),
        lambda s: s._replace(
            ranges=s.ranges[:: (k := 1 + int(1e4 * s.ranges[7] if 0 < s.ranges[7] < 9 else 0) % 3)],
            angle_increment=k * s.angle_increment,
        ),
    ],
    ids=["zero for nothing", "and no limits", "the limit for nothing", "a ray count that changes"],
)
def test_scans_are_read_as_cheap_lidars_send_them(change):
    scenario = hall(
        1,
        WHEELS | {"scan_pose": [-0.05, 0.03, "90deg"]},
        unmapped=[CRATE],
        arena={"min": [-2, -2.5], "max": [10, 2.5]},
    )
    arrive(simulate(scenario, tampers={"r1": Scans(change)}, base=UNKIND), 35)


def test_a_sweep_made_while_spinning_leaves_a_crate_where_it_is():
    crate = {"center": [0, 1], "radius": 0.2}
    scenario = hall(
        1, WHEELS, goal=[0, 0], unmapped=[crate], face_heading=True, heading=3.0, start={"center": [0, 0]}
    )
    simulation = simulate(replace(scenario, robots=(replace(scenario.robots[0], start=(0, 0)),)), base=UNKIND)
    for _ in range(30):
        simulation.run(0.1)
        assert np.abs(simulation.controllers["r1"].sensed - 1j).max(initial=0) < 0.3
    assert simulation.plant.state[0, 4] > 2
    assert known_near(simulation, 1j)


def test_what_is_hidden_is_remembered_and_what_has_gone_is_forgotten():
    far, screen = Disc((2.5, 0), 0.2), Box((1, -1), (1.1, 1))
    simulation = simulate(hall(1, goal=[0, 0]))
    simulation.put(far)
    simulation.run(3)
    simulation.put(screen)
    simulation.take_away(far)
    simulation.run(10)
    assert known_near(simulation, 2.5)
    simulation.take_away(screen)
    simulation.run(1.5)
    assert not len(simulation.controllers["r1"].sensed)


def doors():
    return [{"min": [4, a], "max": [4.2, b]} for a, b in ((-3.5, -0.5), (0.5, 2.2), (3.2, 3.5))]


def test_with_a_door_shut_they_take_another_and_with_both_shut_they_wait_for_one():
    near, far = Box((4, -0.5), (4.1, 0.5)), Box((4, 2.2), (4.1, 3.2))
    simulation = simulate(hall(defaults=WHEELS, obstacles=doors()))
    simulation.put(near)
    arrive(simulation, 70)
    simulation.put(far)
    simulation.steer(Goal(((0, 0, math.nan),)))
    run_until(simulation, lambda: warnings(simulation, "unmapped"), 40)
    simulation.take_away(near)
    arrive(simulation, 90, np.array([robot.slot for robot in simulation.scenario.robots]))


@pytest.mark.parametrize("options", [{}, BAD_NETWORK], ids=["clean", "lossy"])
def test_robots_with_no_lidar_follow_one_that_has_and_are_told_in_few_small_messages(options):
    scenario = hall(unmapped=[CRATE, {"center": [5.5, 2], "radius": 0.3}])
    robots = tuple(replace(r, scan_topic=r.scan_topic if r.slot == (0, 0) else None) for r in scenario.robots)
    simulation, sizes = simulate(replace(scenario, robots=robots), **options), []
    send = simulation.network.send
    simulation.network.send = lambda t, a, b, m: (
        send(t, a, b, m),
        isinstance(m, Sighting) and sizes.append(len(m.fixed) + len(m.shadows)),
    )
    arrive(simulation, 60)
    assert 0 < len(sizes) / 2 <= 2 * simulation.t + 1
    assert max(sizes) <= MOST_SIGHTED


@pytest.mark.parametrize("base", [{}, {"base": UNKIND}], ids=["ideal", "unkind"])
@pytest.mark.parametrize(("wait", "end"), [(2.0, 0), (3.5, 3), (5.0, 3)])
def test_someone_who_steps_into_the_way_is_not_driven_into(base, wait, end):
    walker = {"path": [[3, -3], [3, end]], "speed": 1.2, "wait": wait, "repeat": False}
    arrive(simulate(hall(1, WHEELS, walkers=[walker]), **base), 40)


def test_they_wait_for_someone_who_stands_on_the_goal_and_say_why():
    walker = {"path": [[5, 0], [7, 3]], "wait": 25, "repeat": False}
    simulation = simulate(hall(goal=[5, 0], walkers=[walker], defaults=WHEELS))
    simulation.run(24.5)
    assert errors(simulation).max() > 0.3
    assert speeds(simulation).max() < 0.02
    said = {(status.state, status.detail) for status in simulation.statuses().values()}
    assert ("holding", "something that is not on the map is in its way") in said
    arrive(simulation, 20)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: None, "its last scan is over 0.5 s old"),
        (lambda s: s._replace(ranges=np.full(360, math.nan)), "hold no readings"),
        (lambda s: s._replace(angle_increment=0.0), "make no sense"),
    ],
)
def test_a_robot_whose_scans_fail_halts_and_says_so_and_goes_on_when_they_are_back(change, cause):
    simulation = simulate(hall())
    simulation.run(5)
    before = simulation.positions
    simulation.tamper("r1", Scans(change))
    simulation.run(4)
    assert speeds(simulation)[0] == 0
    assert math.dist(simulation.positions[0], before[0]) < 0.6 * 0.5 + 0.6**2 / 2 + 0.05
    assert simulation.states() == {"r1": "fault", "r2": "holding", "r3": "holding"}
    assert cause in warnings(simulation, "scan")[0]
    simulation.tamper("r1", None)
    arrive(simulation, 20)


def test_a_robot_whose_scans_never_come_does_not_set_off():
    simulation = simulate(hall(1), tampers={"r1": Scans(lambda _: None)})
    simulation.run(5)
    assert simulation.positions.tolist() == [list(simulation.scenario.robots[0].start)]
    assert warnings(simulation, "scan") == ["r1 stops: no scan yet"]


def test_it_drives_no_faster_than_it_can_see():
    fast = {"velocity_bounds": [-3, 3], "input_bounds": [-1, 1]}
    simulation = simulate(hall(1, fast, unmapped=[{"min": [6, -1], "max": [6.2, 1]}]), lidar=Lidar(range=0.9))
    figures = measure(simulation, limit=60)
    assert figures.track.speeds.max() < math.sqrt(2 * 0.9)
    assert math.isfinite(figures.seconds)
    assert not simulation.referee.contacts


@pytest.mark.parametrize("defaults", [{}, WHEELS], ids=["holonomic", "wheeled"])
@pytest.mark.parametrize("goal", [[-1.5, 0.5], [-0.12, 0]], ids=["far", "near"])
def test_with_half_a_circle_of_sight_it_turns_before_it_goes(defaults, goal):
    robots = [{"name": "r1", "start": [0, 0], "slot": [0, 0]}]
    body = {"radius": 0.17, "velocity_bounds": [-0.6, 0.6], "scan_topic": "scan"} | defaults
    simulation = simulate(
        from_dict({"robots": robots, "defaults": body, "goal": goal}), lidar=Lidar(field=math.pi)
    )
    while errors(simulation).max() > 0.04:
        simulation.run(0.05)
        _, _, vx, vy, yaw = simulation.plant.state[0]
        assert vx * math.cos(yaw) + vy * math.sin(yaw) > -0.005
        assert simulation.t < 15


def test_wheels_whose_lidar_is_blind_ahead_stand_and_say_so():
    simulation = simulate(hall(1, WHEELS | {"scan_pose": [0, 0, "180deg"]}), lidar=Lidar(field=math.pi))
    simulation.run(5)
    assert speeds(simulation).max() == 0
    status = simulation.statuses()["r1"]
    assert (status.state, status.detail) == ("holding", "its lidar does not see the way that it must go")


def test_on_a_map_a_crate_is_sensed_and_the_walls_are_not():
    office = load(ROOT / "config" / "office.yaml")
    scenario = replace(office, robots=tuple(replace(r, scan_topic="scan") for r in office.robots))
    simulation = simulate(scenario, base=UNKIND)
    for _ in range(12):
        simulation.run(1)
        assert not any(c._senses.terrain for c in simulation.controllers.values())
    x, y = simulation.positions[0]
    simulation.put(Disc((x, y + 0.4), 0.05))
    simulation.run(0.6)
    assert known_near(simulation, complex(x, y + 0.4), scenario.robots[0].name)


@pytest.mark.parametrize(
    ("kind", "plant", "seed"), [("crates", "ir-sim", 2), ("walkers", "ir-sim", 5), ("crates", "ours", 3)]
)
def test_a_trip_of_the_benchmark_arrives_with_no_contact(kind, plant, seed):
    outcome = trial(kind, plant, seed)
    assert math.isfinite(outcome.seconds)
    assert not outcome.contacts


def test_a_stream_of_people_with_no_gap_for_the_shape_is_crossed_one_by_one():
    lanes = [(4.0, 1.2, 0), (4.5, 1.1, 2), (3.6, 0.7, 1)]
    walkers = [{"path": [[x, -3], [x + 0.3, 3]], "speed": speed, "wait": wait} for x, speed, wait in lanes]
    simulation = simulate(hall(4, walkers=walkers))
    run_until(
        simulation, lambda: "out of formation" in {s.detail for s in simulation.statuses().values()}, 30
    )
    arrive(simulation, 90)


def test_for_one_passer_by_the_formation_waits_in_shape():
    walker = {"path": [[3, -3], [3, 3]], "speed": 1.0, "wait": 2.5, "repeat": False}
    simulation = simulate(hall(walkers=[walker]))
    assert measure(simulation, limit=40).shape_error < 0.15
    assert not simulation.referee.contacts


def test_a_robot_heeds_a_walker_whom_only_a_team_mate_sees():
    screen = {"min": [0.4, -1.2], "max": [0.5, -0.3]}
    robots = [{"name": f"r{k}", "start": [0, y], "slot": [0, y]} for k, y in ((1, -0.7), (2, 1.5))]
    walker = {"path": [[2, -1.2], [1.2, -0.5]], "speed": 0.5, "wait": 1}
    body = {"radius": 0.17, "scan_topic": "scan"}
    simulation = simulate(
        from_dict({"robots": robots, "defaults": body, "obstacles": [screen], "walkers": [walker]})
    )
    simulation.run(2.5)
    hidden = simulation.controllers["r1"]
    assert not hidden._senses._lidar.movers(simulation.t)
    place = simulation.scenario.walkers[0].position(simulation.t)
    assert any(abs(mover.center - place) < mover.radius for mover in hidden._monitor._sight.movers)


def test_a_robot_that_doubts_its_pose_does_not_nudge_towards_someone_who_walks_close_by():
    walker = {"path": [[0.8, -0.4], [0.8, 0.4]], "speed": 0.8, "wait": 2}
    simulation, commands = simulate(hall(1, walkers=[walker])), []
    simulation.run(1.5)
    simulation.hold("r1")
    run_until(simulation, lambda: simulation.states()["r1"] == "fault" and simulation.t > 4, 5)
    simulation.plant.command = lambda _, command: commands.append(command)
    simulation.run(12)
    assert max(command.forward for command in commands) == 0


def test_someone_who_walks_over_a_robot_does_not_make_it_turn():
    walker = {"path": [[0, -0.6], [0, 3]], "speed": 0.3, "wait": 0, "repeat": False}
    simulation = simulate(hall(1, goal=[6, 3], walkers=[walker]))
    assert measure(simulation, limit=50).turned == 0


def test_a_slow_formation_does_not_break_ranks_for_someone_who_only_walks_nearby():
    walker = {"path": [[0, 2.8], [3, 2.8]], "speed": 0.5}
    scenario = hall(defaults={"velocity_bounds": [-3, 3]}, walkers=[walker], spacing=0.55)
    simulation = simulate(replace(scenario, robots=tuple(replace(r, start=r.slot) for r in scenario.robots)))
    while simulation.t < 9:
        simulation.run(0.5)
        assert "out of formation" not in {status.detail for status in simulation.statuses().values()}
    assert 0 < speeds(simulation).max() < 1
