"""Every message goes through ROS's own serialisation, which is where a field's type counts."""

import math
import struct
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from swarms import trio

from tripd_swarm import msg
from tripd_swarm.control import Controller, Measurement
from tripd_swarm.control.messages import MOST_CORNERS, Beacon, Intent, Role, Route
from tripd_swarm.control.orders.steering import first_order
from tripd_swarm.ros import convert
from tripd_swarm.ros.robot import packets
from tripd_swarm.ros.wire import Wire

BEACON = Beacon("r2", (0, 0), 7, 8, 9, 0.5, (1.0, 2.0), (3.0, 4.0), (5.0, 6.0), 0.25, 2, (3, 4, 5))


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


def distinct_intent():
    """No field has its default, and no two are alike."""
    fields = []
    for k, default in enumerate(Intent(), 1):
        samples = {bool: True, float: k + 0.5, complex: complex(k, -k / 3), tuple: (k + 1j, 2 - k * 1j)}
        fields.append(samples.get(type(default), k))
    return Intent(*fields)


def test_the_message_has_the_fields_of_an_intent():
    assert tuple(msg.Intent.get_fields_and_field_types()) == Intent._fields


@pytest.mark.parametrize(
    "intent",
    [
        Intent(),
        distinct_intent(),
        Intent(order_version=2**63 - 1, route=2**63 - 1, role=max(Role), shape=2**32 - 1, to_go=math.inf),
        Intent(velocity=0, pace=1, is_held=np.True_, hops=np.int64(3), way=(np.complex128(1j),)),
    ],
    ids=["default", "distinct", "largest", "numpy and integers"],
)
def test_an_intent_arrives_as_it_was_sent_and_as_ros_reads_it(intent):
    beacon = replace(BEACON, intent=intent)
    message = deserialize_message(packets.write_intent_beacon(beacon, intent), msg.IntentBeacon)
    assert packets.read_intent_beacon(serialize_message(message), beacon.cell) == beacon
    for name, value in intent._asdict().items():
        parts = (
            np.array(value, complex).ravel().view(float)
            if isinstance(Intent._field_defaults[name], complex | tuple)
            else value
        )
        np.testing.assert_array_equal(getattr(message.intent, name), parts)


def test_a_beacon_and_an_edge_message_have_each_value_in_its_field():
    message = deserialize_message(packets.write_beacon(BEACON), msg.Beacon)
    fields = {
        "fingerprint": 7,
        "session": 8,
        "sequence": 9,
        "stamp": 0.5,
        "stop_epoch": 2,
        "pulses": [3, 4, 5],
    }
    places = {"x": 1.0, "y": 2.0, "stop_x": 3.0, "stop_y": 4.0, "drift_x": 5.0, "drift_y": 6.0}
    assert message == msg.Beacon(sender="r2", leeway=0.25, **fields, **places)
    assert packets.read_beacon(serialize_message(message), BEACON.cell) == BEACON
    wave = {"ax": [1.0, 2.0], "w": [3.0, 4.0], "vx": 5.0, "vy": 6.0}
    message = msg.EdgeState(sender="a", receiver="b", echo=0.25, order_version=11, **fields, **wave)
    edge = packets.read_edge(serialize_message(message))
    assert (edge.receiver, edge.echo, edge.order_version, edge.velocity) == ("b", 0.25, 11, (5, 6))
    assert (edge.ax.tolist(), edge.w.tolist(), edge.stop_epoch, edge.pulses) == ([1, 2], [3, 4], 2, (3, 4, 5))
    assert deserialize_message(packets.write_edge(edge), msg.EdgeState) == message


@pytest.mark.parametrize("length", range(9))
def test_the_wire_agrees_with_ros_at_every_alignment(length):
    name, numbers = "é" * (length // 2) + "r" * (length % 2), [0.5] * (length % 3)
    scan = LaserScan(header=Header(frame_id=name), range_max=3.0, ranges=numbers, intensities=[2.0])
    values = Wire(LaserScan).read(serialize_message(scan))
    assert values == [0, 0, name, *[0] * 6, 3, tuple(numbers), (2,)]
    assert deserialize_message(Wire(LaserScan).write(values), LaserScan) == scan
    names = [name, "x", name][: len(numbers)]
    values = name, 1, "", name, *[0] * 7, names, numbers, 2, 3, names, [7] * len(names), 4, 5
    status = deserialize_message(Wire(msg.RobotStatus).write(values), msg.RobotStatus)
    assert (status.neighbours, list(status.neighbour_ages), status.drop_causes) == (names, numbers, names)
    assert (status.wake_rate, list(status.drop_counts), status.stop_epoch) == (2, [7] * len(names), 5)


def test_a_big_endian_message_is_read():
    data = b"\0\0\0\0" + struct.pack(">6d", *range(6))
    assert Wire(Twist).read(data) == list(range(6))


@pytest.mark.parametrize("version", [0, 2**63 - 1])
def test_an_order_arrives_with_its_route_and_a_plain_one_without(version):
    plain = replace(first_order(trio()), version=version)
    routed = replace(plain, route=Route(2**63 - 1, (1 + 2j, -0.1 + 4j)))
    assert convert.read_routed_order(sent(convert.write_routed_order(routed, routed.route))) == routed
    assert convert.read_order(sent(convert.write_order(routed))) == plain


def dropped(message):
    controller = Controller(trio(), "r1")
    controller.sense(0.0, Measurement(*trio().robots[0].start, 0.0, 0.0, 0.0))
    controller.tick(0.0)
    controller.receive(0.0, message)
    return controller.status(0.0).dropped


@pytest.mark.parametrize(
    ("corners", "causes"), [([], {"wrong length": 1}), ([1.0], {"not finite": 1}), ([1.0, 2.0], {})]
)
def test_a_route_of_any_length_is_left_to_the_controller_to_judge(corners, causes):
    message = msg.RoutedOrder(order=convert.write_order(first_order(trio())), key=2, corners=corners)
    assert dropped(convert.read_routed_order(sent(message))) == causes


@pytest.mark.parametrize(
    ("fields", "causes"),
    [
        ({"way": [1.0, 2.0]}, {}),
        ({"way": [1.0, 2.0, 3.0]}, {"not finite": 1}),
        ({"way": [1.0] * (2 * MOST_CORNERS + 2)}, {"wrong length": 1}),
        ({"role": 255}, {"absurdly large": 1}),
    ],
)
def test_an_intent_of_any_content_is_left_to_the_controller_to_judge(fields, causes):
    message = msg.IntentBeacon(intent=msg.Intent(**fields))
    intent = packets.read_intent_beacon(serialize_message(message), (0, 0)).intent
    assert dropped(replace(BEACON, fingerprint=trio().fingerprint, intent=intent)) == causes
