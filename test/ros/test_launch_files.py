"""The real `ros2 launch`, turtlesim and Gazebo, wherever they are installed."""

import json
import os
import re
import shutil
import signal
import sys
from contextlib import suppress
from importlib.util import find_spec

import numpy as np
import psutil
import pytest
from bench import ZERO, are_gone
from nav_msgs.msg import Odometry
from swarms import ROOT, trajectory, travellers, trio

from tripd_swarm.ros.convert import yaw_of
from tripd_swarm.ros.simulators import gazebo
from tripd_swarm.scenario import arrow, load


def has_package(name):
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    return any(os.path.isdir(f"{prefix}/lib/{name}") for prefix in prefixes if prefix)


pytestmark = pytest.mark.skipif(
    not (find_spec("launch_ros") and find_spec("ros2launch") and shutil.which("ros2")),
    reason="launch_ros and ros2cli are not installed; they come with a ROS install, not with pip",
)


def launch(bench, name, *arguments, **options):
    return bench.spawn(
        "ros2",
        "launch",
        "tripd_swarm",
        f"{name}.launch.py",
        f"namespace:={bench.namespace}",
        *arguments,
        **options,
    )


def interrupt(bench, process):
    nodes = process.children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    bench.wait_for_exit(process)
    bench.wait(lambda: are_gone(nodes), "the nodes to end")
    assert "Traceback" not in process.output()
    assert {bench.last_command(name) for name in bench.scenario.index} == {ZERO}


def judge_by_odometry(bench):
    """The referee follows the simulator's own poses."""
    positions = bench.positions()

    def on_odometry(i, message):
        positions[i] = message.pose.pose.position.x, message.pose.pose.position.y
        bench.referee.observe(bench.t, positions)

    for name, i in bench.scenario.index.items():
        bench.listen(Odometry, f"{name}/odom", lambda message, i=i: on_odometry(i, message))


def test_the_arrow_forms_an_edge_can_be_echoed_and_ctrl_c_ends_it_cleanly(bench):
    bench.watch(arrow(4))
    process = launch(bench, "arrow", "robots:=4", "seed:=3")
    bench.wait_for_arrival()
    bench.wait(lambda: "the arrow has formed" in process.output(), "the news")
    assert "m to go" in process.output()
    assert f"tripd-swarm watch --namespace {bench.namespace}" in process.output()
    next(node for node in process.children() if "--shape=arrow" in node.cmdline()).kill()  # no robot needs it
    a, b = bench.scenario.edges[0]
    topic = f"{bench.namespace}/edges/{a}/{b}"
    echo = bench.spawn(
        "ros2",
        "topic",
        "echo",
        "--once",
        "--no-daemon",
        "--qos-reliability",
        "best_effort",
        topic,
        "tripd_swarm/msg/EdgeState",
    )
    assert bench.wait_for_exit(echo) == 0
    assert f"sender: {a}" in echo.output()
    assert bench.cli("velocity", -0.5, 0, "--duration", 60)[0] == 0
    bench.wait_for_motion(a, b)
    interrupt(bench, process)


def test_a_launch_serves_the_page_and_writes_the_folder_of_a_run(bench, tmp_path):
    bench.watch(travellers(([5, 5], [6, 5])))
    process = launch(bench, "arrow", f"scenario:={bench.file}", "watch:=0", f"out:={tmp_path / 'run'}")
    bench.wait(lambda: "the formation has formed" in process.output(), "the news")
    port = re.search(r"open http://127.0.0.1:(\d+)", process.output())[1]
    second = launch(bench, "robot", "name:=r1", f"watch:={port}", f"namespace:={bench.namespace}_b")
    assert bench.wait_for_exit(second) == 1
    assert f"port {port} is already in use" in second.output()
    interrupt(bench, process)
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert (summary["kind"], summary["arrived"]) == ("run", True)
    assert trajectory(tmp_path / "run")[1][0, 0, :2] == pytest.approx([5, 5], abs=0.05)
    assert f"report: {tmp_path / 'run' / 'report.html'}" in process.output()


def test_each_robot_can_be_launched_by_itself(bench):
    bench.play(trio())
    processes = [
        launch(bench, "robot", f"name:={name}", f"scenario:={bench.file}", "watchdog:=true")
        for name in bench.scenario.index
    ]
    bench.wait_for_arrival()
    assert [len(process.children()) for process in processes] == [2, 2, 2]


def test_a_bad_scenario_is_named_without_a_traceback(bench):
    process = launch(bench, "arrow", "scenario:=gone.yaml")
    assert bench.wait_for_exit(process) != 0
    assert "gone.yaml: no such file" in process.output()
    assert "Traceback" not in process.output()


def launch_one(bench, *arguments, **keys):
    bench.play(travellers(([1, 5], [19, 5]), defaults={"max_speed": 0.3} | keys))
    process = launch(bench, "robot", "name:=r1", f"scenario:={bench.file}", *arguments)
    bench.wait_for_motion("r1")
    return process, process.children()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_no_node_outlives_its_launch(bench, number):
    process, nodes = launch_one(bench, watchdog=True)
    process.send_signal(number)
    bench.wait(lambda: are_gone(nodes) and bench.last_command("r1") == ZERO, "the nodes to end")
    assert len(nodes) == 2
    assert "escalating" not in process.output()


def test_nor_does_a_node_outlive_a_launch_file_of_the_users_own(bench, tmp_path):
    bench.play(travellers(([1, 5], [19, 5]), defaults={"max_speed": 0.3}))
    options = {"package": "tripd_swarm", "executable": "robot_node", "name": "r1", "prefix": sys.executable}
    options |= {"namespace": bench.namespace, "arguments": ["--ros-args", "-p", f"scenario:={bench.file}"]}
    file = tmp_path / "own.launch.py"
    file.write_text(
        "from launch import LaunchDescription\nfrom launch_ros.actions import Node\n"
        f"def generate_launch_description(): return LaunchDescription([Node(**{options!a})])"
    )
    process = bench.spawn("ros2", "launch", file)
    bench.wait_for_motion("r1")
    nodes = process.children()
    process.kill()
    bench.wait(lambda: are_gone(nodes) and bench.last_command("r1") == ZERO, "the node to end")


@pytest.mark.parametrize("started", [1, 6])
def test_ctrl_c_while_the_nodes_start_ends_the_launch_quietly(bench, started):
    process = launch(bench, "arrow")
    bench.wait(lambda: sum("--ros-args" in line for line in command_lines(process)) >= started, "a node")
    os.killpg(process.pid, signal.SIGINT)
    assert bench.wait_for_exit(process) == 0
    assert "Traceback" not in process.output()
    assert "escalating" not in process.output()


def command_lines(process):
    for child in process.children():
        with suppress(psutil.NoSuchProcess):
            yield child.cmdline()


@pytest.mark.parametrize(
    ("victim", "number"),
    [("swarm_watchdog", signal.SIGKILL), ("swarm_watchdog", signal.SIGTERM), ("r1", signal.SIGKILL)],
)
def test_a_launch_fails_with_its_watchdog_or_its_last_robot(bench, victim, number):
    process, nodes = launch_one(bench, f"watchdog:={victim != 'r1'}")
    next(node for node in nodes if f"__node:={victim}" in node.cmdline()).send_signal(number)
    assert bench.wait_for_exit(process) == 1
    assert re.search(rf"{victim}-\d+ has ended with status", process.output())
    assert "Traceback" not in process.output()
    assert are_gone(nodes)
    assert victim == "r1" or bench.last_command("r1") == ZERO


def test_a_missing_program_is_named_with_what_to_install_before_anything_starts(bench, tmp_path):
    file = tmp_path / "missing.launch.py"
    file.write_text(
        "from tripd_swarm.ros.launching.actions import describe\n"
        "def generate_launch_description(): return describe(lambda s: "
        "[*s.nodes(s.scenario('arrow.yaml'), ['plant']), s.node(package='no_sim', executable='no_sim')])"
    )
    process = bench.spawn("ros2", "launch", file)
    assert bench.wait_for_exit(process) == 1
    assert "sudo apt install ros-$ROS_DISTRO-no-sim" in process.output()
    assert "process started" not in process.output()


@pytest.mark.skipif(not has_package("turtlesim"), reason="turtlesim is not installed")
def test_turtles_form_the_arrow(bench):
    bench.watch(load(ROOT / "config" / "turtlesim.yaml"))
    judge_by_odometry(bench)
    process = launch(bench, "turtlesim", "headless:=true")
    bench.wait_for_arrival()
    assert not bench.node.count_publishers(f"{bench.namespace}/turtle1/pose")
    interrupt(bench, process)


@pytest.mark.skipif(
    not (has_package("ros_gz_bridge") and gazebo.installed_flavour()),
    reason="Gazebo or ros_gz_bridge is not installed",
)
def test_wheeled_robots_form_the_arrow_in_gazebo_and_then_stand_still(bench):
    bench.watch(load(ROOT / "config" / "gazebo.yaml"))
    judge_by_odometry(bench)
    private = {
        f"{prefix}_{key}": value
        for prefix in ("GZ", "IGN")
        for key, value in (("IP", "127.0.0.1"), ("PARTITION", f"test{os.getpid()}"))
    }
    process = launch(bench, "gazebo", "headless:=true", env=os.environ | private)
    bench.wait(lambda: bench.statuses or process.poll() is not None, "the robots")
    assert process.poll() is None, process.output()
    bench.wait_for_arrival(seconds=400)
    bench.wait(lambda: {status.state for status in bench.statuses.values()} == {"resting"}, "rest")
    parked = [bench.listen(Odometry, f"{name}/odom") for name in bench.scenario.index]
    bench.wait(
        lambda: all(p and p[-1].header.stamp.sec > p[0].header.stamp.sec + 10 for p in parked), "poses"
    )
    for poses in parked:
        yaws = np.unwrap([yaw_of(odometry.pose.pose.orientation) for odometry in poses])
        assert np.abs(np.diff(yaws)).sum() < 0.05
    assert "impossible speed" not in process.output()
    interrupt(bench, process)
