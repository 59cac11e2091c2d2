"""What is wrong with a scenario, collected so that all of it is reported at once."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from difflib import get_close_matches

from tripd_swarm.errors import BadInput

_MOST_SHOWN = 100


class ScenarioError(BadInput):
    """One line for each problem: file, line, key, cause and remedy."""


class Problems:
    def __init__(self, source: str) -> None:
        self._source = source
        self._found: dict[tuple[int, str, str], None] = {}
        self.warnings: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, line: int, key: str, text: str) -> None:
        """`line` counts from 1, and is 0 for data that came from no file."""
        self._found[line, key, text] = None
        if len(self._found) >= _MOST_SHOWN:
            raise ScenarioError(f"{self.error()}\n{self._source}: stopped after {_MOST_SHOWN} problems")

    def fatal(self, line: int, key: str, text: str) -> ScenarioError:
        self._found[line, key, text] = None
        return self.error()

    def warn(self, line: int, key: str, text: str) -> None:
        if (warning := self.located(line, key, text)) not in self.warnings:
            self.warnings.append(warning)

    def error(self) -> ScenarioError:
        found = sorted(self._found, key=lambda problem: problem[0])
        return ScenarioError("\n".join(self.located(*problem) for problem in found))

    def located(self, line: int, key: str, text: str) -> str:
        return f"{self._source}{f':{line}' if line else ''}: {f'{key}: ' if key else ''}{text}"


def quoted(text: str) -> str:
    """A user's text, short and safe to print."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + ", ..." * (len(names) > 8)


def suggestion(word: str, choices: Collection[str], meant: Sequence[str] = ()) -> str:
    """`meant` is what the word is known to stand for, which beats a likeness of spelling."""
    nearest = [name for name in meant if name in choices] or get_close_matches(
        word[:64].lower(), choices, n=1
    )
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {', '.join(list(choices)[:30])}"
