"""Reading and writing weights, constraints, extensions and the keys for sensing."""

import json
import re
import shutil

import jsonschema
import pytest
import yaml

from tripd_swarm.control import Controller, Goal, OrderError
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.central import central_qp
from tripd_swarm.report import RunWriter
from tripd_swarm.scenario import ScenarioError, dump, load, reference, save, with_extensions
from tripd_swarm.scenario.reach import out_of_reach
from tripd_swarm.sim import Simulation
from tripd_swarm.sim.open_loop import solve

EVERYTHING = """\
defaults:
  radius: 0.2
  position_weight: [2.5, 1]
  input_weight: [[0.2, 0.05], [0.05, 0.1]]
  terminal_weight: [5, 5, 1, 1]
  scan_topic: /lidar/{name}
  scan_pose: [0.1, 0, 180deg]
  constraints:
    - {name: bench, position: [1, 1], max: 12.5}
    - {velocity: [0, 1], input: [0, 0.5], min: -0.3, max: 0.3}
  extensions:
    - module: mine.py
      options: {reach: 6.5, station: [0, 1], strict: true, note: near home, more: {count: 3}}
robots:
  - {name: a, start: [0, 0], terminal_weight: null, constraints: null, extensions: null}
  - {name: b, start: [0, 2], formation_weight: [10, 2], scan_topic: null, scan_pose: null}
  - {name: c, start: [0, 4], terminal_weight: 3}
edge_weights: [[b, a, [[4, 1], [1, 4]]]]
unmapped: [{center: [5, 5], radius: 0.5}, {min: [7, 1], max: [8, 2]}]
walkers: [{path: [[3, 0], [3, 6]], speed: 0.5, wait: 2, repeat: false}, {path: [[9, 9]]}]
"""
PAIR = "robots: [{name: a, start: [0, 0]}, {name: b, start: [0, 2]}]\n"
MODULE = "open(__file__ + '.ran', 'w').close()\ndef extend(plan, **options):\n    extend.options = options\n"


@pytest.fixture
def read(read, tmp_path):
    (tmp_path / "mine.py").write_text(MODULE)
    return read


def robot_keys(keys):
    return f"{PAIR}defaults: {{{keys}}}"


def test_every_key_is_read_fits_the_schema_and_survives_being_written_out(read, caplog):
    scenario = read(EVERYTHING)
    a, b, c = scenario.robots
    assert (a.position_weight, a.position_matrix) == (2.5, ((2.5, 0), (0, 1)))
    assert (a.terminal_matrix, a.constraints, len(b.constraints)) == (None, (), 2)
    assert [row[k] for k, row in enumerate(c.terminal_matrix)] == [3, 3, 0, 0]
    assert a.weight_towards("b") == b.weight_towards("a") != b.weight_towards("c")
    assert (a.scan_topic, b.scan_topic, a.scan_pose) == ("/lidar/a", None, pytest.approx((0.1, 0, 3.1415927)))
    assert (scenario.unmapped[0].radius, scenario.unmapped[1].max, scenario.obstacles) == (0.5, (8, 2), ())
    assert [walker.position(6) for walker in scenario.walkers] == [3 + 2j, 9 + 9j]
    for text in (EVERYTHING, dump(scenario)):
        jsonschema.validate(yaml.safe_load(text), json.loads(reference.schema()))
    again = read(dump(scenario))
    assert (again, again.fingerprint) == (scenario, scenario.fingerprint)
    assert not caplog.text


def test_a_weight_that_is_the_same_every_way_is_a_plain_number(read):
    plain = read(robot_keys("position_weight: 2"))
    for keys in ("[2, 2], terminal_weight: [0, 0, 0, 0]", "[[2, 0], [0, 2]], constraints: []"):
        assert read(robot_keys(f"position_weight: {keys}")) == plain
    assert not re.search("terminal|constraints|extensions|edge_weights|unmapped|walkers", dump(plain))


def test_what_robots_must_agree_on_changes_the_fingerprint_and_nothing_else_does(read):
    keys = ["", "position_weight: [1, 0.5]", "formation_weight: [10, 1]", "terminal_weight: 1"]
    keys += [f"constraints: [{{input: [1, 0], max: {most}}}]" for most in (1, 2)]
    keys += ["extensions: [mine.py]", "extensions: [{module: mine.py, options: {a: 1}}]"]
    found = [read(text).fingerprint for text in (*map(robot_keys, keys), PAIR + "edge_weights: [[a, b, 3]]")]
    assert len(set(found)) == len(found)
    assert read(robot_keys("extensions: [/elsewhere/mine.py]")).fingerprint == found[6]
    assert read(PAIR + "walkers: [{path: [[5, 5]]}]").fingerprint == found[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (robot_keys("position_weight: [1, 2, 3]"), "defaults.position_weight: needs a number, [x, y]"),
        (robot_keys("position_weight: [[1, 0], [0]]"), "2 rows of another length"),
        (robot_keys("position_weight: [1, -1]"), "from 0 to"),
        (robot_keys("position_weight: {x: 1, y: 2}"), "square brackets"),
        (robot_keys("input_weight: [[1, 1], [0, 1]]"), "not symmetric"),
        (robot_keys("input_weight: [[1, 2], [2, 1]]"), "eigenvalue -1"),
        (robot_keys("input_weight: [[1, .nan], [0, 1]]"), "NaN"),
        (robot_keys("input_weight: [1, 0], velocity_weight: [1, 0]"), "both 0 in one direction"),
        (robot_keys("formation_weight: [1, 0]"), "must hold them in every direction"),
        (robot_keys("terminal_weight: [1, 1, 1]"), "4×4"),
        (robot_keys("terminal_cost: 1"), "did you mean 'terminal_weight'"),
        (robot_keys("constraints: [{max: 1}]"), "defaults.constraints[1]: constrains nothing"),
        (robot_keys("constraints: [{input: [1, 0]}]"), "has no limit"),
        (robot_keys("constraints: [{input: [1, 0], min: 1, max: 0}]"), "swap them"),
        (robot_keys("constraints: [{position: [1, 0, 0, 0], max: 1}]"), "needs [x, y]"),
        (robot_keys("constraints: [{position: [1, 0], upper: 1}]"), "did you mean 'max'"),
        (robot_keys("radius: 0.2, constraints: [{velocity: [1, 0], min: 0.1}]"), "forbids standing still"),
        (robot_keys("constraints: [{velocity: [1, 0], min: 1}]"), "no plan of a keeps its constraint 1"),
        (robot_keys("constraints: [{input: [1, 1], min: 5}]"), "keeps its constraints on the input"),
        (robot_keys(f"constraints: {[{'input': [1, 0], 'max': 1}] * 21}") + "\nmpc: {horizon: 200}", "of 20"),
        (
            "defaults: {constraints: {lane: {position: [0, 1], max: 1}}}\n" + PAIR,
            "b starts outside its constraint 'lane'",
        ),
        (PAIR + "edge_weights: [[a, c, 1]]", "edge_weights[1]: there is no robot 'c'"),
        ("robots: 5\nedge_weights: [[r1, r1, 1]]", "no edge between r1 and r1; r1 has edges to r"),
        (PAIR + "edge_weights: [[a, b, 1], [b, a, 2]]", "edge_weights[2]: the edge between b and a has"),
        (PAIR + "edge_weights: [[a, b, 0]]", "edge_weights[1]: is 0"),
        (PAIR + "edge_weights: [[a, b]]", "needs [name, name, weight]"),
        (PAIR + "edges: [[a, b, 5]]", "goes in `edge_weights`"),
        (PAIR + "extensions: [mine.py]", "under `defaults` or a robot"),
        (robot_keys("extensions: [{function: f}]"), "either module or entry_point"),
        (robot_keys("extensions: ['mine.py:f']"), "name in `function`"),
        (robot_keys("extensions: [{module: mine.py, options: {reach: 6,5}}]"), "decimal comma"),
        (robot_keys("extensions: [{module: mine.py, options: {reach: .inf}}]"), "infinity"),
        (robot_keys("scan_topic: scan"), "give it a `radius`"),
        (robot_keys("radius: 0.2, scan_topic: my scan"), "a ROS topic name"),
        (robot_keys("radius: 0.2, scan_topic: scan, scan_pose: [0.1, 0]"), "needs [x, y, yaw]"),
        (robot_keys("radius: 0.2, scan_topic: scan, scan_pose: [10, 0, 0]"), "far outside a body"),
        (robot_keys("lidar: scan"), "did you mean 'scan_topic'"),
        (PAIR + "unmapped: [{center: [1, 1]}]", "unmapped[1]: has no radius"),
        (
            "defaults: {radius: 0.2}\n" + PAIR + "unmapped: [{center: [0, 2], radius: 1}]",
            "b starts in unmapped",
        ),
        (PAIR + "walkers: [{speed: 1}]", "walkers[1]: has no path"),
        (PAIR + "walkers: [{path: []}]", "has no path"),
        (PAIR + "walkers: [{path: [3, 4]}]", "walkers[1].path[1]: needs [x, y]"),
        (PAIR + "walkers: [{path: [[3, 4]], speed: 0}]", "walkers[1].speed: needs a number"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_remedy(read, text, words):
    with pytest.raises(ScenarioError, match=rf"s\.yaml:2: .*{re.escape(words)}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (robot_keys("extensions: [gone.py]"), "defaults.extensions[1]: there is no file"),
        (robot_keys("radius: 0.2, scan_pose: [0, 0, 0]"), "no effect without a `scan_topic`"),
        (robot_keys("radius: 0.2, scan_topic: scan, scan_pose: [0, 0, 180]"), "looks like degrees"),
        (PAIR + "unmapped: [{center: [5, 5], radius: 1}]", "unmapped: no robot can see them"),
        (PAIR + "walkers: [{path: [[5, 5]]}]", "walkers: no robot can see them"),
        (PAIR + "walkers: [{path: [[5, 5]], radius: 25}]", "looks like centimetres"),
    ],
)
def test_a_likely_mistake_gets_a_warning(read, caplog, text, words):
    read(text)
    assert re.search(rf"s\.yaml:2: .*{re.escape(words)}", caplog.text)


def test_a_terminal_weight_alone_pulls_towards_the_goal(read, caplog):
    scenario = read(robot_keys("position_weight: 0, terminal_weight: 50") + "\ngoal: [1, 1]")
    assert solve(scenario).plans["a"][0][-1, 0] > 0.9
    assert not caplog.text


def test_a_place_beyond_a_constraint_is_foretold_and_refused_as_an_order(read):
    scenario = read(robot_keys("constraints: [{position: [1, 0], max: 3}]") + "\ngoal: [5, 1]")
    assert next(out_of_reach(scenario)) == "the target of a lies outside its constraint 1"
    with pytest.raises(OrderError, match="a would stand outside its constraint 1"):
        Controller(scenario, "a").steer(0, Goal(((4, 1, 0),)))


def test_only_the_explicit_call_runs_code_and_nothing_goes_on_without_it(read, tmp_path):
    scenario = read(EVERYTHING)
    dump(scenario)
    RunWriter(tmp_path / "run", scenario).close()
    for start in (Simulation, solve, central_qp, lambda scenario: Controller(scenario, "a")):
        with pytest.raises(BadInput, match=r"s\.yaml:12: .*mine\.py:extend is not loaded.*--load-extensions"):
            start(scenario)
    assert not (tmp_path / "mine.py.ran").exists()
    loaded = with_extensions(scenario)
    assert (tmp_path / "mine.py.ran").exists()
    assert (loaded, loaded.fingerprint, dump(loaded)) == (scenario, scenario.fingerprint, dump(scenario))
    Controller(loaded, "b")
    options = loaded.robot("b").extensions[0].call.options
    assert options == yaml.safe_load(EVERYTHING)["defaults"]["extensions"][0]["options"]


def test_a_saved_scenario_finds_its_module_from_elsewhere_or_after_both_have_moved(read, tmp_path):
    (tmp_path / "lab").mkdir()
    shutil.copy(tmp_path / "mine.py", tmp_path / "lab")
    save(read(robot_keys("extensions: [mine.py]")), tmp_path / "lab" / "far.yaml")
    save(read(robot_keys("extensions: [lab/mine.py]")), tmp_path / "lab" / "near.yaml")
    moved = (tmp_path / "lab").rename(tmp_path / "moved")
    for name, folder in (("far.yaml", tmp_path), ("near.yaml", moved)):
        with_extensions(load(moved / name))
        assert (folder / "mine.py.ran").exists()


def test_an_installed_package_offers_one_by_an_entry_point(read, tmp_path, monkeypatch):
    (info := tmp_path / "lab_costs-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lab_costs\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[tripd_swarm.extensions]\nfence = lab_costs:fence\n")
    (tmp_path / "lab_costs.py").write_text(
        "from tripd_swarm.formation import Constraint\n"
        "def fence(plan, x):\n    return Constraint(position=[1, 0], max=x)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    scenario = read(robot_keys("extensions: [{entry_point: fence, options: {x: 0.5}}]") + "\ngoal: [5, 1]")
    assert read(dump(scenario)) == scenario
    assert solve(with_extensions(scenario)).plans["a"][0][:, 0].max() == pytest.approx(0.5)
    with pytest.raises(ScenarioError, match="did you mean 'fence'"):
        with_extensions(read(robot_keys("extensions: [{entry_point: fense}]")))


@pytest.mark.parametrize(
    ("entry", "code", "words"),
    [
        ("gone.py", "", "there is no file"),
        ("not_there", "", "there is no module not_there; install it, or name a file"),
        ("mine.py", "def extend(:", "raised SyntaxError"),
        ("mine.py", "\nimport not_there", "No module named 'not_there' (mine.py, line 2)"),
        ("mine.py", "raise SystemExit(3)", "raised SystemExit: 3"),
        ("{module: mine.py, function: other}", MODULE, "has no function 'other'"),
        ("mine.py", "def extend(plan, reach): ...", "missing a required argument: 'reach'"),
    ],
)
def test_a_module_that_cannot_be_loaded_is_named_with_its_line(read, tmp_path, entry, code, words):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(ScenarioError, match=rf"s\.yaml:2: defaults.extensions\[1\]: .*{re.escape(words)}"):
        with_extensions(read(robot_keys(f"extensions: [{entry}]")))
