import itertools
from dataclasses import replace

import pytest
from rclpy.serialization import serialize_message

from tripd_swarm import msg
from tripd_swarm.control.messages import Beacon, Intent
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.robot import packets
from tripd_swarm.ros.robot.beacons import Beacons

CELL = (3, 4)
TOPIC = f"/{topics.beacons(CELL)}"


class Pair:
    """Two robots' beacon channels, of which one speaks."""

    def __init__(self, bench):
        self.bench, self.heard, self._sequence = bench, [], itertools.count(1)
        self.nodes = [PolledNode(name, lean=True) for name in ("speaker", "hearer")]
        self.speaker, self.hearer = Beacons(self.nodes[0], print), Beacons(self.nodes[1], self.heard.append)
        for beacons in (self.speaker, self.hearer):
            while not beacons.tune(frozenset({CELL})):
                pass

    def beacon(self, **changes):
        k = next(self._sequence)
        promise = (1.0, 2.0), (3.0, 4.0), (5.0, 6.0), 0.5
        beacon = Beacon("r1", CELL, 7, 8, k, 9.0, *promise, 2, (k,), intent=Intent(hops=k))
        return replace(beacon, **changes)

    def repeat(self, action, until):
        self.bench.wait(
            lambda: (
                action() or self.speaker.survey() or self.hearer.survey() or self.nodes[1].poll() or until()
            )
        )

    def speak(self, until, **changes):
        self.repeat(lambda: self.speaker.send(self.beacon(**changes)), until)


@pytest.fixture
def pair(bench):
    pair = Pair(bench)
    yield pair
    for node in pair.nodes:
        node.destroy_node()


def test_a_listener_gets_plain_beacons_while_robots_hear_each_once_with_its_own_intent(bench, pair):
    plain = bench.listen(msg.Beacon, TOPIC)
    bench.listen(msg.IntentBeacon, f"/{topics.intents(CELL)}")  # as a recorder of all topics does
    pair.speak(until=lambda: plain and pair.heard and pair.heard[-1].intent)
    pair.heard.clear()
    plain.clear()
    pair.speak(until=lambda: min(len(plain), len(pair.heard)) >= 20)
    assert all(beacon.intent == Intent(hops=beacon.sequence) for beacon in pair.heard)
    assert len({beacon.sequence for beacon in pair.heard}) == len(pair.heard)
    assert replace(pair.heard[10], intent=None) in [
        packets.read_beacon(serialize_message(message), CELL) for message in plain
    ]


def test_with_no_listener_a_beacon_is_one_message(pair):
    pair.speak(until=lambda: len(pair.heard) >= 20)
    node = pair.nodes[0]
    assert node.count_publishers(TOPIC) == node.count_subscribers(TOPIC) == 0


def test_a_plain_beacon_is_heard_and_gets_no_earlier_intent(bench, pair):
    pair.speak(until=lambda: pair.heard)
    publisher = bench.node.create_publisher(msg.Beacon, TOPIC, topics.best_effort())
    pair.repeat(
        lambda: publisher.publish(packets.write_beacon(pair.beacon(stamp=10.0))),
        until=lambda: pair.heard[-1].stamp == 10,
    )
    assert pair.heard[-1].intent is None


def test_last_words_are_heard_by_a_robot_that_heard_them_first_hand(pair):
    pair.speak(until=lambda: pair.heard)
    pair.speak(until=lambda: pair.heard[-1].relayed, relayed=True, sequence=pair.heard[-1].sequence)
    assert pair.heard[-1].position == (1, 2)


def test_a_robot_that_leaves_a_cell_stops_listening_there(bench, pair):
    bench.wait(lambda: bench.node.count_subscribers(f"/{topics.intents(CELL)}") == 2)
    pair.hearer.tune(frozenset())
    bench.wait(lambda: bench.node.count_subscribers(f"/{topics.intents(CELL)}") == 1)


def test_a_node_that_is_not_lean_lists_the_plain_topic_and_the_others_do_not_join_it(pair):
    pair.nodes[0].is_lean = False
    pair.speak(until=lambda: pair.nodes[1].count_publishers(TOPIC))
    pair.hearer._surveyed = -1e9
    pair.hearer.survey()
    assert not pair.nodes[1].count_subscribers(TOPIC)
