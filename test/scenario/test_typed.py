"""Files as people type them. The first line of each in typed/ says what is right."""

import json
import math
from pathlib import Path

import jsonschema
import pytest
import yaml
from swarms import ROOT

from tripd_swarm.scenario import ScenarioError, dump, from_dict, load, reference

TYPED = Path(__file__).parent / "typed"
BODIES = "robots: 2\ndefaults: {radius: 0.2}\n"
PAIR = "robots: [{name: a, start: [0, 0], %s}, {name: b, start: [0, 2], %s}]\n"


def typed(name):
    return (TYPED / f"{name}.yaml").read_text()


def with_defaults(keys):
    return f"robots: 2\ndefaults: {{{keys}}}"


@pytest.mark.parametrize(
    ("text", "errors"),
    [
        (typed("fwd"), ["`reverse: false`"]),
        (typed("heading180"), ["radians, or are written 180deg"]),
        (
            typed("maxspeed"),
            [
                "'radius'",
                "'input_bounds'",
                "'max_turn_rate'",
                "'differential'",
                "`max_speed`",
                "'shape'",
                "`mpc`",
            ],
        ),
        (typed("rosparam"), ["a ROS parameter file, not a scenario"]),
        (typed("third"), ["`yaw`", "`yaw`", "square brackets", "`heading`"]),
        ("launch:\n- node: {pkg: tripd_swarm}", ["a ROS launch file"]),
        ("robots: 2\nradius: 0.2", ["use 'radius', under `defaults`"]),
        ("robots: 2\nshape: triangle", ["'arrow'"]),
        ("robots: 2\ngoal: [8,4,0]", ["`heading`"]),
        ("robots: 2\ngoal: [8, 4,5]", ["decimal comma"]),
        ("robots: 2\nsafety: {reaction_time: 250}", ["milliseconds"]),
        ("robots: 2\nobstacles: {center: [5, 5], radius: 1}", ["begin each item"]),
        ("robots: {a: {name: b}}", ["another `name`"]),
        ("robots: 2\nheading: 90grad", ["text such as 90deg"]),
        (with_defaults("maxVelX: 1, goal: [1, 1]"), ["'max_speed'", "'target'"]),
        (with_defaults("y_up: true"), ["'up_axis'"]),
        (with_defaults("radius: 20cm"), ["in metres, with no unit"]),
        (with_defaults("max_turn_rate: 180"), ["180deg/s"]),
        (with_defaults("max_speed: 0"), ["max_speed: needs a number from 0.001"]),
    ],
)
def test_each_mistake_gets_one_error_that_names_the_remedy(read, text, errors):
    with pytest.raises(ScenarioError) as caught:
        read(text)
    for line, words in zip(str(caught.value).splitlines(), errors, strict=True):
        assert words in line


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        (typed("noradius"), ["obstacles: robots with no radius drive through"]),
        (typed("two"), ["disagree by 8.00 m"]),
        (typed("wheel_holo"), ["defaults.max_wheel_speed: a holonomic robot ignores"]),
        (typed("yaw90"), ["90deg", "90deg", "45deg", "heading: 90 looks like degrees"]),
        (typed("zero_pos"), ["nothing pulls towards the goal"]),
        (with_defaults("reverse: false"), ["reverse: a holonomic robot ignores"]),
        (with_defaults("max_turn_rate: 1"), ["max_turn_rate: a holonomic robot ignores"]),
        (
            with_defaults("odometry_origin: start, pose_source: pose"),
            ["defaults.odometry_origin: `start` is"],
        ),
        (with_defaults("odometry_origin: start, pose_source: tf"), ["defaults.odometry_origin: `start` is"]),
        (with_defaults("max_speed: 5"), ["max_speed: has no effect"]),
        (with_defaults("radius: 8"), ["centimetres"]),
        (with_defaults("velocity_bounds: [-220, 220]"), ["mm/s"]),
        (BODIES + "mpc: {step: 10}", ["hertz"]),
        (BODIES + "heading: 1", ["turns nothing"]),
        ("robots: 2\nsafety: {margin: 0.2}", ["keep no margin"]),
        (PAIR % ("radius: 0.2", "yaw: 0"), ["drive through the others; give b"]),
        (PAIR % ("target: [5, 0]", "target: [5, 2]") + "goal: [1, 1]", ["goal: has no effect"]),
        (PAIR % ("yaw: 0", "yaw: 6.28") + "start: {shape: line}", ["start: has no effect"]),
        (PAIR % ("drive: differential", "yaw: 0") + "defaults: {max_wheel_speed: 0.2}", []),
        (
            typed("two")
            .replace("target: [10, 4]", "target: &a [10, 4], slot: *a")
            .replace("target: [2, 4]", "target: &b [2, 4], slot: *b"),
            [],
        ),
    ],
)
def test_a_file_that_will_not_do_what_it_means_loads_with_a_warning(read, caplog, text, warnings):
    read(text)
    for line, words in zip(caplog.messages, warnings, strict=True):
        assert words in line


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.name)
def test_a_shipped_file_gets_no_warning_even_when_written_out(read, caplog, path):
    read(dump(load(path)))
    assert not caplog.messages


def test_a_mapping_by_name_is_the_list_that_it_stands_for(read):
    named = typed("mapping") + "obstacles: {pillar: {center: [5, 5], radius: 1}}"
    listed = yaml.safe_load(named)
    jsonschema.validate(listed, json.loads(reference.schema()))
    listed["robots"] = [{"name": name} | keys for name, keys in listed["robots"].items()]
    listed["obstacles"] = list(listed["obstacles"].values())
    assert read(named) == from_dict(listed)


@pytest.mark.parametrize(
    ("text", "radians"),
    [("90deg", math.pi / 2), ("-180 Degrees", -math.pi), ("45°", math.pi / 4), ("1.5rad", 1.5)],
)
def test_any_angle_may_be_text(read, caplog, text, radians):
    floor = f"{{image: '{ROOT}/config/maps/office.png', resolution: 0.05, origin: [0, 0, {text}], "
    floor += "free_thresh: 0.196, occupied_thresh: 0.65}"
    robot = f"drive: differential, yaw: {text}, max_turn_rate: {text.lstrip('-')}/s"
    scenario = read(f"{with_defaults(robot)}\nshape: line\nheading: {text}\nmap: {floor}")
    first = scenario.robots[0]
    assert (scenario.heading, first.yaw, scenario.map.origin[2]) == pytest.approx((radians,) * 3)
    assert first.max_turn_rate == pytest.approx(abs(radians))
    assert "degrees" not in caplog.text


def test_only_a_scenario_that_uses_max_speed_has_a_new_fingerprint(read):
    assert read(BODIES).fingerprint == 135590580311256073
    limited = read(BODIES.replace("}", ", max_speed: 0.5, drive: differential, reverse: false}"))
    assert limited.fingerprint != read(BODIES).fingerprint
    assert read(dump(limited)) == limited
