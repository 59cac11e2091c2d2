"""Each example, run from another folder with no ROS."""

import ast
import json
import re
import subprocess
import sys

from PIL import Image
from swarms import ROOT

WITHOUT_ROS = "import runpy, sys; sys.modules['rclpy'] = None; runpy.run_path(sys.argv[1])"


def output_of(name, folder):
    command = [sys.executable, "-c", WITHOUT_ROS, ROOT / "examples" / f"{name}.py"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_patrol_comes_home_untouched(tmp_path):
    assert re.match(r"\d+ s: in the next room\n\d+ s: home\n", output_of("patrol", tmp_path))
    summary = json.loads(next(tmp_path.glob("runs/*/summary.json")).read_text())
    assert (summary["status"], summary["arrived"], summary["contacts"]) == ("ok", True, [])


def test_the_show_ends_in_a_cross(tmp_path):
    positions = ast.literal_eval(output_of("shapes", tmp_path).splitlines()[-1])
    assert sorted(positions.values()) == [(8.5, 10), (10, 8.5), (10, 10), (10, 11.5), (11.5, 10)]


def test_the_sweep_ends_in_a_plot(tmp_path):
    times = [float(t) for t in re.findall(r"loss: (\S+) s", output_of("loss_sweep", tmp_path))]
    assert len(times) == 3
    assert times[0] < times[-1]
    with Image.open(tmp_path / "loss_sweep.png") as plot:
        assert len(plot.convert("RGB").getcolors(1 << 20)) > 10
