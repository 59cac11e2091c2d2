import json

import numpy as np
import pytest
from swarms import trajectory, travellers

from tripd_swarm.cli.main import main
from tripd_swarm.scenario import dump
from tripd_swarm.sim import Base, Simulation

SCENARIO = travellers(([5, 5], [6, 5]))


@pytest.fixture
def simulate(tmp_path):
    (tmp_path / "s.yaml").write_text(dump(SCENARIO))

    def simulate(options):
        try:
            return main(
                ["simulate", str(tmp_path / "s.yaml"), "--out", str(tmp_path / "run"), *options.split()]
            )
        except SystemExit as end:
            return end.code

    return simulate


def test_a_flag_overrides_the_preset_and_the_run_is_that_of_the_library(simulate, tmp_path, capsys):
    assert simulate("--base unkind --lag 0.07 --command-delay 0 --duration 1") == 0
    fields = {"lag": 0.07, "command_delay": 0, "pose_rate": 10, "pose_delay": 0.15, "slip": 0.05}
    assert json.loads((tmp_path / "run" / "run.json").read_text())["settings"].items() >= fields.items()
    simulation = Simulation(SCENARIO, base=Base(**fields))
    simulation.run(1)
    np.testing.assert_allclose(trajectory(tmp_path / "run")[1][-1], simulation.plant.state[:, :4], atol=1e-6)
    assert "worst shape error 0.000 m, " in capsys.readouterr().out


def test_holds_merge_and_the_run_waits_for_a_late_push_and_all_is_recorded(simulate, tmp_path):
    assert simulate("--hold r1 0 1 --hold r1 0.5 1 --push r1 14 0 -0.5 --wake-rate 20") == 0
    times, states = trajectory(tmp_path / "run")
    assert (states[times <= 1.5, 0] == [5, 5, 0, 0]).all()
    assert states[:, 0, 1].min() < 4.8
    np.testing.assert_allclose(states[-1, 0, :2], [6, 5], atol=0.05)
    events = map(json.loads, (tmp_path / "run" / "events.jsonl").read_text().splitlines())
    assert [(e["t"], e["kind"]) for e in events if e["kind"] in ("hold", "push")] == [
        (0, "hold"),
        (1.5, "hold"),
        (14, "push"),
    ]
    settings = json.loads((tmp_path / "run" / "run.json").read_text())["settings"]
    assert settings["holds"][1] == {"robot": "r1", "start": 0.5, "seconds": 1}
    assert settings["pushes"] == [{"robot": "r1", "start": 14, "dx": 0, "dy": -0.5}]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--base cruel", "invalid choice"),
        ("--slip 5", "a share from 0 to 1"),
        ("--pose-delay 150", "pose_delay must be a number from 0 to 10"),
        ("--hold r9 1 1", "--hold r9 1 1: the scenario has no robot 'r9'; it has r1"),
        ("--hold r1 1 0", "needs a number above 0, not '0'"),
        ("--hold r1 5 1 --duration 4", "over by 4 s"),
        ("--push r1 1 nan 0", "needs a finite number, not 'nan'"),
        ("--push r1 1 1e300 0", "at most 1000 m"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause_before_a_folder_is_made(
    simulate, tmp_path, capsys, options, cause
):
    assert simulate(options) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
