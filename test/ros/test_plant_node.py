import math
import sys

import numpy as np
import pytest
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool
from swarms import travellers

from tripd_swarm.ros import topics
from tripd_swarm.ros.convert import seconds_of


def start_plant(bench, **parameters):
    bench.watch(travellers(([5, 5], [9, 5]), defaults={"odometry_origin": "world"}))
    settings = [word for item in parameters.items() for word in ("-p", "{}:={}".format(*item))]
    arguments = ["--ros-args", "-r", f"__ns:={bench.namespace}", "-p", f"scenario:={bench.file}", *settings]
    return bench.spawn(sys.executable, "-m", "tripd_swarm.ros.process", "plant", *arguments)


def publisher_to_plant(bench, kind, topic, own_listeners=0):
    publisher = bench.node.create_publisher(kind, topic, topics.reliable(10))
    bench.wait(lambda: publisher.get_subscription_count() > own_listeners, f"the plant to hear {topic}")
    return publisher


def test_an_unkind_plant_slips_and_its_poses_are_slow_and_late(bench):
    start_plant(bench, base="unkind", slip=0.4, pose_delay=0.5)
    heard, ages = [], []

    def on_pose(message):
        heard.append(message)
        ages.append(bench.node.get_clock().now().nanoseconds / 1e9 - seconds_of(message.header.stamp))

    bench.listen(Odometry, "r1/odom", on_pose)
    commands = publisher_to_plant(bench, Twist, "r1/cmd_vel", own_listeners=1)
    bench.wait(lambda: heard, "a pose")
    began = bench.node.get_clock().now().nanoseconds / 1e9
    bench.wait(lambda: commands.publish(Twist(linear=Vector3(x=0.3))) or heard[-1].pose.pose.position.x > 5.2)

    stamps, speeds = np.array([(seconds_of(m.header.stamp), m.twist.twist.linear.x) for m in heard]).T
    assert np.median(np.diff(stamps)) == pytest.approx(0.1, abs=0.02)
    assert min(ages) >= 0.5
    assert stamps[speeds > 0][0] > began  # so the content is as old as the stamp
    assert 0.3 * 0.3 < speeds.max() < 0.3 * 0.9
    assert speeds[speeds > 0][0] < 0.8 * speeds.max()


def test_a_robot_is_pushed_held_and_let_go_over_topics(bench):
    plant = start_plant(bench)
    heard = bench.listen(Odometry, "r1/odom")
    commands = publisher_to_plant(bench, Twist, "r1/cmd_vel", own_listeners=1)
    hold, push = publisher_to_plant(bench, Bool, "r1/hold"), publisher_to_plant(bench, Vector3, "r1/push")

    def drive_until(condition):
        bench.wait(lambda: commands.publish(Twist(linear=Vector3(x=0.3))) or condition())

    push.publish(Vector3(x=math.nan))
    push.publish(Vector3(y=-0.5))
    bench.wait(lambda: heard and heard[-1].pose.pose.position.y == pytest.approx(4.5), "the push")
    assert "r1 is not pushed: a push needs a shift" in plant.output()

    drive_until(lambda: heard[-1].twist.twist.linear.x > 0.2)
    hold.publish(Bool(data=True))
    drive_until(lambda: len(heard) > 20 and len({m.pose.pose.position.x for m in heard[-20:]}) == 1)
    assert heard[-1].twist.twist.linear.x == 0
    held_at = heard[-1].pose.pose.position.x
    hold.publish(Bool(data=False))
    drive_until(lambda: heard[-1].pose.pose.position.x > held_at + 0.05)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"base": "cruel"}, "base must be ideal or unkind"), ({"slip": 5}, "slip must be a number from 0 to 1")],
)
def test_a_bad_parameter_ends_the_plant_with_its_cause(bench, parameters, cause):
    plant = start_plant(bench, **parameters)
    assert bench.wait_for_exit(plant) == 2
    assert cause in plant.output()
