import base64
import io
import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageColor
from swarms import travellers

from tripd_swarm.report import RunFolderError, RunWriter, redraw
from tripd_swarm.report.floor import blocked_pixels
from tripd_swarm.report.scene import OBSTACLE_COLOUR
from tripd_swarm.scenario import load, save
from tripd_swarm.world.geometry import Box
from tripd_swarm.world.occupancy import Map


def record(folder, scenario):
    """Each robot goes straight to its slot."""
    writer, slots = RunWriter(folder, scenario), np.array([robot.slot for robot in scenario.robots])
    for t, at in enumerate(np.linspace([robot.start for robot in scenario.robots], slots, 3)):
        writer.sample(t, np.pad(at, ((0, 0), (0, 3))), slots, slots, 0)
    return writer.close()


def pillar_map():
    """20 m square from (0, 0), with its rows along y. The pillar is at x from 4 to 6, y from 10 to 12."""
    blocked = np.zeros((40, 40), bool)
    blocked[28:32, 20:24] = True
    return Map(blocked, 0.5, (20.0, 0.0, np.pi / 2))


@pytest.mark.parametrize("yaw", [0, 0.5, np.pi / 2, -2.5])
def test_each_pixel_shows_the_cell_under_it_and_beyond_the_edge_is_blocked(yaw):
    floor = Map(np.random.default_rng(0).random((6, 9)) < 0.3, 0.5, (1.0, -0.5, yaw))
    image = np.array(blocked_pixels(floor, Box((-5, -6), (7, 4)), (240, 200)))
    rows, columns = np.indices(image.shape) + 0.5
    cells = (-5 + 4j + 0.05 * (columns - 1j * rows) - floor.corner) / floor.step + 30 + 30j
    around = floor.window(range(-30, 30), range(-30, 30))
    assert (image != around[cells.imag.astype(int), cells.real.astype(int)]).mean() < 0.001


@pytest.mark.parametrize("yaw", [0, 0.3])
def test_a_wall_far_thinner_than_a_pixel_is_drawn_unbroken(yaw):
    blocked = np.zeros((2000, 2000), bool)
    blocked[:, 1003] = True
    image = np.array(blocked_pixels(Map(blocked, 0.05, (0.0, 0.0, yaw)), Box((20, 40), (60, 80)), (37, 37)))
    assert image.any(axis=1).all()
    assert image.sum(axis=1).max() <= 2


def test_the_page_and_the_picture_show_a_turned_map_where_it_is(tmp_path):
    record(tmp_path, replace(travellers(([5, 5], [15, 15])), map=pillar_map()))
    shown = json.loads(re.search('json">(.*?)</script>', (tmp_path / "report.html").read_text())[1])["map"]
    picture = Image.open(io.BytesIO(base64.b64decode(shown["image"].split(",")[1]))).convert("RGBA")
    (left, bottom), (right, top) = shown["min"], shown["max"]
    opaque = [
        picture.getpixel(
            (
                int(picture.width * (x - left) / (right - left)),
                int(picture.height * (top - y) / (top - bottom)),
            )
        )[3]
        for x, y in ((5, 11), (5, 9), (7, 11), (15, 11))
    ]
    assert opaque == [255, 0, 0, 0]

    with Image.open(tmp_path / "paths.png") as still:
        rows, columns = np.nonzero((np.array(still) == ImageColor.getrgb(OBSTACLE_COLOUR)).all(axis=2))
        metre = np.ptp(columns) / 2
        middle = (columns.mean() - still.width / 2) / metre, (still.height / 2 - rows.mean()) / metre
    assert middle == pytest.approx((5 - 10, 11 - 10), abs=0.2)


def test_a_run_opens_after_it_is_moved_and_the_original_map_is_deleted(tmp_path):
    (lab := tmp_path / "lab").mkdir()
    save(replace(travellers(([5, 5], [15, 15])), map=pillar_map()), lab / "trip.yaml")
    summary = record(tmp_path / "run", load(lab / "trip.yaml"))
    picture = (tmp_path / "run" / "paths.png").read_bytes()
    shutil.rmtree(lab)
    moved = (tmp_path / "run").rename(tmp_path / "moved")
    assert redraw(moved) == summary
    assert (moved / "paths.png").read_bytes() == picture
    assert load(moved / "scenario.yaml").map == pillar_map()


def test_a_run_never_overwrites_a_map_that_is_in_its_folder(tmp_path):
    (tmp_path / "map.yaml").write_text("mine")
    with pytest.raises(RunFolderError, match=r"already holds map\.yaml"):
        RunWriter(tmp_path, replace(travellers(([5, 5], [15, 15])), map=pillar_map()))
    assert (tmp_path / "map.yaml").read_text() == "mine"


def test_a_huge_and_speckled_map_does_not_bloat_the_page(tmp_path):
    floor = Map(
        np.random.default_rng(0).integers(25, size=(4000, 4000), dtype=np.uint8) == 0, 0.05, (0.0, 0.0, 0.0)
    )
    record(tmp_path, replace(travellers(([5, 5], [15, 15]), radius=0), arena=floor.extent, map=floor))
    assert (tmp_path / "report.html").stat().st_size < 400_000
