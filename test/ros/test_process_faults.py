import math
import signal

import numpy as np
from bench import ZERO
from std_msgs.msg import Bool, Empty
from swarms import trio

from tripd_swarm import msg
from tripd_swarm.ros import topics
from tripd_swarm.scenario import arrow


def moving_trio(bench):
    bench.play(trio())
    nodes = {name: bench.start(name) for name in bench.scenario.index}
    bench.wait_for_motion(*nodes)
    return nodes


def test_a_robot_killed_in_motion_is_left_behind_and_joins_when_restarted(bench):
    moving_trio(bench)["r1"].kill()
    bench.wait_for_event("r2 does not hear r1")
    bench.wait_for_arrival(["r2", "r3"])
    assert bench.errors()[0] > 1
    bench.start("r1")
    bench.wait_for_arrival()


def test_four_of_five_bridge_the_gap_and_the_fifth_joins_later(bench):
    bench.play(arrow())
    graph = bench.scenario.neighbours
    late = next(others[0] for others in graph.values() if len(others) == 1)
    early = [name for name in graph if name != late]
    for name in early:
        bench.start(name)
    bench.wait_for_arrival(early)
    bench.start(late)
    bench.wait_for_arrival()


def test_a_frozen_robot_is_dropped_and_taken_back_when_it_thaws(bench):
    frozen = moving_trio(bench)["r3"]
    frozen.suspend()
    bench.wait_for_event("r2 does not hear r3")
    frozen.resume()
    bench.wait_for_arrival()


def test_a_robot_whose_odometry_is_cut_stops_and_goes_on_when_it_returns(bench):
    moving_trio(bench)
    bench.muted.add("r1")
    assert bench.wait_for_commands("r1", 14)[13] == ZERO
    bench.wait_for_event("r1 stops: odometry is over 0.5 s old")
    assert set(bench.wait_for_commands("r1", 20)) == {ZERO}
    bench.muted.clear()
    bench.wait_for_arrival()


def test_the_emergency_stop_acts_at_once_holds_a_later_robot_and_needs_a_release(bench):
    stop = bench.node.create_publisher(Bool, topics.EMERGENCY_STOP, 1)
    release = bench.node.create_publisher(Empty, topics.RELEASE, 1)
    nodes = moving_trio(bench)
    bench.wait(lambda: stop.get_subscription_count() == 3, "discovery")
    stop.publish(Bool(data=True))
    bench.pump()  # commands that were already on their way do not count
    seen = {name: len(bench.commands[name]) for name in nodes}
    stop.publish(Bool(data=False))
    nodes["r2"].send_signal(signal.SIGTERM)
    bench.wait_for_exit(nodes["r2"])
    del bench.statuses["r2"]
    bench.start("r2")
    bench.wait(lambda: "r2" in bench.statuses and bench.statuses["r2"].state == "stopped", "r2 to be held")
    bench.wait_for_commands("r2", 40)
    for name, count in seen.items():
        assert {command for _, command in bench.commands[name][count + 2 :]} == {ZERO}
    release.publish(Empty())
    bench.wait_for_arrival()


def test_the_watchdog_zeroes_a_base_whose_node_was_killed(bench):
    bench.play(trio())
    bench.start("r2", kind="watchdog")
    bench.wait(lambda: bench.node.count_subscribers(f"{bench.namespace}/r2/cmd_vel") == 2, "the watchdog")
    nodes = [bench.start(name) for name in bench.scenario.index]
    bench.wait_for_motion("r2")
    bench.wait_for_commands("r2", 20)
    nodes[1].kill()
    bench.wait(lambda: bench.last_command("r2") == ZERO, "zero")
    assert bench.errors()[1] > 1


def test_bad_edge_messages_are_counted_by_cause_and_move_nothing(bench):
    heard = bench.listen(msg.EdgeState, "edges/r1/r2")
    forger = bench.node.create_publisher(msg.EdgeState, "edges/r1/r2", topics.best_effort())
    moving_trio(bench)
    bench.wait_for_arrival()
    good = {field: getattr(heard[-1], field) for field in heard[-1].get_fields_and_field_types()}
    assert len(good["ax"]) == len(good["w"]) == 30
    changes = {
        "out of order": {"sequence": 1},
        "wrong length": {"w": [0.0]},
        "not finite": {"ax": [math.nan] * 30, "sequence": 2**31},
        "absurdly large": {"w": [1e30] * 30, "sequence": 2**31},
        "different scenario": {"fingerprint": 7},
    }
    for cause, change in changes.items():

        def is_counted(cause=cause, change=change):
            forger.publish(msg.EdgeState(**good | change))
            return cause in bench.statuses["r2"].drop_causes

        bench.wait(is_counted, cause)
        bench.wait_for_event(f"r2 dropped a message from 'r1': {cause}")
    assert np.max(bench.errors()) < 0.05
