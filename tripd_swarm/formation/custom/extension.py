"""Calls a robot's extensions. Whatever one does wrong becomes one error."""

from __future__ import annotations

import json
import os
import traceback
from collections.abc import Iterable, Mapping
from itertools import islice

from tripd_swarm.arrays import Array
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.custom.interface import Constraint, Cost, Plan
from tripd_swarm.formation.custom.terms import BadTerm, Terms, label
from tripd_swarm.formation.dynamics import Prediction
from tripd_swarm.formation.local_qp import SolveError
from tripd_swarm.formation.model import Extension, Robot

_MOST_TERMS = 1_000  # which also ends a generator that would never end
_LONGEST_CAUSE = 300  # characters


class ExtensionError(SolveError, BadInput):
    """An extension failed. That stops a robot, and ends `solve` as bad input."""


def extended(terms: Terms, robot: Robot, prediction: Prediction, state: Array, inputs: Array) -> Terms:
    """With what a robot's extensions give for the plan of these inputs, from (position, velocity)."""
    for extension in robot.extensions:
        # Each gets arrays of its own, which it may write to.
        position, velocity = state.copy()
        states, times = prediction.states(position, velocity, inputs), prediction.times.copy()
        plan = Plan(robot, position, velocity, times, states[:, :2], states[:, 2:], inputs.copy())
        who, number = f"the extension {extension.name} of {robot.name}", 0
        for term in _given(extension, plan, who):
            try:
                if isinstance(term, Cost):
                    terms = terms.with_cost(term)
                else:
                    number += 1
                    terms = terms.with_constraint(term, f"{label(term, number)} of {extension.name}")
            except BadTerm as fault:
                raise ExtensionError(f"{who} gave a {type(term).__name__} {fault}") from None
            except Exception as error:  # a term may hold any object
                raise ExtensionError(f"{who} gave a term that cannot be read: {summary(error)}") from error
    return terms


def _given(extension: Extension, plan: Plan, who: str) -> list[Cost | Constraint]:
    if extension.call is None:
        raise ExtensionError(f"{who} is not loaded; call tripd_swarm.scenario.with_extensions")
    try:
        result = extension.call(plan, **json.loads(extension.options))
        if not isinstance(result, Iterable) or isinstance(result, str | Mapping):
            result = [result]
        given = list(islice(result, _MOST_TERMS + 1))
    except (Exception, SystemExit) as error:
        raise ExtensionError(f"{who} raised {summary(error)}") from error
    if len(given) > _MOST_TERMS:
        raise ExtensionError(f"{who} gave over {_MOST_TERMS:,} terms")
    for term in given:
        if term is not None and not isinstance(term, Cost | Constraint):
            raise ExtensionError(
                f"{who} gave a value of type {type(term).__name__}, not a Cost or a Constraint"
            )
    return [term for term in given if term is not None]


def summary(error: BaseException) -> str:
    """An error from a user's code on one line, with the last place in the first file that is not ours."""
    ours = os.path.dirname(os.path.dirname(os.path.dirname(__file__))) + os.sep
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    places = [
        (file, line) for file, line in places if not (file.startswith((ours, "<")) or "importlib" in file)
    ]
    text = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":")[:_LONGEST_CAUSE]
    if not places:
        return text
    file = places[0][0]
    return f"{text} ({os.path.basename(file)}, line {dict(places)[file]})"
