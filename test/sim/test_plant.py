import math

import numpy as np
import pytest
from swarms import travellers

from tripd_swarm.control import Command
from tripd_swarm.sim import UNKIND, Base, Simulation
from tripd_swarm.sim.plant import Plant

TRIP = [5, 5], [9, 5]
NIMBLE = {"drive": "differential", "input_bounds": [-500, 500]}


def drive(plant, command, seconds):
    for _ in range(round(seconds / 0.05)):
        for robot in range(len(plant.state)):
            plant.command(robot, command)
        plant.advance(0.05)
    return plant.state.copy()


def test_the_plant_follows_within_its_input_limit_and_brakes_when_commands_stop():
    plant = Plant(travellers(([5, 5], [9, 5])))
    speeds = []
    for k in range(50):
        if k < 20:
            plant.command(0, Command(1.0))
        plant.advance(0.05)
        speeds.append(plant.state[0, 2])
    assert speeds[1] == pytest.approx(5 * 2 * (1 - np.exp(-0.1 / 5)))
    assert speeds[15:24] == pytest.approx([1] * 9)
    assert speeds[40:] == pytest.approx([0] * 10)


def test_a_wheeled_robot_drives_an_arc_and_cannot_slide():
    plant = Plant(travellers(([5, 5], [9, 5]), defaults={"drive": "differential", "input_bounds": [-50, 50]}))
    for _ in range(314):
        plant.command(0, Command(0.5, 1.0, 1.0))
        plant.advance(0.01)
    np.testing.assert_allclose(plant.state[0, :2], [5, 6], atol=0.01)


@pytest.mark.parametrize("lag", [0.07, 0.2])
def test_speed_and_turn_rate_close_on_the_command_at_the_lag(lag):
    plant = Plant(travellers(TRIP, defaults=NIMBLE), Base(lag=lag))
    state = drive(plant, Command(0.3, 0.0, 1.0), 0.2)[0]
    share = 1 - math.exp(-0.2 / lag)
    assert math.hypot(*state[2:4]) == pytest.approx(0.3 * share, rel=1e-3)
    assert plant.turn_rate(0) == pytest.approx(share)
    assert state[4] == pytest.approx(0.2 - lag * share)


@pytest.mark.parametrize("delay", [0.01, 0.05, 0.07, 0.3])
def test_a_late_command_loses_just_its_delay_of_travel(delay):
    scenario = travellers(TRIP, defaults=NIMBLE)
    prompt, late = (drive(Plant(scenario, Base(command_delay=d)), Command(0.3), 1)[0] for d in (0, delay))
    assert prompt[0] - late[0] == pytest.approx(0.3 * delay, rel=1e-3)


@pytest.mark.parametrize("kind", ["differential", "holonomic"])
@pytest.mark.parametrize(("command", "column"), [(Command(0.3), 0), (Command(turn=0.3), 4)])
def test_slip_loses_its_share_on_average_and_differs_by_robot_and_seed(kind, command, column):
    trips = (([1 + x, 1 + y], [1 + x, 1 + y]) for x in range(10) for y in range(10))
    scenario = travellers(*trips, defaults=NIMBLE | {"drive": kind})
    start, ideal = Plant(scenario).state[:, column], drive(Plant(scenario), command, 1)[:, column]
    first, again, other = (
        (ideal - drive(Plant(scenario, Base(slip=0.1), seed), command, 1)[:, column]) / (ideal - start)
        for seed in (0, 0, 1)
    )
    assert first.mean() == pytest.approx(0.1, abs=0.01)
    assert 0 < first.min() < 0.08 < 0.12 < first.max()
    assert first.tolist() == again.tolist() != other.tolist()


def test_unequal_slip_makes_a_wheeled_robot_veer_and_the_veer_wanders():
    plant, rates = Plant(travellers(TRIP, defaults=NIMBLE), Base(slip=0.1)), []
    for _ in range(10):
        drive(plant, Command(0.3), 0.5)
        rates.append(plant.turn_rate(0))
    assert 0.002 < np.ptp(rates) < 0.3


@pytest.mark.parametrize("base", [Base(), UNKIND])
def test_a_held_base_stands_and_says_so_then_sets_off_from_rest(base):
    plant, command = Plant(travellers(TRIP, defaults={"drive": "differential"}), base), Command(0.3, 0, 1)
    plant.push(0, (0, 1), 2)
    x, y, _, _, yaw = drive(plant, command, 1)[0]
    plant.hold(0)
    drive(plant, command, 2)
    assert (*plant.measure(0), plant.turn_rate(0)) == (x, y, yaw, 0, 0, 0)
    plant.let_go(0)
    assert 0 < math.hypot(*drive(plant, command, 0.05)[0, 2:4]) < 0.15


@pytest.mark.parametrize("seconds", [0.02, 0.07, 0.5])
def test_a_push_slides_even_a_wheeled_robot_by_its_shift_and_leaves_it_at_rest(seconds):
    plant = Plant(travellers(TRIP, defaults={"drive": "differential"}))
    plant.push(0, (0.1, -0.3), seconds)
    plant.advance(0.05)
    assert plant.measure(0).vy == pytest.approx(-0.3 / max(seconds, 0.05))
    plant.advance(1)
    assert plant.state[0] == pytest.approx([5.1, 4.7, 0, 0, 0])


@pytest.mark.parametrize(("rate", "delay"), [(10, 0.15), (7, 0.07), (50, 0.0)])
def test_a_controller_gets_each_pose_once_dated_by_its_arrival(rate, delay):
    simulation = Simulation(travellers(TRIP), base=Base(pose_rate=rate, pose_delay=delay))
    controller, sensed, ticks = simulation.controllers["r1"], [], []
    tick = controller.tick
    controller.sense = lambda t, pose: sensed.append((t, pose.y))
    controller.tick = lambda t: (ticks.append(t), Command(), tick(t)[1])[1:]
    simulation.push("r1", (0, 3), 3)  # 1 m/s, so that a pose tells when it was taken
    simulation.run(2)
    times, ys = np.array(sensed).T
    assert np.diff(times) == pytest.approx(1 / rate)
    assert ys - 5 == pytest.approx(np.maximum(times - ticks[0] - delay, 0), abs=1e-6)


def test_holds_and_pushes_are_events():
    simulation = Simulation(travellers(TRIP))
    simulation.hold("r1")
    simulation.run(1)
    assert simulation.positions.tolist() == [[5, 5]]
    simulation.let_go("r1")
    simulation.push("r1", (0, 0.5))
    assert [(t, event.text) for t, _, event in simulation.events if event.kind in ("hold", "push")] == [
        (0, "r1 is held"),
        (1, "r1 is let go"),
        (1, "r1 is pushed by (0, 0.5) m"),
    ]


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda _: Base(lag=-1), "lag must be a number from 0"),
        (lambda _: Base(pose_rate=0), "pose_rate"),
        (lambda _: Base(slip=math.nan), "slip"),
        (lambda _: Base(pose_delay="late"), "pose_delay"),
        (lambda simulation: simulation.hold("r9"), "no robot 'r9'; it has r1"),
        (lambda simulation: simulation.push("r1", (math.nan, 0)), "shift"),
        (lambda simulation: simulation.push("r1", (1, 0), 0), "time above 0"),
    ],
)
def test_bad_input_is_refused_by_name(act, cause):
    with pytest.raises(ValueError, match=cause):
        act(Simulation(travellers(TRIP)))
