"""A robot's matrices, edge weights, constraints and extensions, from a file's values. No code is run."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tripd_swarm.formation.custom.interface import Constraint
from tripd_swarm.formation.model import WEIGHED, Extension
from tripd_swarm.formation.weights import Matrix, Weight, as_array, extremes
from tripd_swarm.scenario.assembly.roster import where_given
from tripd_swarm.scenario.keys import EXTENSION
from tripd_swarm.scenario.problems import Problems, quoted, some_of, suggestion
from tripd_swarm.scenario.syntax.kinds import Refused, Values


def custom_fields(robot: Values, index: int, folder: Path, problems: Problems) -> dict[str, Any]:
    """Those of a `Robot` that are not simply its keys' values."""
    fields: dict[str, Any] = {"terminal_matrix": _terminal(robot["terminal_weight"])}
    for of in WEIGHED:
        if isinstance(weight := robot[f"{of}_weight"], tuple):
            fields |= {f"{of}_matrix": weight, f"{of}_weight": extremes(as_array(weight))[1]}
    for key in ("constraints", "extensions"):
        found: list[Constraint | Extension] = []
        for number, (line, item) in enumerate(robot[key] or (), 1):
            where = line, f"{where_given(robot, index, key)[1]}[{number}]"
            try:
                if item is None or (isinstance(item, Values) and item.refused):
                    raise Refused
                found.append(
                    _constraint(item) if key == "constraints" else _extension(item, folder, where, problems)
                )
            except Refused as refusal:
                robot.refused.add(key)  # or later checks would count the others wrongly
                if str(refusal):
                    problems.add(*where, str(refusal))
        fields[key] = tuple(found)
    return fields


def _terminal(weight: Weight | None) -> Matrix | None:
    if not weight:
        return None
    given = as_array(weight)
    return tuple(map(tuple, np.pad(given, (0, 4 - len(given))).tolist())) if given.any() else None


def _constraint(values: Values) -> Constraint:
    coefficients = {key: values[key] for key in ("position", "velocity", "input")}
    low = -math.inf if values["min"] is None else values["min"]
    high = math.inf if values["max"] is None else values["max"]
    if np.abs(list(coefficients.values())).max() < 1e-9:
        raise Refused("constrains nothing; give position, velocity or input as [x, y], not all 0")
    if math.isinf(low) and math.isinf(high):
        raise Refused("has no limit; give min, max or both")
    if low > high:
        raise Refused(f"cannot be met, since min {low:g} is above max {high:g}; swap them")
    return Constraint(**coefficients, min=low, max=high, name=values["name"] or "")


def _extension(item: Values | str, folder: Path, where: tuple[int, str], problems: Problems) -> Extension:
    values = item if isinstance(item, Values) else EXTENSION.empty()
    module = item if isinstance(item, str) else values["module"] or ""
    if bool(module) == bool(values["entry_point"]):
        raise Refused("give either module or entry_point")
    if module.endswith(".py"):
        module = os.path.abspath(folder / os.path.expanduser(module))
        if not os.path.isfile(module):  # no error, since a run's report needs no code
            problems.warn(*where, f"there is no file {module}; a path is relative to the scenario")
    elif module and not all(part.isidentifier() for part in module.split(".")):
        remedy = "put the function's name in `function`" if ":" in module else "write my.py or my_package.my"
        raise Refused(f"{quoted(module)} is neither a .py file nor a module's name; {remedy}")
    options, origin = values["options"] or "{}", problems.located(*where, "")
    return Extension(module, values["entry_point"] or "", values["function"], options, origin)


def edge_weights(
    top: Values, names: list[str], edges: list[tuple[str, str]], problems: Problems
) -> Iterator[tuple[tuple[str, Weight], ...]]:
    """Each robot's, in turn."""
    neighbours: dict[str, list[str]] = {name: [] for name in names}
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    weights: dict[str, dict[str, Weight]] = {name: {} for name in names}
    for number, (line, item) in enumerate(top["edge_weights"] or (), 1):
        if item is None or "edges" in top.refused:
            continue
        (a, b, weight), where = item, (line, f"edge_weights[{number}]")
        if strangers := [name for name in (a, b) if name not in neighbours]:
            problems.add(
                *where, f"there is no robot {quoted(strangers[0])}; {suggestion(strangers[0], names)}"
            )
        elif b not in neighbours[a]:
            known = f"{a} has edges to {some_of(neighbours[a]) or 'nobody'}"
            problems.add(*where, f"there is no edge between {a} and {b}; {known}. Name one, or list `edges`")
        elif b in weights[a]:
            problems.add(*where, f"the edge between {a} and {b} has a weight already; remove one")
        else:
            weights[a][b] = weights[b][a] = weight
    return (tuple(sorted(weights[name].items())) for name in names)
