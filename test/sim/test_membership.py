import numpy as np
import pytest
from swarms import BAD_NETWORK, arrive, errors, known, run_until, speeds, travellers, warnings

from benchmarks.campaign.trial import ARRIVED, trial
from tripd_swarm.scenario import arrow
from tripd_swarm.sim import Simulation


def in_motion(scenario, **options):
    simulation = Simulation(scenario, wake_rate=40, **options)
    simulation.run(2)
    assert speeds(simulation).max() > 0.3
    return simulation


def test_survivors_bridge_a_crashed_robot_and_take_it_back_when_it_restarts():
    simulation = in_motion(arrow())
    scenario = simulation.scenario
    end = next(name for name, others in scenario.neighbours.items() if len(others) == 1)
    (victim,) = scenario.neighbours[end]
    simulation.crash(victim)
    arrive(simulation, 40, who=[i for name, i in scenario.index.items() if name != victim])
    assert len(simulation.controllers[end].neighbours) == 2
    assert f"{end} does not hear {victim} and drops the edge" in warnings(simulation, "neighbour_lost")
    simulation.restart(victim)
    arrive(simulation, 40)
    assert simulation.controllers[end].neighbours == (victim,)


def test_two_neighbours_that_crash_together_are_bridged():
    simulation = in_motion(known("grid12"))
    for name in ("r2", "r5", "r6"):
        simulation.crash(name)
    arrive(simulation, 50, who=[0, 2, 3, 6, 7, 8, 9, 10, 11])


def test_in_a_split_the_minority_stands_and_the_parts_merge_again():
    simulation = in_motion(arrow(), **BAD_NETWORK)
    simulation.split(["r2", "r3"])
    simulation.run(3)
    stood = simulation.positions[1:3]
    simulation.run(12)
    np.testing.assert_allclose(simulation.positions[1:3], stood, atol=1e-6)
    assert errors(simulation)[0] < 0.5
    assert len(warnings(simulation, "quorum")) == 2
    simulation.heal()
    arrive(simulation, 50)


def test_of_two_the_first_does_not_drive_on_after_a_restart_until_it_hears_where_the_other_is():
    simulation = in_motion(travellers(([5, 5], [15, 5]), ([7, 5], [17, 5])))
    simulation.run(1)
    simulation.split(["r2"])
    simulation.restart("r1")
    simulation.run(2)
    stood = simulation.positions
    simulation.run(8)
    np.testing.assert_allclose(simulation.positions, stood, atol=1e-3)
    assert "never heard where r2 is" in simulation.statuses()["r1"].detail
    simulation.heal()
    arrive(simulation, 30)


def test_a_robot_that_hears_but_is_not_heard_stands():
    simulation = in_motion(arrow())
    send = simulation.network.send
    simulation.network.send = lambda t, sender, *rest: sender != 2 and send(t, sender, *rest)
    simulation.run(2.5)
    assert simulation.states()["r3"] == "holding"
    assert speeds(simulation)[2] < 1e-6


@pytest.mark.parametrize("network", [{"loss": 1.0}, {"delay": 60.0}, {"loss": 0.99}])
def test_when_the_network_fails_in_mid_swap_the_robots_stop_apart(network):
    simulation = in_motion(known("swap8"))
    vars(simulation.network).update(network)
    simulation.run(8)
    assert speeds(simulation).max() < 0.02
    assert not simulation.referee.contacts


def test_a_stop_given_to_one_robot_holds_all_and_one_that_restarts_until_it_is_released():
    simulation = in_motion(arrow(), loss=0.3)
    simulation.controllers["r1"].stop()
    simulation.crash("r4")
    run_until(
        simulation,
        lambda: set(simulation.states().values()) == {"stopped"} and not speeds(simulation).round(6).any(),
        5,
    )
    stood = simulation.positions
    simulation.restart("r4")
    simulation.run(8)
    np.testing.assert_allclose(simulation.positions, stood, atol=1e-6)
    simulation.controllers["r4"].release()
    arrive(simulation, 30)


@pytest.mark.parametrize("seed", range(10))
def test_a_run_of_the_fault_campaign_has_no_contact_and_arrives(seed):
    outcome = trial(seed, most_robots=8)
    assert outcome.clearance > 0
    assert outcome.is_lasting or outcome.error < ARRIVED
