import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from swarms import trajectory, travellers, trio

from tripd_swarm.report import RunFolderError, RunWriter, redraw
from tripd_swarm.scenario import load
from tripd_swarm.sim import Simulation

VERSION_1 = Path(__file__).parent / "version_1"


@pytest.fixture
def old_run(tmp_path):
    return Path(shutil.copytree(VERSION_1, tmp_path / "run"))


def test_a_run_holds_the_true_states_its_scenario_and_its_seed_and_redraws_the_same(tmp_path):
    writer = RunWriter(tmp_path, trio(), seed=7)
    simulation = Simulation(trio(), seed=7, noise=0.01, recorder=writer, wake_rate=30)
    simulation.run(2)
    summary = writer.close()
    assert (tmp_path / "trajectory.csv").read_text().startswith("t,robot,x,y,vx,vy,")
    times, states = trajectory(tmp_path)
    np.testing.assert_allclose(times, np.arange(41) / 20)
    np.testing.assert_allclose(states[-1], simulation.plant.state[:, :4], atol=1e-6)
    assert load(tmp_path / "scenario.yaml") == trio()
    assert (summary["status"], summary["seed"], summary["format"]) == ("ok", 7, 1)
    with Image.open(tmp_path / "animation.gif") as animation:
        assert animation.n_frames > 20
    assert redraw(tmp_path) == summary == json.loads((tmp_path / "summary.json").read_text())


def test_a_folder_of_format_version_1_opens_whole(old_run):
    summary = redraw(old_run)
    assert summary.items() >= json.loads((VERSION_1 / "summary.json").read_text()).items()
    assert summary["guard_actions"] is None
    assert summary["shape_error"] > 0
    assert "r1 crashed" in (old_run / "report.html").read_text()


@pytest.mark.parametrize("kept", [0, 30, 100, 400, 2001])
def test_a_killed_run_is_redrawn_up_to_its_last_whole_sample(old_run, kept):
    run = json.loads((old_run / "run.json").read_text())
    del run["ending"]
    (old_run / "run.json").write_text(json.dumps(run))
    torn = (old_run / "trajectory.csv").read_bytes()[:kept]
    (old_run / "trajectory.csv").write_bytes(torn)
    (old_run / "events.jsonl").write_text('{"t": 0.')
    summary = redraw(old_run)
    assert summary["status"] == "interrupted"
    assert summary["duration"] == pytest.approx(0.05 * max((torn.count(b"\n") - 1) // 3 - 1, 0))
    assert (old_run / "trajectory.csv").read_bytes() == torn


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("run.json", '"format": 1', '"format": 2', "newer"),
        ("run.json", '"seed"', '"weed"', "run.json: is damaged"),
        ("trajectory.csv", "0.050,r2,", "0.050,r2,x", "trajectory.csv:6: is damaged"),
    ],
)
def test_a_folder_that_cannot_be_read_is_refused_with_the_cause(old_run, name, old, new, cause):
    (old_run / name).write_text((old_run / name).read_text().replace(old, new))
    with pytest.raises(RunFolderError, match=cause):
        redraw(old_run)


def test_an_earlier_run_is_never_overwritten(old_run):
    with pytest.raises(RunFolderError, match="already holds"):
        RunWriter(old_run, trio())
    assert (old_run / "trajectory.csv").read_bytes() == (VERSION_1 / "trajectory.csv").read_bytes()


def test_a_full_disk_fails_the_run_without_stopping_it(tmp_path):
    writer = RunWriter(tmp_path, trio())
    (tmp_path / "trajectory.csv").unlink()
    (tmp_path / "trajectory.csv").symlink_to("/dev/full")
    Simulation(trio(), recorder=writer).run(0.2)
    assert "No space left" in writer.close()["failure"]


def test_over_a_long_run_memory_stays_flat_and_one_touch_still_fails_it():
    scenario = travellers(([5, 5], [5, 5]), ([7, 5], [7, 5]))
    writer, slots, used = RunWriter(None, scenario), np.array([[5.0, 5], [7, 5]]), []
    tracemalloc.start()
    for k in range(9600):
        writer.sample(
            k / 20, np.array([[5.0, 5, 0, 0, 0], [5.5 if k == 3001 else 7, 5, 0, 0, 0]]), slots, slots, k
        )
        if k in (2390, 9590):
            used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[1] < 1.2 * used[0]
    assert writer.close()["failure"] == "collision: r1 touched r2 at 150.05 s"
