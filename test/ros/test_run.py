import json
import os
import re
import signal

import numpy as np
import pytest
from bench import CLI, ZERO, are_gone
from swarms import SCENARIOS, known, places, trajectory, trio

from tripd_swarm.ros.launching.nodes import swarm_nodes
from tripd_swarm.scenario import arrow, dump, from_dict


def test_two_runs_at_once_each_form_their_own_arrow(bench, tmp_path):
    demo = bench.spawn(*CLI, "run", "--out", tmp_path / "demo")
    leader5 = bench.spawn(
        *CLI, "run", SCENARIOS / "leader5.yaml", "--duration", 25, "--out", tmp_path / "leader5"
    )
    bench.wait(lambda: len(leader5.children()) == 6, "five robots and a plant")
    for process, name, scenario in ((demo, "demo", arrow()), (leader5, "leader5", known("leader5"))):
        assert bench.wait_for_exit(process) == 0, process.output()
        times, states = trajectory(tmp_path / name)
        assert np.diff(times).max() <= 0.05
        np.testing.assert_allclose(states[0, :, :2], [robot.start for robot in scenario.robots], atol=0.05)
        assert np.linalg.norm(states[-1, :, :2] - places(scenario), axis=1).max() < (
            0.02 if name == "leader5" else 0.05
        )
        assert "different scenario" not in process.output()
        assert f"picture: {tmp_path / name / 'animation.gif'}" in process.output()
    assert times[-1] == pytest.approx(25, abs=0.5)
    assert not bench.statuses


def test_with_the_edges_cut_only_the_leader_gets_there(bench):
    bench.play(known("leader5"))
    for name in bench.scenario.index:
        cuts = [f"edges/{name}/{j}:=cut/{name}/{j}" for j in bench.scenario.index]
        bench.start(name, *(word for cut in cuts for word in ("-r", cut)))
    bench.wait_for_arrival(["r3"])
    followers = [0, 1, 3, 4]
    np.testing.assert_allclose(
        bench.positions()[followers], [bench.scenario.robots[i].start for i in followers], atol=1e-3
    )


@pytest.mark.parametrize("ending", ["Ctrl-C", "SIGTERM", "SIGKILL", "a node dies"])
def test_however_a_run_ends_no_process_is_left_and_the_last_command_is_zero(bench, tmp_path, ending):
    bench.play(trio())
    run = bench.run("--out", tmp_path / "run")
    bench.wait_for_motion("r1", "r2", "r3")
    bench.wait(lambda: (tmp_path / "run" / "trajectory.csv").read_text().count("\n") > 30, "a record")
    nodes = run.children()
    if ending == "Ctrl-C":
        os.killpg(run.pid, signal.SIGINT)
        os.killpg(run.pid, signal.SIGINT)
    elif ending == "a node dies":
        nodes[0].kill()
    else:
        run.send_signal(getattr(signal, ending))
    assert bench.wait_for_exit(run) == {"SIGKILL": -9, "a node dies": 1}.get(ending, 0)
    bench.wait(lambda: are_gone(nodes), "the nodes to end")
    bench.wait(
        lambda: [bench.last_command(name) for name in bench.scenario.index] == [ZERO] * 3, "zeros", seconds=5
    )
    assert len(nodes) == 3
    assert "Traceback" not in run.output()
    assert ("died: it was killed by SIGKILL" in run.output()) == (ending == "a node dies")

    assert bench.wait_for_exit(bench.spawn(*CLI, "report", tmp_path / "run")) == 0
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert summary["status"] == ("failed" if ending == "a node dies" else "interrupted")
    assert summary["duration"] > 0


def test_every_kind_of_base_forms_up_on_the_built_in_plant_which_the_printed_command_reaches(bench, tmp_path):
    robots = [
        {"name": "no", "yaw": 2, "command": "twist_stamped", "odometry_origin": "start"},
        {
            "name": "on",
            "yaw": -1,
            "drive": "differential",
            "odometry_origin": "start",
            "command_topic": "base/velocity",
        },
        {"name": "mocap", "yaw": 1, "pose_source": "pose", "pose_topic": "/vrpn/{name}/pose"},
    ]
    scenario = from_dict({"robots": robots, "defaults": {"radius": 0.2}, "shape": "line", "goal": [4, 1]})
    (tmp_path / "mixed.yaml").write_text(dump(scenario))
    run = bench.spawn(*CLI, "run", tmp_path / "mixed.yaml", "--duration", 1000, "--out", tmp_path / "run")
    bench.wait(lambda: "--local" in run.output(), "the hint")
    command = re.search(r"tripd-swarm (status --local \d+)", run.output())[1].split()

    def table():
        status = bench.spawn(*CLI, *command)
        bench.wait_for_exit(status)
        return status.output()

    bench.wait(lambda: table().count(" resting ") == 3, "rest")
    run.terminate()
    assert bench.wait_for_exit(run) == 0
    np.testing.assert_allclose(trajectory(tmp_path / "run")[1][-1, :, :2], places(scenario), atol=0.05)


@pytest.mark.parametrize(("helpers", "processes"), [(["plant"], 2), ([], 33)])
def test_only_a_crowd_on_the_built_in_plant_shares_processes(tmp_path, monkeypatch, helpers, processes):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    groups = [spec.robots for spec in swarm_nodes(arrow(33), tmp_path, helpers=helpers) if spec.robots]
    assert len(groups) == processes
    assert [name for group in groups for name in group] == list(arrow(33).index)


def test_robots_that_share_a_process_all_move_and_all_get_a_last_zero(bench):
    bench.play(trio())
    node = bench.start("r1", "-p", "company:=r2 r3")
    bench.wait_for_motion("r1", "r2", "r3")
    node.terminate()
    assert bench.wait_for_exit(node) == 0
    bench.wait(lambda: all(bench.last_command(name) == ZERO for name in bench.scenario.index), "zeros")
