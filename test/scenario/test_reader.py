import json
import random
import re
import textwrap
import tracemalloc

import jsonschema
import numpy as np
import pytest
import yaml
from swarms import ROOT, SCENARIOS, known

from tripd_swarm.scenario import ScenarioError, arrow, dump, from_dict, limits, load, reference

GOOD = """\
# Démo – two robots
version: 1
arena: {min: [0, 0], max: [20, 20]}
mpc: {step: 0.1, horizon: 15}
defaults:
  radius: 0.25
  drive: differential
  velocity_bounds: [-2, 2]
robots:
  - {name: a, start: [5, 5], slot: [0, 0], target: [9, 9]}
  - {name: b, start: [5, 7], slot: [0, 2]}
edges:
  - [a, b]
"""
SHIPPED = sorted([*(ROOT / "config").glob("*.yaml"), *SCENARIOS.glob("*.yaml")])


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "my scénario.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path)

    return read


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_usual_encoding_and_line_end_reads_the_same(read, encoding, end):
    assert read(GOOD.replace("\n", end).encode(encoding)) == read(GOOD)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.1", "1e-1"),
        ("15", "15.0"),
        ("0.25", "'.25'"),
        ("[5, 5]", "[5.0, +5.]"),
        ("-2", "\u22122"),
        (": differential", ":\u00a0DIFFERENTIAL"),
        ("slot: [0, 2]", "slot: [0, 2], target: null, command: Twist"),
        ("  - [a, b]", "  - [a, b]\n  - [b, a]\n..."),
        (
            "defaults:\n  radius: 0.25",
            "x-body: &body {radius: 0.25, drive: holonomic}\ndefaults:\n  <<: *body",
        ),
    ],
)
def test_other_spellings_read_the_same(read, old, new):
    assert read(GOOD.replace(old, new)) == read(GOOD)


def test_robots_may_be_called_no_on_and_null(read):
    scenario = read("robots: [no, on, null]\nedges: [[no, on], [on, null]]")
    assert list(scenario.index) == ["no", "on", "null"]
    assert read(dump(scenario)) == scenario


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("radius", "raduis", 6, "unknown key 'raduis'; did you mean 'radius'?"),
        ("  drive", "  radius: 1\n  drive", 7, "'radius' is given twice (first on line 6)"),
        ("  radius", "\tradius", 6, "a tab"),
        ("0.25", "0,25", 6, "decimal comma"),
        ("0.1,", "0,1,", 4, "decimal comma"),
        ("[5, 7]", "[5,5, 7]", 11, "decimal comma"),
        ("0.25", ".nan", 6, "NaN"),
        ("0.25", "1e999", 6, "defaults.radius: needs a number"),
        ("[-2, 2]", "[2, -2]", 8, "defaults.velocity_bounds: the bounds [2, -2] are reversed"),
        ("[-2, 2]", "[0, 2]", 8, "must brake and reverse"),
        ("[20, 20]", "[-20, 20]", 3, "reversed"),
        ("name: b", "name: robot-1", 11, "robots[2].name: needs a name that ROS accepts"),
        ("name: b", "name: a", 11, "repeated"),
        ("name: b, ", "", 11, "every robot needs a name"),
        ("[a, b]", "[a, c]", 13, "no robot 'c'"),
        ("[a, b]", "[a, a]", 13, "itself"),
        ("\n  - [a, b]", " []", 12, "disconnected"),
        ("[0, 2]", "[0, 0.4]", 11, "the slots of b and a overlap"),
        ("[0, 2]", "[0, 25]", 3, "cannot fit"),
        ("[5, 7]", "[5, 5.3]", 11, "overlap at the start"),
        ("[5, 7]", "[5, 19.9]", 11, "b starts outside the arena"),
        ("edges:", "obstacles: [{center: [5, 7], radius: 1}]\nedges:", 11, "b starts in obstacle 1"),
        ("edges:", "obstacles: [{center: [1, 1]}]\nedges:", 12, "has no radius"),
        ("edges:", "shape: line\nedges:", 12, "keep one"),
        ("version: 1", "version: 2\nfuture: key", 2, "newer"),
        ("15}", "15", 5, "not valid YAML"),
        ("15", "1.5", 4, "whole number"),
        ("0.25", "*nothing", 6, "anchor"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(read, old, new, line, words):
    with pytest.raises(ScenarioError) as caught:
        read(GOOD.replace(old, new))
    assert any(
        f"my scénario.yaml:{line}: " in text and words in text for text in str(caught.value).split("\n")
    ), caught.value


def test_all_of_a_files_mistakes_come_at_once_and_none_is_invented(read):
    text = (
        GOOD.replace("step", "stpe")
        .replace("differential", "tank")
        .replace("[a, b]", "[a, z]")
        .replace("[0, 2]", "[0, 0.1]")
    )
    with pytest.raises(ScenarioError) as caught:
        read(text)
    assert re.findall(r"yaml:(\d+):", str(caught.value)) == ["4", "7", "11", "13"]


BOMB = "x-0: &0 [a, a, a, a, a, a, a, a, a]\n" + "".join(
    f"x-{k + 1}: &{k + 1} [{f'*{k}, ' * 9}]\n" for k in range(12)
)


@pytest.mark.parametrize(
    "text",
    [
        "#" * (limits.FILE_BYTES + 1),
        "[" * 1_000_000,
        BOMB,
        f"robots: {limits.ROBOTS + 1}",
        "robots: 2\nmpc: {horizon: 1e9}",
        "robots: 2000\nedges: complete",
        "robots: 2000\nshape: grid\nedges: star",
    ],
    ids=["size", "nesting", "aliases", "robots", "horizon", "edges", "neighbours"],
)
def test_past_a_limit_the_refusal_takes_little_memory(read, text):
    tracemalloc.start()
    try:
        with pytest.raises(ScenarioError, match=r"limit|from 1 to"):
            read(text)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_is_read_or_refused_and_nothing_else(read, seed):
    rng = random.Random(seed)
    samples = [
        re.findall(r"[\w.-]+|\s+|.", text) for text in (GOOD, (ROOT / "config" / "starter.yaml").read_text())
    ]
    spare = [
        *"[]{}:,-&*!|>?%\t\n\0'\"",
        "&a ",
        "*a",
        "<<: ",
        "~",
        "[]",
        "{}",
        "0",
        "-1",
        "1e7",
        "1e-300",
        "---\n",
        "\\ud800",
    ]
    spare += [
        "points",
        "leaders",
        "goal",
        "slot",
        "start",
        "target",
        "name",
        "edges",
        "spacing",
        "nearest",
        "star",
    ]
    accepted = 0
    for _ in range(500):
        words = rng.choice(samples).copy()
        for _ in range(rng.randint(1, 3)):
            words[rng.randrange(len(words))] = rng.choice(rng.choice([spare, words]))
        try:
            scenario = read("".join(words))
        except ScenarioError:
            continue
        accepted += 1
        assert read(dump(scenario)) == scenario
    assert 10 < accepted < 490


def test_shorthands_expand_to_the_long_form():
    scenario = from_dict(
        {"robots": 3, "start": {"shape": "column"}, "shape": "arrow", "spacing": 2**0.5}
        | {"heading": np.pi, "goal": [-5, 0], "leaders": "tip"}
    )
    np.testing.assert_allclose(
        [robot.start for robot in scenario.robots], [(2**0.5, 0), (0, 0), (-(2**0.5), 0)]
    )
    tip = scenario.robot("r3")
    assert (tip.slot, tip.target, scenario.neighbours["r3"]) == ((0, 0), (-5, 0), ("r1", "r2"))
    assert {(robot.slot, robot.target) for robot in scenario.robots[:2]} == {((1, 1), None), ((1, -1), None)}


@pytest.mark.parametrize(
    ("kind", "edges"),
    [("chain", 6), ("ring", 7), ("grid", 8), ("star", 6), ("tree", 6), ("complete", 21), ("nearest", 6)],
)
def test_a_named_graph_is_connected_with_its_own_number_of_edges(read, kind, edges):
    scenario = from_dict({"robots": 7, "shape": "grid", "edges": kind})
    assert len(read(dump(scenario)).edges) == edges


@pytest.mark.parametrize("count", [1, 2, 9, 10, 50, 300])
def test_the_arrow_fits_any_number_of_robots(count):
    assert len(arrow(count).robots) == count


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_a_shipped_scenario_fits_the_schema_and_survives_being_written_out(read, path):
    jsonschema.validate(yaml.safe_load(path.read_text()), json.loads(reference.schema()))
    assert read(dump(load(path))) == load(path)


def test_the_papers_scenario_is_the_one_with_the_known_answer():
    assert load(ROOT / "config" / "paper.yaml") == known("paper5")


def test_the_schema_and_the_reference_page_are_current():
    page = (ROOT / "docs" / "scenario-reference.md").read_text()
    assert reference.page(page) == page
    assert reference.schema() == (ROOT / "config" / "scenario.schema.json").read_text()


def test_every_scenario_in_the_docs_loads(read):
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    blocks = (re.findall(r"```yaml\n(.*?)```", page.read_text(), re.S) for page in pages)
    examples = [textwrap.dedent(text) for texts in blocks for text in texts]
    floor = str(ROOT / "config" / "maps" / "office.yaml")  # stands for the reader's own map
    assert len([read(re.sub(r"(?m)^map: \S+", f"map: {floor}", text)) for text in examples]) >= 3
