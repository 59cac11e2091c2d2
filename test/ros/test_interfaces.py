import math

import numpy as np
import pytest
from bench import ZERO
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Path
from rcl_interfaces.srv import DescribeParameters
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String
from swarms import travellers, trio
from visualization_msgs.msg import MarkerArray

from tripd_swarm.formation.shapes import rotate
from tripd_swarm.ros import topics
from tripd_swarm.ros.convert import set_pose
from tripd_swarm.ros.parameters import PARAMETERS


def test_the_command_line_steers_stops_and_reports(bench):
    bench.play(trio())
    for name in bench.scenario.index:
        bench.run("--robot", name)
    bench.wait_for_motion("r2")
    assert bench.cli("stop") == (0, "stop: confirmed by 3 robots\n")
    status, table = bench.cli("status")
    assert (status, table.count("stopped")) == (0, 3)
    assert bench.cli("release")[0] == 0
    assert bench.cli("goal", 50, 5) == (
        2,
        "refused: with the formation at (50, 5), r1 would stand outside the arena\n",
    )
    assert {status.order_version for status in bench.statuses.values()} == {0}
    assert bench.cli("velocity", -0.2, 0, "--duration", 30)[0] == 0
    assert bench.cli("shape", "line", "--spacing", 1)[0] == 0
    assert bench.cli("waypoints", 6, 6, 5, 5)[0] == 0
    bench.wait_for_arrival(wanted=[[5, 4], [5, 5], [5, 6]])


def test_topics_steer_and_rviz_has_something_to_show(bench):
    goal = bench.node.create_publisher(PoseStamped, topics.GOAL, 1)
    shape = bench.node.create_publisher(String, topics.SHAPE, 1)
    teleop = bench.node.create_publisher(Twist, topics.VELOCITY, 1)
    diagnostics, plans = bench.listen(DiagnosticArray, "/diagnostics"), bench.listen(Path, "r2/plan")
    markers = bench.listen(MarkerArray, topics.MARKERS)
    bench.play(trio())
    bench.run()
    bench.wait_for_motion("r2")
    bench.wait(lambda: all(p.get_subscription_count() == 3 for p in (goal, shape, teleop)), "discovery")

    pose = PoseStamped()
    pose.header.frame_id = "map"
    set_pose(pose.pose, 4, 6, math.pi / 4)
    goal.publish(pose)
    bench.wait_for_arrival(
        wanted=rotate(np.array([r.slot for r in bench.scenario.robots]), math.pi / 4) + np.array([4, 6])
    )
    shape.publish(String(data="blob"))
    bench.wait_for_event("refuses an order: there is no shape 'blob'")
    twist = Twist()
    twist.linear.x = 0.4
    bench.wait(
        lambda: teleop.publish(twist) or (abs(bench.bases.state[:, 2] - 0.4) < 0.03).all(),
        "a steady velocity",
    )
    bench.wait(lambda: abs(bench.bases.state[:, 2]).max() < 0.02, "a halt once the teleop falls silent")

    assert (len(plans[-1].poses), plans[-1].header.frame_id) == (15, "map")
    assert {marker.ns for array in markers for marker in array.markers} >= {"slots", "edges", "arena"}
    entry = next(array.status[0] for array in reversed(diagnostics) if array.status[0].hardware_id == "r2")
    assert {value.key for value in entry.values} >= {"residual", "wake-up rate", "age of neighbour r1"}


def test_simulated_time_may_pause_and_jump_back(bench):
    bench.play(trio(), sim_time=True)
    bench.run("--use-sim-time")
    bench.wait_for_motion("r2")
    bench.is_paused = True
    bench.wait(lambda: bench.last_command("r2") == ZERO, "zero while the clock stands")
    bench.is_paused = False
    bench.wait_for_motion("r2")
    bench.t = 1.0
    assert bench.errors()[1] > 1
    bench.wait_for_arrival()


def test_a_wrong_type_and_a_missing_source_are_named(bench):
    bench.watch(trio())
    bench.listen(TwistStamped, "r1/base")
    bench.node.create_publisher(PoseStamped, "r2/odom", 1)
    bench.start("r1", "-r", "r1/cmd_vel:=r1/base")
    bench.start("r2")
    bench.wait_for_event(
        "but the other end uses geometry_msgs/msg/TwistStamped; set `command: twist_stamped`"
    )
    bench.wait_for_event("but the other end uses geometry_msgs/msg/PoseStamped; set `pose_source: pose`")
    bench.wait_for_event(f"r1 has no odometry on {bench.namespace}/r1/odom: nothing publishes there")
    assert {command for _, command in bench.commands["r2"]} == {ZERO}


def test_parameters_are_described_and_take_an_integer_for_a_float(bench):
    bench.play(travellers(([5, 5], [6, 5])))
    bench.start("r1", "-p", "wake_rate:=20")
    bench.wait_for_motion("r1")
    client, executor = (
        bench.node.create_client(DescribeParameters, "r1/describe_parameters"),
        SingleThreadedExecutor(),
    )
    executor.add_node(bench.node)
    bench.wait(client.service_is_ready)
    calls = []

    def is_answered():
        calls.append(client.call_async(DescribeParameters.Request(names=["wake_rate"])))
        executor.spin_once(timeout_sec=0.2)
        return any(call.done() for call in calls)

    bench.wait(is_answered)
    (descriptor,) = next(call for call in calls if call.done()).result().descriptors
    assert descriptor.description == PARAMETERS["wake_rate"].meaning


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("wake_rate:=-3", "wake_rate must be a number from 1"),
        ("name:=r9", "no robot 'r9'"),
        ("scenario:=gone", "no such file"),
    ],
)
def test_a_bad_parameter_ends_the_node_with_its_cause(bench, setting, cause):
    bench.watch(trio())
    node = bench.start("r1", "-p", setting)
    assert bench.wait_for_exit(node) == 2
    assert cause in node.output()
    assert "Traceback" not in node.output()
