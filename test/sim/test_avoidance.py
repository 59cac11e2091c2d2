import numpy as np
import pytest
from swarms import BAD_NETWORK, arrive, errors, known, run_until, speeds, travellers, warnings

from tripd_swarm.scenario import arrow, from_dict
from tripd_swarm.sim import Simulation

MEETINGS = {
    "swap8": lambda: known("swap8"),
    "head-on": lambda: travellers(([5, 10], [15, 10]), ([15, 10], [5, 10])),
    "head-on on wheels": lambda: travellers(
        ([7, 10], [13, 10]), ([13, 10], [7, 10]), defaults={"drive": "differential"}
    ),
    "pillar": lambda: travellers(
        ([5, 10], [15, 10]),
        ([10, 5], [10, 15]),
        ([15, 10], [5, 10]),
        ([10, 15], [10, 5]),
        obstacles=[{"center": [10, 10], "radius": 1}],
    ),
}


@pytest.mark.parametrize("network", [{}, BAD_NETWORK], ids=["clean", "lossy"])
@pytest.mark.parametrize("meeting", MEETINGS)
def test_a_symmetric_meeting_ends_without_contact_or_deadlock(meeting, network):
    arrive(Simulation(MEETINGS[meeting](), wake_rate=50, **network), 60)


@pytest.mark.parametrize(
    "obstacles",
    [
        [{"min": [9, 6], "max": [10, 14]}],
        [{"min": [9, 0], "max": [10, 14]}],
        [
            {"min": [10, 7], "max": [11, 13]},
            {"min": [7, 7], "max": [11, 7.5]},
            {"min": [7, 12.5], "max": [11, 13]},
        ],
        [{"center": [9, 9.3], "radius": 0.6}, {"center": [9, 10.7], "radius": 0.6}],
    ],
    ids=["a wall", "a wall that meets the arena's", "a dead end", "a gap too narrow"],
)
def test_a_robot_finds_its_way_round(obstacles):
    arrive(Simulation(travellers(([5, 10], [15, 10]), obstacles=obstacles), wake_rate=50), 60)


def test_followers_pass_a_box_that_their_leader_does_not_meet():
    scenario = from_dict(
        {"robots": 3, "defaults": {"radius": 0.25}, "start": {"shape": "line"}, "shape": "line", "spacing": 2}
        | {"goal": [8, 0], "leaders": "tip", "obstacles": [{"min": [3, 1], "max": [4, 4]}]}
    )
    arrive(Simulation(scenario, wake_rate=50), 60)


@pytest.mark.parametrize(
    "obstacle",
    [{"min": [9, 0], "max": [10, 20]}, {"center": [15, 10], "radius": 1}],
    ids=["walled off", "buried"],
)
def test_a_robot_that_cannot_get_there_stands_and_says_so(obstacle):
    simulation = Simulation(travellers(([5, 10], [15, 10]), obstacles=[obstacle]), wake_rate=50)
    run_until(
        simulation, lambda: simulation.states() == {"r1": "stuck"} and speeds(simulation).max() < 0.02, 40
    )
    assert "r1 is stuck: it finds no way past obstacle 1" in warnings(simulation, "stuck")
    assert not simulation.referee.contacts


def test_a_target_beyond_the_wall_leaves_the_body_inside():
    simulation = Simulation(travellers(([15, 10], [25, 10])))
    run_until(simulation, lambda: speeds(simulation).max() < 0.01, 20)
    assert 19.6 < simulation.positions[0, 0] < 19.7
    assert not simulation.referee.contacts


def test_slots_with_little_more_than_the_margin_between_them_are_reached():
    scenario = from_dict(
        {
            "robots": 4,
            "defaults": {"radius": 0.3},
            "start": {"spacing": 2},
            "shape": "grid",
            "spacing": 0.75,
            "goal": [3, 0],
        }
    )
    arrive(Simulation(scenario, wake_rate=50), 40)


@pytest.mark.parametrize(
    "state",
    [[5.0, 11.6, 0, 0], [-1.0, 8.0, 0, 0], [5.0, 8.0, 4.0, -3.0]],
    ids=["overlapping", "outside the arena", "too fast"],
)
def test_a_robot_that_is_not_where_the_scenario_says_recovers(state):
    simulation = Simulation(travellers(([5, 8], [12, 8]), ([5, 12], [12, 12])), wake_rate=50)
    simulation.plant.state[0, :4] = state
    run_until(simulation, lambda: errors(simulation).max() < 0.05, 40)


def test_wheeled_and_holonomic_robots_form_up_together_within_their_limits():
    robots = [
        {"name": f"r{k}", "yaw": 1.3 * k, "drive": "differential" if k % 2 else "holonomic"} for k in range(5)
    ]
    limits = {"radius": 0.15, "velocity_bounds": [-0.5, 0.5], "input_bounds": [-1, 1], "max_turn_rate": 1.5}
    scenario = from_dict(
        {"robots": robots, "defaults": limits, "shape": "arrow", "goal": [4, 0], "leaders": "tip"}
    )
    simulation = Simulation(scenario, wake_rate=50)
    commands, obey = [], simulation.plant.command
    simulation.plant.command = lambda i, command: (commands.append((i, *command)), obey(i, command))
    arrive(simulation, 30)
    _, forward, left, turn = np.array([row for row in commands if row[0] % 2]).T
    assert not left.any()
    assert 1 < np.abs(turn).max() <= 1.5
    assert 0.4 < (np.abs(forward) + 0.15 * np.abs(turn)).max() <= 0.5 + 1e-9


def test_a_swarm_too_large_for_one_beacon_channel_forms_the_arrow():
    arrive(Simulation(arrow(26), wake_rate=15), 60)


def test_what_a_robot_receives_does_not_grow_with_the_swarm():
    def most_received(count):
        body = {"radius": 0.2, "velocity_bounds": [-0.5, 0.5]}
        grid = {"robots": count, "defaults": body, "start": {"shape": "grid"}, "shape": "grid", "spacing": 2}
        simulation = Simulation(from_dict(grid), wake_rate=5)
        simulation.run(0.5)
        return max(simulation.network.delivered)

    assert most_received(256) <= 1.2 * most_received(64)
