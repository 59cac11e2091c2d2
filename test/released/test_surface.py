"""surface.json is what has been released. Add to it at a release; never change or remove an entry."""

import json
from pathlib import Path

import pytest
from surface import surface

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text())


@pytest.fixture(scope="module")
def today():
    return surface()


def test_every_released_call_still_works(today):
    for name, arguments in RELEASED["calls"].items():
        now = today["calls"][name]
        in_order = [argument for argument in arguments if "POSITIONAL" in argument]
        assert now[: len(in_order)] == in_order, name
        assert set(arguments) <= set(now), name
        assert all(" = " in new or "VAR_" in new for new in set(now) - set(arguments)), name


def test_every_released_flag_topic_parameter_and_launch_argument_is_still_there(today):
    for where, names in RELEASED["names"].items():
        assert set(names) <= set(today["names"][where]), where


def test_no_released_message_has_changed(today):
    assert RELEASED["messages"].items() <= today["messages"].items()
