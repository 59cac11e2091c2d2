import json
import re
import sys

from swarms import ROOT


def test_robots_on_hosts_of_their_own_form_up_through_loss_a_partition_and_skewed_clocks(bench, tmp_path):
    process = bench.spawn(sys.executable, "-m", "benchmarks.namespaces", "--out", tmp_path / "run", cwd=ROOT)
    bench.wait(lambda: process.poll() is not None, "the experiment", seconds=460)
    assert process.returncode == 0, process.output()
    assert int(re.search(r"packets lost at random: (\d+)", process.output())[1]) > 500
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert max(summary["formation_error"], summary["target_error"]) < 0.05
    assert summary["warnings"]["neighbour_lost"] >= 2
