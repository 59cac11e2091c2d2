import math
import random
import subprocess
import sys

import pytest
from geometry_msgs.msg import TransformStamped
from swarms import known

from tripd_swarm.control import Controller, Measurement
from tripd_swarm.ros.robot.packets import read_edge, write_edge
from tripd_swarm.ros.tracking import FrameTree, VelocityEstimator


def link(parent, child, x, y, yaw):
    stamped = TransformStamped(child_frame_id=child)
    stamped.header.frame_id = parent
    stamped.transform.translation.x, stamped.transform.translation.y = float(x), float(y)
    stamped.transform.rotation.z, stamped.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return stamped


def test_a_chain_of_transforms_gives_the_pose_until_a_link_goes_stale():
    tree = FrameTree()
    tree.add(link("footprint", "base", 0.1, 0, 0), None)
    tree.add(link("odom", "footprint", 1, 0, math.pi / 2), 10.0)
    assert tree.lookup("map", "base", 10.0) is None
    tree.add(link("/map", "odom", 5, 5, math.pi / 2), 9.0)
    pose, moving = tree.lookup("map", "base", 10.0)
    assert (*pose.position, *pose.axes[0]) == pytest.approx((4.9, 6, 0, -1, 0, 0))
    assert (pose.is_oriented, moving) == (True, "footprint")
    assert tree.lookup("map", "base", 14.5) is None


@pytest.mark.parametrize("blank", [0, 1])
def test_one_blank_rotation_leaves_a_chain_with_no_orientation(blank):
    tree, links = FrameTree(), [link("map", "odom", 1, 0, 0), link("odom", "base", 1, 0, 0)]
    links[blank].transform.rotation.w = 0.0
    for stamped in links:
        tree.add(stamped, 0.0)
    assert not tree.lookup("map", "base", 0.0)[0].is_oriented


def test_a_loop_of_transforms_gives_no_pose():
    tree = FrameTree()
    tree.add(link("a", "b", 0, 0, 0), None)
    tree.add(link("b", "a", 0, 0, 0), None)
    assert tree.lookup("map", "a", 0.0) is None


def test_a_correction_of_the_pose_is_not_taken_for_motion():
    estimator = VelocityEstimator(top_speed=1.0)
    velocities = [estimator.update(k / 100, 0.005 * k + (2j if k >= 50 else 0)) for k in range(100)]
    assert velocities[5:] == pytest.approx([0.5] * 95)


def test_no_edge_message_that_ros_can_decode_upsets_the_controller():
    scenario, rng = known("leader5"), random.Random(1)
    sender, receiver = Controller(scenario, "r1"), Controller(scenario, "r2")
    sender.sense(0.0, Measurement(4, 8, 0, 0, 0))
    message = sender.tick(0.0)[1][0]
    for k in range(3000):
        message.sequence += 1
        data = bytearray(write_edge(message))
        # Array lengths are left alone: a message that is cut short never reaches the controller.
        for _ in range(rng.randint(1, 4)):
            data[rng.choice([*range(20, 52), *range(60, 300), *range(308, 580)])] = rng.choice(
                [0x7F, 0xFF, rng.randrange(256)]
            )
        if k % 10 == 0:  # whole runs of ones, which make NaN
            start = rng.randrange(60, 280)
            data[start : start + 16] = b"\xff" * 16
        now = k * 0.05
        receiver.sense(now, Measurement(8, 6, 0, 0, 0))
        receiver.receive(now, read_edge(bytes(data)))
        receiver.wake(now)
        assert all(abs(value) <= 2 for value in receiver.tick(now)[0])
    assert {"not finite", "absurdly large"} <= receiver.status(now).dropped.keys()


def test_a_robots_node_loads_none_of_the_heavy_libraries():
    probe = "import sys, tripd_swarm.ros.robot.turns; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert "tripd_swarm.control.controller" in loaded
    assert not {"scipy.linalg", "scipy.sparse", "matplotlib", "PIL"} & set(loaded)
