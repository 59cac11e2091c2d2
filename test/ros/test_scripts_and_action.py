"""Steering real nodes from a script, and through the action."""

import signal
import sys

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from bench import ZERO
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from swarms import travellers

from tripd_swarm.action import GoTo
from tripd_swarm.client import NoAnswer, Swarm
from tripd_swarm.ros.convert import set_pose
from tripd_swarm.ros.operator import names

SCRIPT = """
import sys, rclpy
from tripd_swarm.client import Refused, Swarm
with Swarm.connect(namespace=sys.argv[1], timeout=80) as swarm:
    rclpy.init()  # the script's own
    try:
        swarm.go_to(50, 5)
    except Refused as error:
        print(error)
    swarm.stop()
    print(swarm.states())
    swarm.release()
    swarm.go_to(1, 0)
    print({name: (round(x), round(y)) for name, (x, y) in swarm.positions().items()}, flush=True)
    swarm.go_to(14, 0)
"""
CARELESS = """
import sys
from tripd_swarm.client import Swarm
swarm = Swarm.connect(namespace=sys.argv[1], timeout=80)
swarm.release()
swarm.go_to(14, 0, wait=False)
swarm.sleep(1)
1 / 0
"""


def abreast():
    """They stand in their slots, so the formation's origin is at zero."""
    return travellers(([3, 4], [3, 4]), ([3, 6], [3, 6]), defaults={"velocity_bounds": [-0.8, 0.8]})


def are_halted(bench):
    statuses = bench.statuses.values()
    return all(np.isnan(s.target[0]) and np.hypot(*bench.last_command(s.name)[:2]) < 0.02 for s in statuses)


def test_a_script_steers_and_however_it_is_ended_the_robots_stand(bench):
    bench.play(abreast())
    bench.run()
    script = bench.spawn(sys.executable, "-c", SCRIPT, bench.namespace)
    bench.wait(lambda: "{'r1': (4, 4), 'r2': (4, 6)}" in script.output(), "the arrival")
    assert "outside the arena\n{'r1': 'stopped', 'r2': 'stopped'}\n" in script.output()
    bench.wait_for_motion("r1", "r2")
    script.send_signal(signal.SIGTERM)  # which is taken as Ctrl-C
    careless = None
    for cause in ("KeyboardInterrupt", "ZeroDivisionError"):
        process = careless or script
        assert bench.wait_for_exit(process) != 0
        assert cause in process.output()
        assert "the emergency stop is latched" in process.output()
        bench.wait(lambda: are_halted(bench), "the goal to be dropped")
        assert {(s.state, bench.last_command(s.name)) for s in bench.statuses.values()} == {("stopped", ZERO)}
        careless = careless or bench.spawn(sys.executable, "-c", CARELESS, bench.namespace)
    assert bench.positions()[:, 0].max() < 12


def test_connecting_to_nobody_says_so(bench):
    with pytest.raises(NoAnswer, match="no robot answers"):
        Swarm.connect(namespace=bench.namespace, timeout=0.2)


def test_the_action_arrives_is_refused_replaced_cancelled_and_timed_out(bench):
    bench.play(abreast())
    bench.run()
    node, executor, feedback = Node("tree", namespace=bench.namespace), SingleThreadedExecutor(), []
    executor.add_node(node)
    client = ActionClient(node, GoTo, names.GO_TO)

    def until(condition):
        bench.wait(lambda: executor.spin_once(timeout_sec=0) or condition(), "the action")

    def send(x, frame="map", **fields):
        goal = GoTo.Goal(**fields)
        goal.pose.header.frame_id = frame
        set_pose(goal.pose.pose, x, 0.0)
        until((sent := client.send_goal_async(goal, lambda message: feedback.append(message.feedback))).done)
        return sent.result()

    def outcome(handle):
        until((asked := handle.get_result_async()).done)
        return asked.result().status, asked.result().result.message

    until(client.server_is_ready)
    assert outcome(send(1.0)) == (GoalStatus.STATUS_SUCCEEDED, "")
    assert bench.errors([[4, 4], [4, 6]]).max() < 0.06
    assert feedback[0].distance_remaining > 0.1 > feedback[-1].distance_remaining
    assert feedback[-1].position.x == pytest.approx(1, abs=0.1)

    first = send(14.0)
    for handle, cause in ((send(50.0), "outside the arena"), (send(1.0, "odom"), "frame 'odom'")):
        status, message = outcome(handle)
        assert status == GoalStatus.STATUS_ABORTED
        assert cause in message
    second = send(13.0, keep_heading=True)
    assert "replaced" in outcome(first)[1]
    bench.wait_for_motion("r1", "r2")
    second.cancel_goal_async()
    assert outcome(second)[0] == GoalStatus.STATUS_CANCELED
    bench.wait(lambda: are_halted(bench), "a halt")
    assert "timed out after 0.5 s" in outcome(send(13.0, timeout=0.5))[1]
    client.destroy()
    node.destroy_node()
