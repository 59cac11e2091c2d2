"""Scans over real topics: from ir-sim, from the built-in plant, and as drivers stamp and mount them."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from bench import CLI
from geometry_msgs.msg import TransformStamped
from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan
from swarms import trio

from benchmarks.sensing.irsim_world import IrsimWorld
from tripd_swarm.control import Sighting
from tripd_swarm.ros import topics
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.robot import packets
from tripd_swarm.ros.robot.scans import ScanSource
from tripd_swarm.scenario import dump, from_dict
from tripd_swarm.world.sensed.movers import Mover


def past_a_crate():
    body = {"radius": 0.17, "drive": "differential", "wheel_separation": 0.22, "velocity_bounds": [-0.6, 0.6]}
    robots = [
        {
            "name": "seer",
            "start": [1.7, 2],
            "slot": [0, 0],
            "scan_topic": "scan",
            "scan_pose": [0.03, 0, "90deg"],
        },
        {"name": "blind", "start": [0.7, 2], "slot": [-1, 0]},
    ]
    return from_dict(
        {"arena": {"min": [0, 0], "max": [7, 4]}, "defaults": body, "robots": robots, "goal": [6.2, 2]}
        | {"unmapped": [{"min": [3.2, 1.7], "max": [3.7, 2.4]}], "safety": {"reaction_time": 0.4}}
    )


def test_on_ir_sim_they_wait_for_scans_and_then_go_round_a_crate_that_one_of_them_sees(bench):
    bench.play(past_a_crate(), IrsimWorld)
    publisher = bench.node.create_publisher(LaserScan, "seer/scan", topics.best_effort())
    for name in bench.scenario.index:
        bench.start(name)
    bench.wait_for_event("seer stops: no scan yet")
    assert bench.errors().min() > 4
    sent = [0.0]

    def send_scans():
        if bench.t - sent[0] > 0.1:
            sent[0], scan = bench.t, bench.bases.scan(0)
            last = scan.angle_min + (len(scan.ranges) - 1) * scan.angle_increment
            ranges = np.where(scan.ranges < scan.range_max, scan.ranges, math.inf)[::-1].tolist()
            limits = {"range_min": float(scan.range_min), "range_max": float(scan.range_max)}
            publisher.publish(
                LaserScan(angle_min=last, angle_increment=-scan.angle_increment, ranges=ranges, **limits)
            )

    bench.wait(lambda: send_scans() or bench.errors().max() < 0.05, "arrival")
    assert not bench.referee.contacts


def test_the_built_in_plant_has_lidars_and_the_run_records_what_was_sensed(bench, tmp_path):
    (file := tmp_path / "crate.yaml").write_text(dump(past_a_crate()))
    run = bench.spawn(*CLI, "run", file, "--out", tmp_path / "run")
    assert bench.wait_for_exit(run) == 0, run.output()
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["arrived"]
    assert (tmp_path / "run" / "sensed.jsonl").stat().st_size > 50


@pytest.fixture
def source(bench):
    node, got = PolledNode("scanned", lean=True), []
    poses = SimpleNamespace(latest=(0.0, 0.0))
    source = ScanSource(node, trio(scan_topic="scan").robots[0], poses, lambda *pair: got.append(pair))

    def send(age, pose_age=0.05, frame="r1/base_link"):
        """Returns how long ago the last ray is taken to have been, and the scan."""
        now, message = node.get_clock().now().nanoseconds, LaserScan(range_max=3.0, ranges=[1.0] * 101)
        message.angle_increment, message.time_increment, message.header.frame_id = 0.01, 0.002, frame
        if age is not None:
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(now - round(age * 1e9), 10**9)
        poses.latest, before = (now / 1e9 - pose_age, node.seconds()), len(got)
        node.arrival = node.seconds()
        source.subscription.callback(serialize_message(message))
        return (poses.latest[1] + pose_age - got[-1][0], got[-1][1]) if len(got) > before else None

    yield source, send
    node.destroy_node()


def test_a_scan_is_put_among_the_poses_whichever_ray_it_is_stamped_with(source):
    _, send = source
    assert send(0.23)[0] == pytest.approx(0.03, abs=1e-3)
    assert send(0.001, pose_age=0.15)[0] == pytest.approx(0.001, abs=1e-3)
    assert send(None)[1].jitter == send(240)[1].jitter > send(0.3)[1].jitter


def test_the_mount_comes_from_tf_even_upside_down_and_without_one_the_robot_names_the_key(source):
    source, send = source
    assert send(0.2, frame="laser") is None
    assert "`scan_pose`" in source.doubt
    mount = TransformStamped(child_frame_id="laser")
    mount.header.frame_id, mount.transform.translation.x, rotation = (
        "base_link",
        0.1,
        mount.transform.rotation,
    )
    rotation.x, rotation.y, rotation.w = math.sqrt(0.5), math.sqrt(0.5), 0.0
    source._on_tf(SimpleNamespace(transforms=[mount]))
    scan = send(0.21, frame="laser")[1]
    assert (*scan.mount, scan.angle_increment) == pytest.approx((0.1, 0, math.pi / 2, -0.01))
    assert not source.doubt


def test_a_sighting_far_from_the_origin_arrives_to_a_millimetre_in_one_packet():
    points = 4e5 + 6e6j + np.random.default_rng(0).uniform(-20, 20, 360).view(complex)
    sent = Sighting("r1", 7, points[:120], np.arange(120) / 10, points[120:], [Mover(1 + 2j, 0.3, -1j, 0.4)])
    data = packets.write_sighting(sent)
    got = packets.read_sighting(data)
    assert len(data) < 1200
    assert (got.sender, got.fingerprint, got.movers, got.ages.tolist()) == (
        "r1",
        7,
        sent.movers,
        sent.ages.tolist(),
    )
    assert np.abs(np.append(got.fixed, got.shadows) - points).max() < 1.5e-3
