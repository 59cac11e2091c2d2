import math
import random
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from floors import BLOCKED, GREY, on_map, write_map
from PIL import Image
from swarms import ROOT

from tripd_swarm.formation.room import in_the_way
from tripd_swarm.ros.launching.nodes import swarm_nodes
from tripd_swarm.scenario import ScenarioError, arrow, dump, from_dict, load, save
from tripd_swarm.world.geometry import Box


@pytest.mark.parametrize(
    ("suffix", "mode"),
    [("pgm", "L"), ("ppm", "RGB")]
    + [("png", mode) for mode in ("L", "LA", "P", "RGB", "RGBA")]
    + [("bmp", mode) for mode in ("L", "P", "RGB")],
)
def test_every_format_reads_the_same_with_its_bottom_row_first(tmp_path, suffix, mode):
    path = write_map(tmp_path, Image.fromarray(GREY).convert(mode), f"floor.{suffix}")
    np.testing.assert_array_equal(on_map(path).map.blocked, BLOCKED)


def test_sixteen_bits_one_bit_and_a_pgm_in_text_read_the_same(tmp_path):
    wanted = on_map(path := write_map(tmp_path))
    for data in (
        b"P2\n# CREATOR: a saver\n40 30\n255\n" + " ".join(map(str, GREY.ravel())).encode(),
        b"P5 40 30 65535\n" + (257 * GREY.astype(int)).astype(">u2").tobytes(),
    ):
        (tmp_path / "floor.pgm").write_bytes(data)
        assert on_map(path) == wanted
    assert on_map(write_map(tmp_path, 257 * GREY.astype(np.uint16), "floor.png")) == wanted
    assert on_map(write_map(tmp_path, GREY == 254, "floor.png")) == wanted


@pytest.mark.parametrize(
    ("keys", "free", "blocked"),
    [
        ({}, [255, 206], [205, 128, 0]),
        ({"mode": "Scale"}, [255, 206], [205, 128, 0]),
        ({"negate": 1}, [0, 49], [50, 205, 255]),
        ({"negate": True, "mode": "scale"}, [0, 49], [50, 255]),
        ({"mode": "raw"}, [0, 19], [20, 100, 101, 254]),
        ({"mode": "raw", "negate": 1}, [0], [100, 255]),
        ({"free_thresh": 0}, [255], [254]),
        ({"free_thresh": 0.65, "occupied_thresh": 0.1}, [254], [205]),
        ({"negate": None, "made_by": "a tool"}, [254], [0]),
    ],
)
def test_mode_negate_and_thresholds_decide_which_greys_are_free(tmp_path, keys, free, blocked):
    path = write_map(tmp_path, np.array([free + blocked], dtype=np.uint8), **keys)
    found = on_map(path, start=(0.05, 0.05), radius=0.01).map.blocked
    assert found.tolist() == [[False] * len(free) + [True] * len(blocked)]


def test_colour_is_averaged_and_any_transparency_is_blocked(tmp_path):
    pixels = np.uint8([[[255, 255, 200, 255], [255, 255, 0, 255], [255, 255, 255, 254]]])
    keyed = np.uint8([[254, 255, 0]])
    for picture, options in ((pixels, None), (keyed, {"transparency": 255})):
        path = write_map(tmp_path, picture, "floor.png", options)
        assert on_map(path, start=(0.05, 0.05), radius=0.01).map.blocked.tolist() == [[False, True, True]]


def test_a_turned_origin_turns_the_walls_and_the_arena(tmp_path):
    scenario = on_map(write_map(tmp_path, origin=[10, 0, math.pi / 2]), start=(9.5, 0.5))
    assert scenario.arena == Box((7, 0), (10, 4))
    assert "map" in in_the_way(scenario, scenario.robots[0], (8, 2.1))
    assert not in_the_way(scenario, scenario.robots[0], (9.5, 2.1))


def test_a_body_is_in_the_way_of_a_cells_corner_only_within_its_radius(tmp_path):
    scenario = on_map(write_map(tmp_path), obstacles=[{"center": [3, 0.5], "radius": 0.1}])
    answers = [in_the_way(scenario, scenario.robots[0], at) for at in ((1.86, 0.86), (1.85, 0.85), (3, 0.5))]
    assert answers == ["in a wall or unknown space of the map", "", "in obstacle 1"]


def test_the_savers_grey_reads_as_its_file_says_with_one_warning_and_none_once_saved(tmp_path, caplog):
    scenario = on_map(write_map(tmp_path, free_thresh=0.25))
    np.testing.assert_array_equal(scenario.map.blocked, GREY[::-1] == 0)
    dump(scenario)
    save(scenario, tmp_path / "saved.yaml")
    load(tmp_path / "saved.yaml")
    on_map(write_map(tmp_path))
    on_map(write_map(tmp_path, GREY[5:], free_thresh=0.25))
    (warning,) = caplog.messages
    assert "floor.yaml:1: free_thresh: 0.25" in warning
    assert "25 cells" in warning and "set free_thresh: 0.196" in warning


def test_robots_with_no_radius_are_warned_that_they_ignore_the_map(tmp_path, caplog):
    from_dict({"map": write_map(tmp_path), "robots": 2})
    assert "give r1, r2 a `radius`" in caplog.text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"image": "other.pgm"}, "other.pgm is missing"),
        ({"image": "."}, "cannot be read"),
        ({"image": "floor.yaml"}, "not a PGM, PNG or BMP"),
        ({"image": "data:image/png;base64,A"}, "the embedded image cannot be read"),
        ({"resolution": None, "origin": None}, "has no resolution, origin"),
        ({"resolution": 0}, "resolution: needs a number"),
        ({"origin": [0, 0]}, r"origin: needs \[x, y, yaw\]"),
        ({"origin": [0, 0, math.nan]}, "NaN"),
        ({"origin": [1e7, 0, 0]}, "edge past the limit"),
        ({"free_thresh": 25}, "free_thresh: needs a number from 0 to 1"),
        ({"mode": "trinery"}, "did you mean 'trinary'"),
        ({"Negate": 1}, "write it as negate"),
        ({"negate": 2}, "negate: needs 0, 1"),
        ({"mode": "raw", "picture": GREY | 128}, "has no free cell"),
    ],
)
def test_a_mistake_in_a_map_is_named_alone_with_its_file(tmp_path, keys, words):
    with pytest.raises(ScenarioError, match=rf"^scenario: map: .*floor.yaml:\d+: .*{words}.*\Z"):
        on_map(write_map(tmp_path, **keys))


def test_a_file_of_the_wrong_kind_is_named(tmp_path):
    path = write_map(tmp_path)
    with pytest.raises(ScenarioError, match="is a map, not a scenario"):
        load(path)
    with pytest.raises(ScenarioError, match="is an image; name the map's YAML file"):
        on_map(tmp_path / "floor.pgm")
    with pytest.raises(ScenarioError, match=r"other\.yaml: no such file"):
        on_map(tmp_path / "other.yaml")


@pytest.mark.parametrize("name", ["floor.pgm", "floor.png", "floor.bmp"])
def test_a_damaged_image_is_read_or_refused_and_a_png_is_never_misread(tmp_path, name):
    wanted = on_map(path := write_map(tmp_path, name=name))
    whole, rng = (tmp_path / name).read_bytes(), random.Random(0)
    for length in (0, 10, len(whole) // 2):
        (tmp_path / name).write_bytes(whole[:length])
        with pytest.raises(ScenarioError, match="is damaged"):
            on_map(path)
    for _ in range(100):
        data = bytearray(whole)
        data[rng.randrange(min(len(data), 120))] = rng.randrange(256)
        (tmp_path / name).write_bytes(data)
        try:
            assert on_map(path) == wanted or name != "floor.png"
        except ScenarioError as error:
            assert name in str(error) or "starts" in str(error)


@pytest.mark.parametrize("side", [7100, 10_000, 100_000])
def test_a_map_past_the_limit_is_refused_from_its_header(tmp_path, side):
    path = write_map(tmp_path)
    (tmp_path / "floor.pgm").write_bytes(f"P5 {side} {side} 255\n".encode())
    with pytest.raises(ScenarioError, match="over the limit of 50,000,000 cells"):
        on_map(path)


def test_two_hundred_metres_square_at_five_centimetres_loads(tmp_path):
    path = write_map(tmp_path, np.full((4000, 4000), 254, dtype=np.uint8), resolution=0.05)
    assert on_map(path, goal=[199, 199]).arena == Box((0, 0), (200, 200))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"start": (1.85, 2)}, "start: r1 starts in a wall"),
        ({"goal": (2.1, 2)}, r"goal: r1 would end at \(2.1, 2\), in a wall"),
        ({"goal": (3.7, 2.7)}, "unknown space"),
        ({"goal": (9, 2), "arena": {"min": [0, 0], "max": [20, 20]}}, "goal: r1 would end"),
        ({"robots": [{"name": "a", "start": [1, 1], "target": [2, 2], "radius": 0.1}]}, r"\[1\].target: a"),
        (
            {"goal": (1.1, 2), "leaders": "tip", "robots": 2, "points": [[0, 0], [1, 0]]}
            | {"defaults": {"radius": 0.1}, "start": {"center": [1, 0.5]}},
            r"goal: r\d would end at \(2.1, 2\)",
        ),
    ],
)
def test_a_start_or_goal_in_a_wall_is_refused(tmp_path, keys, words):
    with pytest.raises(ScenarioError, match=words):
        on_map(write_map(tmp_path), **keys)


def test_a_map_pasted_from_markdown_on_windows_reads_the_same(tmp_path):
    wanted = on_map(path := write_map(tmp_path))
    path.write_bytes(f"```yaml\n{path.read_text()}```\n".replace("\n", "\r\n").encode("utf-16"))
    assert on_map(path) == wanted


def test_robots_agree_on_a_maps_content_and_not_its_file(tmp_path):
    first = on_map(write_map(tmp_path)).fingerprint
    assert on_map(write_map(tmp_path, 255 - GREY, "floor.png", negate=1)).fingerprint == first
    assert on_map(write_map(tmp_path, np.roll(GREY, 1, axis=1))).fingerprint != first


def test_a_saved_scenario_loads_back_equal_after_its_folder_has_moved(tmp_path):
    scenario = on_map(write_map(tmp_path, origin=[0.1, -0.3, 0.2]), goal=[3, 1])
    (tmp_path / "here").mkdir()
    save(scenario, tmp_path / "here" / "trip.yaml")
    (tmp_path / "floor.pgm").unlink()
    assert load(shutil.move(tmp_path / "here", tmp_path / "there") / "trip.yaml") == scenario
    with pytest.raises(ScenarioError, match="takes this name"):
        save(scenario, tmp_path / "map.yaml")


def test_a_dump_loads_back_equal_from_any_folder_even_once_the_map_has_changed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = on_map(write_map(tmp_path).name)
    monkeypatch.chdir(ROOT)
    (copy := tmp_path / "deeper" / "trip.yaml").parent.mkdir()
    copy.write_text(dump(scenario))
    assert load(copy) == scenario
    assert "floor.yaml" in copy.read_text()
    write_map(tmp_path, GREY[5:])
    for each in (scenario, replace(scenario, map=replace(scenario.map, source=None))):
        copy.write_text(dump(each))
        assert load(copy) == scenario


def test_nodes_get_the_map(tmp_path):
    scenario = load(ROOT / "config" / "office.yaml")
    specs = swarm_nodes(scenario, tmp_path, helpers=["plant"])
    assert {load(spec.parameters["scenario"]).map for spec in specs} == {scenario.map}


def test_without_a_map_neither_pillow_nor_scipy_is_loaded(tmp_path):
    save(arrow(), tmp_path / "arrow.yaml")
    program = (
        "import sys, tripd_swarm.control, tripd_swarm.sim; from tripd_swarm.scenario import load;"
        "tripd_swarm.sim.referee.Referee(load(sys.argv[1])); print({'PIL', 'scipy'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", program, tmp_path / "arrow.yaml"], cwd=ROOT)
    assert output.strip() == b"set()"
