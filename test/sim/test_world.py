import random
from xml.etree import ElementTree

import numpy as np
import pytest
from swarms import ROOT, travellers

from tripd_swarm.ros.simulators import gazebo
from tripd_swarm.scenario import load
from tripd_swarm.sim.network import Network
from tripd_swarm.sim.referee import Referee


def test_the_referee_sees_a_touch_between_two_samples():
    referee = Referee(
        travellers(([5, 5], [9, 5]), ([7, 5.5], [3, 5]), obstacles=[{"min": [5.9, 4], "max": [6.1, 4.8]}])
    )
    referee.observe(0, np.array([[5, 5], [7, 5.5]]))
    assert not referee.contacts
    referee.observe(1, np.array([[7, 5], [5, 5.5]]))
    assert referee.contacts == {("r1", "r2"): 1, ("r1", "obstacle 1"): 1}
    assert referee.least_clearance == pytest.approx(-0.1)


@pytest.mark.parametrize("burst", [0.0, 0.3])
def test_the_radio_loses_its_share_in_bursts_or_singly_and_is_never_later_than_its_delay(burst):
    network = Network(2, 0.3, 0.2, burst, random.Random(0))
    for k in range(50_000):
        network.send(k / 100, 0, 1, k)
    arrivals = list(network.arrivals(1e9, 1))
    assert len(arrivals) == pytest.approx(35_000, rel=0.05)
    assert all(0 <= t - k / 100 <= 0.2 + 1e-9 for t, k in arrivals)
    gaps = np.diff(sorted(k for _, k in arrivals)) - 1
    assert gaps[gaps > 0].mean() == pytest.approx(30 if burst else 1 / 0.7, rel=0.15)


@pytest.mark.parametrize(("flavour", "prefix"), [(gazebo.HARMONIC, "gz"), (gazebo.FORTRESS, "ignition")])
def test_the_gazebo_world_has_the_scenarios_robots_and_obstacles_and_the_bridge_their_topics(flavour, prefix):
    scenario = load(ROOT / "config" / "gazebo.yaml")
    world = ElementTree.fromstring(gazebo.world(scenario, flavour))
    assert all(
        plugin.get(key).startswith(prefix) for plugin in world.iter("plugin") for key in ("name", "filename")
    )
    assert world.findtext(".//collision[@name='obstacle_1_collision']/geometry/cylinder/radius") == "0.2"
    for robot in scenario.robots:
        assert (
            tuple(map(float, world.findtext(f".//model[@name='{robot.name}']/pose").split()[:2]))
            == robot.start
        )
    offered = {element.text for tag in ("topic", "odom_topic") for element in world.iter(tag)}
    bridged = {entry["gz_topic_name"] for entry in gazebo.bridge(scenario, flavour)}
    assert bridged - offered == {"/clock"}
    assert len(bridged) == 11


def test_gazebo_refuses_a_robot_that_it_has_no_model_for():
    with pytest.raises(ValueError, match="give r1 `drive: differential`"):
        gazebo.world(travellers(([5, 5], [9, 5])), gazebo.HARMONIC)
