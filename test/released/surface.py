"""What a program can be written against, as plain data."""

import argparse
import ast
import inspect
import re
from importlib import import_module
from unittest import mock

from swarms import ROOT

from tripd_swarm.cli.main import main
from tripd_swarm.ros.parameters import PARAMETERS

PACKAGES = ("control", "optim", "report", "scenario", "sim")


def _arguments(function):
    """Each as name, kind and default. A default that is an object of ours counts only as being there."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    plain = (int, float, str, tuple, type(None))
    return [
        f"{p.name} {p.kind.name}"
        + ("" if p.default is p.empty else f" = {p.default if isinstance(p.default, plain) else '...'}")
        for p in parameters
    ]


def calls():
    found = {}
    for package in PACKAGES:
        module = import_module(f"tripd_swarm.{package}")
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{package}.{name}"] = _arguments(value) if callable(value) else []
            ours = [c for c in getattr(value, "__mro__", ()) if c.__module__.startswith("tripd_swarm")]
            for member in {member for c in ours for member in vars(c) if not member.startswith("_")}:
                method = getattr(value, member)
                found[f"{package}.{name}.{member}"] = _arguments(method) if inspect.isroutine(method) else []
    return found


def flags():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.return_value.handler.return_value = 0
        main([])
    commands = parse.call_args.args[0]._subparsers._group_actions[0].choices
    return {
        name: [word for action in parser._actions for word in action.option_strings or [action.dest]]
        for name, parser in commands.items()
    }


def messages():
    files = [*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")]
    lines = {file.name: re.sub("#.*", "", file.read_text()).splitlines() for file in files}
    return {name: [" ".join(line.split()) for line in text if line.strip()] for name, text in lines.items()}


def names():
    """Read from the sources where importing them would need launch or rclpy."""

    def texts(path, within):
        nodes = [node for node in ast.walk(ast.parse(path.read_text())) if within(node)]
        return [c.value for node in nodes for c in ast.walk(node) if isinstance(c, ast.Constant)]

    def assigns(node, name):
        return isinstance(node, ast.Assign) and re.fullmatch(name, getattr(node.targets[0], "id", ""))

    ros = ROOT / "tripd_swarm" / "ros"
    (launching,) = (path for path in ros.rglob("*.py") if "DeclareLaunchArgument" in path.read_text())
    common = texts(launching, lambda node: assigns(node, "_COMMON"))
    return {
        "topics": texts(ros / "topics.py", lambda node: assigns(node, "[A-Z_]+")),
        "parameters": list(PARAMETERS),
        "executables": sorted(path.name for path in ROOT.glob("scripts/*_node")),
    } | {
        path.name: common
        + texts(path, lambda node: isinstance(node, ast.Call) and getattr(node.func, "id", "") == "describe")
        for path in ROOT.glob("launch/*.launch.py")
    }


def surface():
    return {"calls": calls(), "names": names() | flags(), "messages": messages()}
