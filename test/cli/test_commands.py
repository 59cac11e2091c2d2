import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from swarms import ROOT, SCENARIOS, answer, travellers

from tripd_swarm.cli.main import main
from tripd_swarm.scenario import dump

COMMANDS = (
    "run",
    "simulate",
    "watch",
    "solve",
    "check",
    "init",
    "report",
    "status",
    "goal",
    "waypoints",
    "velocity",
    "shape",
    "stop",
    "release",
)
LEADER5 = str(SCENARIOS / "leader5.yaml")
WALL = ROOT / "test" / "scenario" / "typed" / "wall.yaml"


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def cli(*arguments):
        try:
            status = main([*map(str, arguments)])
        except SystemExit as end:
            status = end.code
        return status, *capsys.readouterr()

    return cli


def test_solve_prints_its_counts_and_plans_as_json(cli):
    status, out, err = cli("solve", LEADER5, "--rounds", 40, "--json")
    result = json.loads(out)
    assert (status, err) == (0, "")
    assert [result[key] for key in ("rounds", "transmissions", "floats_sent")] == [40, 320, 320 * 60]
    np.testing.assert_allclose(
        result["robots"]["r1"]["states"], answer("leader5")["robots"]["r1"]["states"], atol=1e-4
    )


def test_solve_with_the_papers_split_gives_its_fiftieth_iterate(cli):
    result = json.loads(cli("solve", LEADER5, "--split", "paper", "--rounds", 50, "--json")[1])
    expected = answer("leader5")["paper_after_50_rounds"]["robots"]
    assert result["status"] == "round_limit"
    np.testing.assert_allclose(result["robots"]["r2"]["inputs"], expected["r2"]["inputs"], atol=1e-6)


@pytest.mark.parametrize("split", ["compact", "paper"])
def test_an_infeasible_problem_exits_1_and_names_robot_and_bound(cli, tmp_path, split):
    (tmp_path / "s.yaml").write_text(
        dump(travellers(([19.9, 5], [5, 5]), radius=0, defaults={"input_bounds": [1, 2]}))
    )
    status, _, err = cli("solve", "s.yaml", "--split", split)
    assert (status, err) == (1, "infeasible: r1 cannot keep its arena bound x <= 20\n")


def test_the_papers_closed_loop_warns_and_fails_without_a_crash(cli):
    status, _, err = cli("simulate", SCENARIOS / "paper5.yaml", "--duration", 8)
    assert status == 1
    assert re.search(r"warning at \S+ s: the plan of r\d is infeasible, so its arena bound [xy] <= 20", err)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *(
            ([command, "gone.yaml"], "gone.yaml: no such file")
            for command in ("run", "simulate", "solve", "check")
        ),
        (["check", "."], "Is a directory"),
        (["simulate", "--loss", "1.5"], "--loss: needs a probability"),
        (["simulate", "--duration", "nan"], "--duration: needs a number above 0"),
        (["simulate", LEADER5, "--robots", "3"], "--robots"),
        (["simulate", "--robots", "0"], "robots: needs a whole number from 1"),
        (["simulate", "--out", "/dev/null/run"], "cannot be written"),
        (["solve", LEADER5, "--wake", "0"], "--wake: needs a probability above 0"),
        (["run", "--robot", "r9"], "no 'r9'"),
        (["run", "--namespace", "a-b"], "ROS namespace"),
        (["report", "."], "not a run folder"),
        (["goal", "1", "2", "--heading", "north"], "--heading: needs an angle"),
        (["waypoints", "1", "2", "3"], "an X and a Y"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, arguments, cause):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize(("flags", "expected"), [([], 1), (["--duration", 0.5], 0)])
def test_a_run_that_does_not_arrive_says_so_first_and_fails_unless_it_was_cut_short(cli, flags, expected):
    status, out, err = cli("simulate", WALL, "--wake-rate", 30, *flags)
    assert status == expected
    assert re.match(r".*not arrived: r\d is 7.\d\d m short.*there is no way", out)
    assert err.startswith("warning: there is no way for r1")


def test_version_is_the_packages(cli):
    version = re.search(r'(?m)^version = "(.*)"', (ROOT / "pyproject.toml").read_text())[1]
    assert cli("--version") == (0, f"tripd-swarm {version}\n", "")


@pytest.mark.parametrize(
    ("text", "radians", "warning"), [("-90deg", -np.pi / 2, ""), ("-1.5", -1.5, ""), ("90", 90, "90deg\n")]
)
def test_a_heading_may_be_in_degrees(cli, monkeypatch, text, radians, warning):
    monkeypatch.setattr("tripd_swarm.cli.steer._talk", lambda args: args.request(args)["waypoints"])
    waypoint, _, err = cli("goal", -1, 2, "--heading", text)
    assert waypoint == pytest.approx([-1, 2, radians])
    assert err.rpartition(" ")[2] == warning


def test_init_writes_a_scenario_that_forms_up_and_never_overwrites(cli, tmp_path):
    assert cli("init")[0] == 0
    assert cli("check", "scenario.yaml")[1].startswith("ok: 4 robots")
    assert cli("simulate", "scenario.yaml", "--wake-rate", 30, "--out", "run")[0] == 0
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert summary["target_error"] < 0.05
    assert summary["arrived"] is True
    (tmp_path / "scenario.yaml").write_text("mine")
    assert cli("init")[0] == 2
    assert (tmp_path / "scenario.yaml").read_text() == "mine"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    status, out, _ = cli(command, "--help")
    assert status == 0
    assert len(out.split("\n\n")[1]) > 40


def test_progress_shows_on_a_terminal_and_not_in_a_pipe():
    command = [sys.executable, "-m", "tripd_swarm.cli", "simulate", "--duration", "2"]
    assert subprocess.run(command, capture_output=True, check=True, cwd=ROOT).stderr == b""
    screen, terminal = pty.openpty()
    with subprocess.Popen(command, stderr=terminal, stdout=subprocess.DEVNULL, cwd=ROOT):
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    assert b"/2 s" in shown


def test_without_ros_run_says_what_is_missing_and_the_rest_works():
    blocked = (
        "import sys; sys.modules['rclpy'] = None; from tripd_swarm.cli.main import main; sys.exit(main())"
    )

    def run(*arguments):
        return subprocess.run(
            [sys.executable, "-c", blocked, *arguments], capture_output=True, text=True, cwd=ROOT
        )

    assert run("simulate", "--duration", "0.2").returncode == 0
    missing = run("run")
    assert missing.returncode == 1
    assert missing.stderr.startswith("ROS 2 is missing")
