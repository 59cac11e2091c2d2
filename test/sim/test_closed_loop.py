import numpy as np
import pytest
from swarms import BAD_NETWORK, arrive, errors, known, run_until, speeds, travellers, warnings

from benchmarks.formation import cruise
from benchmarks.swarm.admm_loop import Consensus, Relaxed
from benchmarks.swarm.cases import generated
from benchmarks.swarm.closed_loop import admm_cost, cases, central_cost, ours
from tripd_swarm.control import Beacon, Goal
from tripd_swarm.scenario import arrow
from tripd_swarm.sim import UNKIND, Simulation


def test_followers_learn_the_goal_through_the_edges():
    simulation = Simulation(known("leader5"))
    simulation.run(15)
    assert errors(simulation).max() < 0.02


@pytest.mark.parametrize("name", ["leader5", "grid12", "chain of 6", "tree of 6"])
def test_the_cost_is_within_one_per_cent_of_centralised_mpc_at_under_twenty_messages_a_second(name):
    rate, cost = ours(cases()[name], seed=1)
    assert cost < 1.01 * central_cost(cases()[name])
    assert rate < 20


@pytest.mark.parametrize("method", [Consensus, Relaxed])
def test_given_enough_messages_the_peers_reach_the_centralised_cost(method):
    scenario = known("leader5")
    cost = admm_cost(scenario, method(scenario, 10.0), 100 * method.exchanges)
    assert cost == pytest.approx(central_cost(scenario), rel=0.005)


@pytest.mark.parametrize("options", [{}, {"base": UNKIND}, {"noise": 0.005}], ids=str)
def test_in_a_cruise_an_edge_carries_under_five_messages_a_second_and_rates_keep_their_meaning(options):
    simulation, beacons = Simulation(cruise(), **options), []
    simulation.run(6)
    send, before = simulation.network.send, simulation.statuses()["c"]
    simulation.network.send = lambda t, a, b, m: (
        send(t, a, b, m),
        beacons.append((a, b, type(m)) == (2, 0, Beacon)),
    )
    simulation.run(5)
    after = simulation.statuses()["c"]
    assert 2 < (after.edge_messages_sent - before.edge_messages_sent) / 2 / 5 < 5
    assert (after.wakeups - before.wakeups) / 5 == pytest.approx(100, rel=0.15)
    assert sum(beacons) == 50


@pytest.mark.parametrize("network", [BAD_NETWORK, {"loss": 0.3}], ids=str)
@pytest.mark.parametrize(
    ("graph", "seed"), [("chain", 1), ("chain", 2), ("ring", 2), ("tree", 3), ("grid", 4), ("grid", 5)]
)
def test_unlike_weights_come_to_rest_on_a_bad_network(graph, seed, network):
    simulation = Simulation(generated(graph, 5, seed, each=True), wake_rate=50, **network)
    arrive(simulation, 120)
    for _ in range(16):
        simulation.run(0.5)
        assert errors(simulation).max() < 0.15
    assert not any("large" in text for text in warnings(simulation, "dropped"))


@pytest.mark.parametrize("seed", range(3))
def test_under_loss_the_robots_set_off_within_a_fifth_of_a_second_of_each_other(seed):
    simulation = Simulation(known("grid12"), seed=seed, loss=0.3)
    while not speeds(simulation).any():
        simulation.run(0.05)
    simulation.run(0.2)
    assert speeds(simulation).all()


@pytest.mark.parametrize("noise", [0.0, 0.002])
def test_a_swarm_at_rest_drops_to_a_heartbeat_and_wakes_at_once(noise):
    simulation = Simulation(arrow(), noise=noise)

    def sent_in(seconds):
        before = simulation.edge_messages
        simulation.run(seconds)
        return (simulation.edge_messages - before) / seconds

    moving = sent_in(3)
    run_until(simulation, lambda: set(simulation.states().values()) == {"resting"}, 30)
    simulation.run(3)
    heartbeats = 2.5 * 2 * len(simulation.scenario.edges)
    assert 0.9 * heartbeats < sent_in(4) < 1.2 * heartbeats < moving
    simulation.steer(Goal(((10, 10, 0),)))
    assert sent_in(1) > 1.5 * heartbeats


@pytest.mark.parametrize("sign", [1, -1])
def test_a_point_that_cannot_brake_still_finds_out_that_it_is_held(sign):
    limits = {"input_bounds": sorted([0, sign]), "velocity_bounds": [-1, 1]}
    scenario = travellers(([10, 10], [10 + 8 * sign, 10]), radius=0, defaults=limits)
    simulation = Simulation(scenario, base=UNKIND)
    simulation.run(1.5)
    simulation.hold("r1")
    run_until(simulation, lambda: simulation.states() == {"r1": "fault"}, 10)
    assert warnings(simulation, "odometry")


def test_the_papers_bounds_give_way_with_a_warning_and_finite_commands():
    simulation = Simulation(known("paper5"))
    velocities = [simulation.plant.state[:, 2:4].copy()]
    commands, obey = [], simulation.plant.command
    simulation.plant.command = lambda i, command: (commands.append(command), obey(i, command))
    for _ in range(160):
        simulation.run(0.05)
        velocities.append(simulation.plant.state[:, 2:4].copy())
    assert "the plan of r3 is infeasible, so its arena bound x <= 20 gives way" in warnings(
        simulation, "infeasible"
    )
    decay = np.exp(-0.05 / 5)
    inputs = (np.reshape(commands, (160, 5, 3))[..., :2] - decay * np.array(velocities[:-1])) / (
        5 * (1 - decay)
    )
    assert -1e-6 <= inputs.min() <= inputs.max() <= 15 + 1e-6


def test_a_seed_repeats_a_run_exactly():
    def end(seed):
        simulation = Simulation(arrow(), seed=seed, noise=0.01, burst=0.2, wake_rate=30, **BAD_NETWORK)
        simulation.run(2)
        return simulation.positions.tolist()

    assert end(1) == end(1) != end(2)
