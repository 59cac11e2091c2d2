"""Every message goes through ROS's own serialisation, which is where a field's type counts."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from swarms import trio

from tripd_swarm import msg
from tripd_swarm.control import Controller, Measurement
from tripd_swarm.control.messages import MOST_CORNERS, Beacon, Intent, Role, Route
from tripd_swarm.control.orders.steering import first_order
from tripd_swarm.ros import convert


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
    assert set(msg.Intent.get_fields_and_field_types()) == set(Intent._fields)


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
def test_an_intent_arrives_as_it_was_sent_in_a_message_that_is_reused(intent):
    message = convert.fill_intent(msg.Intent(), distinct_intent())
    assert convert.read_intent(sent(convert.fill_intent(message, intent))) == intent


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
    intent, here = convert.read_intent(sent(msg.Intent(**fields))), (1.0, 1.0)
    header = "r2", (0, 0), trio().fingerprint, 1, 1, 0.0
    assert dropped(Beacon(*header, here, here, (0.0, 0.0), 0.0, 0, [0, 0, 0], intent=intent)) == causes
