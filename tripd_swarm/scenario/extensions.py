"""Imports the code that a scenario names. Nothing else does."""

from __future__ import annotations

import inspect
import json
import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from tripd_swarm.formation.custom.extension import summary
from tripd_swarm.formation.model import Extension, Scenario
from tripd_swarm.scenario.keys import ENTRY_POINTS
from tripd_swarm.scenario.problems import ScenarioError, suggestion
from tripd_swarm.scenario.syntax.kinds import Refused


def with_extensions(scenario: Scenario) -> Scenario:
    """The scenario with its extensions imported, which runs their code. Raises ScenarioError."""
    sources: dict[tuple[str, str], object] = {}

    def loaded(extension: Extension) -> Extension:
        if extension.call:
            return extension
        key = extension.module, extension.entry_point
        try:
            if key not in sources:
                sources[key] = _source(extension)
            return replace(extension, call=_function(sources[key], extension))
        except Refused as refusal:
            raise ScenarioError(f"{extension.origin}{refusal}") from refusal.__cause__

    if not any(robot.extensions for robot in scenario.robots):
        return scenario
    robots = (replace(robot, extensions=tuple(map(loaded, robot.extensions))) for robot in scenario.robots)
    return replace(scenario, robots=tuple(robots))


def _source(extension: Extension) -> object:
    """A module, or whatever the entry point names."""
    name = extension.module or extension.entry_point
    if extension.is_file and not Path(name).is_file():
        raise Refused(f"there is no file {name}; a path is relative to the scenario")
    try:
        if extension.entry_point:
            return _entry_point(name)
        return _run_file(Path(name)) if extension.is_file else import_module(name)
    except Refused:
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise Refused(f"there is no module {name}; install it, or name a file, as in {name}.py") from None
        raise Refused(f"importing {name} raised {summary(error)}") from error


def _entry_point(name: str) -> object:
    from importlib.metadata import entry_points  # slow to import, and few scenarios need it

    offered = entry_points(group=ENTRY_POINTS)
    if name not in offered.names:
        remedy = suggestion(name, sorted(offered.names)) if offered else "install one that has it"
        raise Refused(f"no installed package has the entry point {name!r} in {ENTRY_POINTS}; {remedy}")
    return offered[name].load()


def _run_file(path: Path) -> ModuleType:
    """From its text, so that no stale bytecode is used and none is left beside it."""
    module = ModuleType(f"tripd_swarm_extension_{path.stem}")
    module.__file__, folder = str(path), str(path.parent)
    sys.modules[module.__name__] = module  # dataclasses and pickle look it up
    if folder not in sys.path:  # last, so that it finds the modules beside it and they hide nothing
        sys.path.append(folder)
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def _function(source: object, extension: Extension) -> Callable[..., object]:
    function: object = getattr(source, extension.function, None) if isinstance(source, ModuleType) else source
    if not callable(function):
        raise Refused(
            f"{extension.module or extension.entry_point} has no function {extension.function!r}; "
            "define it, or name another in `function`"
        )
    try:
        inspect.signature(function).bind("plan", **json.loads(extension.options))
    except TypeError as error:
        raise Refused(f"{extension.name} does not take a plan and these `options`: {error}") from None
    except ValueError:  # compiled code may have no signature
        pass
    return function
