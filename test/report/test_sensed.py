import json
import re

import numpy as np
import pytest
from browser import browser_page, colour_at
from PIL import Image, ImageColor
from swarms import travellers

from tripd_swarm.client import Swarm
from tripd_swarm.control import Controller
from tripd_swarm.report import RunFolderError, RunWriter, redraw, scene
from tripd_swarm.report.sensed import Sensed
from tripd_swarm.sim.recorder import cells_of

CRATE = (np.arange(8)[:, None] + 1j * np.arange(8)).ravel() * 0.05 + (6 + 6j)


def lab():
    things = {
        "unmapped": [{"center": [7, 4], "radius": 0.4}],
        "walkers": [{"path": [[5, 4], [5, 6]], "speed": 1}],
    }
    return travellers(([4, 3], [8, 7]), defaults={"scan_topic": "scan"}, **things)


@pytest.fixture
def folder(tmp_path):
    """The crate is known from 1 s until 2 s."""
    writer, slots = RunWriter(tmp_path, lab()), np.array([[8.0, 7]])
    for t in range(4):
        writer.sample(t, np.array([[4 + 4 * t / 3, 3, 1, 0, 0]]), slots, slots, 0)
        writer.sensed(t, [cells_of(CRATE), cells_of(CRATE[:9])] * (t == 1))
    writer.close()
    return tmp_path


def test_only_changes_are_recorded_and_they_are_redrawn_the_same(folder):
    lines = map(json.loads, (folder / "sensed.jsonl").read_text().splitlines())
    assert [(e["t"], len(e["added"]), len(e["removed"])) for e in lines] == [(1, 128, 0), (2, 0, 128)]
    drawn = [(folder / name).read_bytes() for name in ("animation.gif", "paths.png")]
    redraw(folder)
    assert [(folder / name).read_bytes() for name in ("animation.gif", "paths.png")] == drawn
    (folder / "sensed.jsonl").write_text('{"t": 1, "added": [1], "removed": []}\n')
    with pytest.raises(RunFolderError, match=r"sensed.jsonl:1: is damaged"):
        redraw(folder)


def test_the_animation_shows_it_only_while_it_is_known(folder):
    def shows(frame, colour):
        return np.abs(np.array(frame.convert("RGB"), int) - ImageColor.getrgb(colour)).sum(axis=2).min() < 12

    with Image.open(folder / "animation.gif") as gif:
        seen = [gif.seek(k) or shows(gif, scene.SENSED_COLOUR) for k in range(gif.n_frames)]
        assert seen == [False, True, False, False]
        assert shows(gif, scene.UNMAPPED_COLOUR)
        assert shows(gif, scene.WALKER_COLOUR)


def test_the_report_shows_it_and_the_walker_forwards_and_backwards_in_time(folder):
    with browser_page() as page:
        page.goto((folder / "report.html").as_uri())
        for t, is_known in ((1, True), (0, False), (2, False), (1, True)):
            page.evaluate(f"seek({t})")
            assert (colour_at(page, "run.view", 6.22, 6.22) == scene.SENSED_COLOUR) == is_known
            assert colour_at(page, "run.view", 5, 4 + t) == scene.WALKER_COLOUR


def test_a_simulation_records_what_its_controllers_sense(tmp_path, monkeypatch):
    monkeypatch.setattr(Controller, "sensed", CRATE)
    Swarm.simulate(lab(), out=tmp_path).close()
    data = json.loads(re.search('json">(.*?)</script>', (tmp_path / "report.html").read_text())[1])
    ((t, cells),) = data["sensed"]
    assert (t, len(cells), min(cells), max(cells)) == (0, 128, 120, 127)


def test_a_long_run_keeps_a_bounded_history_that_ends_in_the_truth():
    sensed, rng = Sensed(), np.random.default_rng(0)
    for t in range(400):
        sensed.take(t, [cells := rng.integers(-30, 30, (700, 2), np.int32)])
    assert sum(len(flipped) for _, flipped in sensed.flips) < 105_000
    assert {*map(tuple, sensed.at(399).tolist())} == {*map(tuple, cells.tolist())}
