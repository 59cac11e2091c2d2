import subprocess
import sys

import pytest
from floors import GREY, write_map
from swarms import ROOT

from tripd_swarm.cli.main import main

TRIP = "map: floor.yaml\nrobots: [{name: a, start: [0.5, 0.5], radius: 0.2}]\ngoal: [3, 2]\n"


def test_check_draws_the_map_the_right_way_up_with_the_start_and_the_target(tmp_path, capsys):
    write_map(tmp_path)
    (tmp_path / "trip.yaml").write_text(TRIP)
    assert main(["check", str(tmp_path / "trip.yaml")]) == 0
    _, summary, *picture, _ = capsys.readouterr().out.splitlines()
    assert summary == "map: 4 by 3 m from (0, 0); 40 by 30 cells of 0.1 m, 95% free"
    assert picture[5] == f"#{' ' * 20}##{' ' * 8}x{' ' * 9}#"
    assert picture[12] == f"#{' ' * 5}o{' ' * 34}#"


@pytest.mark.parametrize("command", [["check"], ["simulate", "--duration", "0.1"]])
def test_a_command_prints_the_warning_about_the_savers_grey_as_one_line(tmp_path, command):
    write_map(tmp_path, free_thresh=0.25)
    (tmp_path / "trip.yaml").write_text(TRIP)
    arguments = [sys.executable, "-m", "tripd_swarm.cli", *command, tmp_path / "trip.yaml"]
    (line,) = subprocess.run(
        arguments, cwd=ROOT, capture_output=True, text=True, check=True
    ).stderr.splitlines()
    assert line.startswith("warning: ") and line.endswith("set free_thresh: 0.196 to block them")


@pytest.mark.parametrize(
    ("door", "goal", "warnings"),
    [
        (254, 3, []),
        (0, 3, ["for a to its target at (3, 2)", "for b to its slot at (3, 1)"]),
        (0, 1, []),
    ],
)
def test_check_warns_of_each_robot_that_has_no_way_to_the_goal(tmp_path, capsys, door, goal, warnings):
    picture = GREY.copy()
    picture[20:, 20:22] = door
    write_map(tmp_path, picture)
    (tmp_path / "trip.yaml").write_text(
        f"map: floor.yaml\ndefaults: {{radius: 0.2}}\nleaders: [a]\ngoal: [{goal}, 2]\n"
        "robots: [{name: a, start: [0.5, 2], slot: [0, 0]}, {name: b, start: [0.5, 1], slot: [0, -1]}]\n"
    )
    assert main(["check", str(tmp_path / "trip.yaml")]) == 0
    assert capsys.readouterr().err.splitlines() == [
        f"warning: there is no way {where}, so it will not get there" for where in warnings
    ]
