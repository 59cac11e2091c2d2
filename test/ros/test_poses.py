"""What the controller gets of poses as real sources send them."""

import math
import sys
import time
from importlib.util import find_spec

import pytest
from bench import ZERO
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry
from swarms import travellers

from tripd_swarm.ros import topics
from tripd_swarm.ros.arrivals import Arrivals
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.poses import PoseSource, pose_type

# pip's wheels lack tf2_msgs, and test_tracking.py covers the tree without it.
SOURCES = ["odometry", "pose"] + ["tf"] * bool(find_spec("tf2_msgs"))
LEVEL, BLANK = (0, 0, 0, 1), (0, 0, 0, 0)
Z_ALONG_Y = (-math.sqrt(0.5), 0, 0, math.sqrt(0.5))


def about(axis, angle):
    return (*(math.sin(angle / 2) * (axis == name) for name in "xyz"), math.cos(angle / 2))


def message_of(source, position, quaternion, stamp=0.0, twist=ZERO):
    if source == "tf":
        message = TransformStamped(child_frame_id="r1/base_link")
        point, rotation = message.transform.translation, message.transform.rotation
    else:
        message = Odometry() if source == "odometry" else PoseStamped()
        pose = getattr(message.pose, "pose", message.pose)
        point, rotation = pose.position, pose.orientation
    if source == "odometry":
        linear = message.twist.twist.linear
        linear.x, linear.y, linear.z = map(float, twist)
    point.x, point.y, point.z = map(float, position)
    rotation.x, rotation.y, rotation.z, rotation.w = map(float, quaternion)
    message.header.frame_id = "map"
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(stamp * 1e9), 10**9)
    return message


class Feed:
    """A source, and the robot's end of it."""

    def __init__(self, bench, node, source, start, keys):
        topic = f"{bench.namespace}/pose"
        keys = {"pose_source": source, "pose_topic": topic} | keys
        (self.robot,) = travellers((start, [9, 9]), defaults=keys).robots
        self.bench, self.node, self.heard = bench, node, []
        self.poses = PoseSource(node, self.robot, "map", lambda *pair: self.heard.append(pair))
        self.publisher = bench.node.create_publisher(pose_type(self.robot), topic, topics.reliable())
        bench.wait(self.publisher.get_subscription_count, "discovery")

    def send(self, *pose, **options):
        message, count = message_of(self.robot.pose_source, *pose, **options), len(self.heard)
        if self.robot.pose_source == "tf":
            message = pose_type(self.robot)(transforms=[message])
        self.publisher.publish(message)
        self.bench.wait(lambda: self.node.poll() or len(self.heard) > count, "the pose")
        return self.heard[-1][1]


@pytest.fixture
def feed(bench):
    node = PolledNode("reader", lean=True)
    yield lambda source="pose", start=(2, 3), **keys: Feed(bench, node, source, list(start), keys)
    node.destroy_node()


@pytest.mark.parametrize("source", SOURCES)
def test_a_body_out_of_sight_has_no_yaw_and_leaves_the_velocity_alone(feed, source):
    near = feed(source, start=(0.4, 0.4), velocity_bounds=[-20, 20])  # so the origin is no leap away

    def at(k):
        return near.send((0.4 + k / 100, 0.4, 0), (0, 0, 0, 1.02), stamp=1 + k / 50, twist=(0.5, 0, 0))

    for k in range(4):
        at(k)
    for k, quaternion in enumerate([BLANK, (0, 0, 0, 0.5), (0, 0, 0, math.nan), (0, 0, 1e200, 1e200)], 4):
        assert math.isnan(near.send(ZERO, quaternion, stamp=1 + k / 50).yaw)
    assert at(8) == pytest.approx((0.48, 0.4, 0, 0.5, 0))
    assert near.send((0.5, 0.4, 0), LEVEL, stamp=5).vx == 0


@pytest.mark.parametrize("source", SOURCES)
def test_a_y_up_pose_is_laid_on_the_floor(feed, source):
    y_up = feed(source, up_axis="y")
    y_up.send((2, 0.1, -3), about("y", math.pi / 2), stamp=1)
    measured = y_up.send((2, 0.1, -3.05), about("y", math.pi / 2), stamp=1.1, twist=(0.5, 0, 0))
    assert measured == pytest.approx((2, 3.05, math.pi / 2, 0, 0.5))


@pytest.mark.parametrize(
    ("start", "up_axis", "poses", "remedy"),
    [
        ((2, 0.7), None, [((2, 0.1, -0.7), LEVEL)], "y"),
        ((2, 0.7), None, [((2, 0.1, 0.7), LEVEL)], "y"),
        ((2, 3), None, [((7, 0.1, -5), LEVEL)], "y"),
        ((2, 3), None, [((7, 0.1, 0), Z_ALONG_Y)], "y"),
        ((2, 0.4), None, [((2, 0.4, -0.4), LEVEL), ((2, 0.4, -0.4), about("y", 0.5))], "y"),
        ((2, 0.4), None, [((2, 0.4, -0.4), LEVEL), ((2.2, 0.4, -0.6), LEVEL)], "y"),
        ((2, 3), None, [((2, 0.1, -3), LEVEL), ((2, 1, -3), about("z", 1))], "y"),  # carried about
        ((2, 3), "y", [((2, 3, 0.1), LEVEL)], "z"),
        ((2, 3), None, [((2, 3, 12), LEVEL), ((2, 3, 13), about("y", 0.5))], None),  # upstairs, and lifted
        ((2, 3), None, [((5, 0.1, 0.2), LEVEL), ((7, 0.1, 0.4), about("y", -0.1))], None),  # on a ramp
        ((2, 3), None, [((5, 5, 0), LEVEL), ((5, 5, 0.5), LEVEL), ((5, 5, 0), LEVEL)], None),  # put down
        ((2, 3), "z", [((7, 0.1, -5), LEVEL)], None),
    ],
)
def test_a_pose_with_another_up_axis_is_withheld_and_no_other(feed, start, up_axis, poses, remedy):
    source = feed(start=start, up_axis=up_axis)
    measured = [source.send(*pose, stamp=1 + k / 4) for k, pose in enumerate(poses)][-1]
    assert math.isnan(measured.x) == bool(remedy)
    assert f"set `up_axis: {remedy}`" in source.poses.doubt if remedy else not source.poses.doubt


def test_a_robot_on_a_y_up_pose_stands_still_and_names_the_key(bench):
    bench.watch(travellers(([5, 5], [8, 5]), defaults={"pose_source": "pose"}))
    mocap = bench.node.create_publisher(PoseStamped, "r1/pose", 1)
    bench.start("r1")

    def is_named():
        mocap.publish(message_of("pose", (5, 0.1, -5), LEVEL))
        return (
            bench.statuses
            and "`up_axis: y`" in bench.statuses["r1"].detail
            and len(bench.commands["r1"]) > 20
        )

    bench.wait(is_named, "the key")
    bench.wait_for_event("its pose is Y-up")
    assert {command for _, command in bench.commands["r1"]} == {ZERO}


@pytest.mark.parametrize("source", SOURCES[1:])
@pytest.mark.parametrize(("pose", "verb"), [(((2, 3, 0), about("z", 1)), "ignores"), ((ZERO, LEVEL), "adds")])
def test_the_start_is_added_only_to_a_pose_that_does_not_hold_it_already(feed, source, pose, verb):
    placed = feed(source, odometry_origin="start", yaw=1)
    assert placed.send(*pose)[:3] == pytest.approx((2, 3, 1))
    assert verb in placed.poses.warning
    assert "odometry_origin" in placed.poses.warning


def test_the_plant_sends_motion_capture_as_a_real_one_does_and_the_node_warns(bench):
    keys = {"pose_source": "pose", "odometry_origin": "start", "up_axis": "y", "yaw": 1}
    bench.watch(travellers(([5, 4], [5.5, 4.5]), defaults=keys))
    heard = bench.listen(PoseStamped, "r1/pose")
    arguments = ["--ros-args", "-r", f"__ns:={bench.namespace}", "-p", f"scenario:={bench.file}"]
    bench.spawn(sys.executable, "-m", "tripd_swarm.ros.process", "plant", *arguments)
    bench.wait(lambda: heard, "a pose")
    assert heard[0].pose == message_of("pose", (5, 0, -4), about("y", 1)).pose
    bench.start("r1")
    bench.wait_for_event("r1 ignores `odometry_origin: start`")
    bench.wait_for_arrival()


def test_a_pose_that_has_waited_is_as_old_as_it_is(bench, feed):
    source = feed()
    source.send((2, 3, 0), LEVEL)
    before = time.monotonic()
    source.publisher.publish(message_of("pose", (2, 3, 0), LEVEL))
    bench.wait(lambda: time.monotonic() > before + 1, "the pose to age")
    source.node.poll()
    assert before - 0.01 < source.heard[1][0] < time.monotonic() - 0.5


@pytest.mark.parametrize("received", [lambda: 0, time.time_ns], ids=["none", "the time of taking"])
@pytest.mark.parametrize("skew", [-3600, 3600])
def test_a_wait_is_known_without_a_true_time_of_arrival(bench, received, skew):
    """Real messages, with the two times that Cyclone DDS gives in place of Fast DDS's own."""
    node, arrivals = PolledNode("taker", lean=True), Arrivals()
    topic = f"{bench.namespace}/pose"
    subscription = node.create_subscription(PoseStamped, topic, print, topics.best_effort())
    publisher = bench.node.create_publisher(PoseStamped, topic, 1)
    bench.wait(publisher.get_subscription_count, "discovery")

    def error_after(seconds, skew):
        publisher.publish(PoseStamped())
        sent, taken = time.time(), []
        bench.wait(lambda: time.time() > sent + seconds)
        bench.wait(lambda: taken.extend(subscription.handle.take_message(PoseStamped, False) or ()) or taken)
        asked, stamp = time.time(), taken[1]["source_timestamp"]
        info = {"source_timestamp": stamp + skew * 10**9, "received_timestamp": received()}
        return arrivals.waited(info, asked, longest=100) - (asked - stamp / 1e9), asked - stamp / 1e9

    first = [error_after(0, skew) for _ in range(5)]
    assert first[0][0] > 50  # with nothing to go by, as old as it can be
    assert -min(wait for _, wait in first) - 0.005 < error_after(0.2, skew)[0] <= 0
    assert all(error_after(0, skew + other)[0] > 50 for other in (-1000, 1000))  # other senders' clocks
    node.destroy_node()
