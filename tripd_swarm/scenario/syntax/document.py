"""From a file's bytes to a tree that knows its line numbers.

Scalars stay text: the key decides what they mean, so `no` can be a name and `1e-2` a number.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from tripd_swarm.scenario import limits
from tripd_swarm.scenario.problems import Problems, quoted

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = {
    "\r\n": "\n",
    "\r": "\n",
    "\xa0": " ",
    "\u2212": "-",
    "\ufeff": "",
    "\u2018": "'",
    "\u2019": "'",
}
_TYPOGRAPHY |= {"\u201c": '"', "\u201d": '"'}


@dataclass(slots=True)
class Node:
    """Text, a list or a mapping. `size` counts the nodes in it, with aliases expanded."""

    value: str | list[Node] | dict[str, Node]
    line: int
    size: int = 1
    key_lines: dict[str, int] = field(default_factory=dict)
    column: int = 0


def from_data(data: object, problems: Problems, depth: int = 0) -> Node:
    if depth > limits.NESTING:
        raise problems.fatal(0, "", f"nested more than {limits.NESTING} deep")
    data = data.tolist() if hasattr(data, "tolist") else data
    if isinstance(data, Mapping):
        return Node({str(key): from_data(item, problems, depth + 1) for key, item in data.items()}, 0)
    if isinstance(data, list | tuple):
        return Node([from_data(item, problems, depth + 1) for item in data], 0)
    return Node("" if data is None else str(data), 0)


def from_file(path: Path, problems: Problems, how_to_get_one: str) -> Node:
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise problems.fatal(0, "", f"no such file; {how_to_get_one}") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise problems.fatal(0, "", f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > limits.FILE_BYTES:
        raise problems.fatal(
            0, "", f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes; use shorthands"
        )
    if root := _from_bytes(data, problems):
        return root
    raise problems.fatal(0, "", f"the file is empty; {how_to_get_one}")


def _from_bytes(data: bytes, problems: Problems) -> Node | None:
    text = _decode(data, problems)
    for typed, meant in _TYPOGRAPHY.items():
        text = text.replace(typed, meant)
    text = re.sub(r"(?m)^```\w* *$", "", text)  # the fence of a block pasted from Markdown
    if "\t" in text:
        for number, line in enumerate(text.split("\n"), 1):
            content = line.lstrip(" \t")
            if content and content[0] != "#" and "\t" in line[: len(line) - len(content)]:
                problems.add(number, "", "a tab indents this line; YAML needs spaces")
        text = text.replace("\t", "  ")
    if control := re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text):
        line_number = text.count("\n", 0, control.start()) + 1
        raise problems.fatal(
            line_number, "", f"holds the control character {control[0]!r}; is this a text file?"
        )
    try:
        return _Composer(yaml.parse(text, _LOADER), problems).document()
    except yaml.MarkedYAMLError as error:
        begun = f" ({error.context}, from line {error.context_mark.line + 1})" if error.context_mark else ""
        cause = f"not valid YAML: {error.problem}{begun}; check brackets, colons and indentation"
        raise problems.fatal(error.problem_mark.line + 1 if error.problem_mark else 0, "", cause) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise problems.fatal(0, "", f"not valid YAML: {error}") from None


def _decode(data: bytes, problems: Problems) -> str:
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise problems.fatal(0, "", "is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


class _Composer:
    """Builds the tree from parser events, so that a limit stops the parser too. Aliases are shared."""

    def __init__(self, events: Iterator[Any], problems: Problems) -> None:
        self._events, self._problems = events, problems
        self._anchors: dict[str, Node] = {}
        self._values = 0

    def document(self) -> Node | None:
        roots = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                root = self._node(event, 0)
                if root.value != "":
                    roots.append(root)
                if len(roots) > 1:
                    raise self._problems.fatal(
                        root.line, "", "a second document starts here; keep one in a file"
                    )
        return roots[0] if roots else None

    def _node(self, event: Any, depth: int) -> Node:
        line, column, before = event.start_mark.line + 1, event.start_mark.column, self._values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                cause = (
                    f"the alias {quoted(str(event.anchor))} has no finished anchor before it; "
                    "define one with &"
                )
                raise self._problems.fatal(line, "", cause)
            node = self._anchors[event.anchor]
            self._count(node.size, line)
            return node
        self._count(1, line)
        if depth > limits.NESTING:
            raise self._problems.fatal(
                line, "", f"nested deeper than the limit of {limits.NESTING}; flatten it"
            )
        if isinstance(event, yaml.ScalarEvent):
            node = Node(event.value, line, column=column)
        else:
            items = []
            while not isinstance(inner := next(self._events), yaml.CollectionEndEvent):
                items.append(self._node(inner, depth + 1))
            node = (
                self._mapping(items, line) if isinstance(event, yaml.MappingStartEvent) else Node(items, line)
            )
            node.size = self._values - before
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _count(self, values: int, line: int) -> None:
        self._values += values
        if self._values > limits.VALUES:
            cause = (
                f"over the limit of {limits.VALUES:,} values, with aliases expanded; move shared "
                "keys to defaults"
            )
            raise self._problems.fatal(line, "", cause)

    def _mapping(self, items: list[Node], line: int) -> Node:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        lines: dict[str, int] = {}
        for key, item in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key.value, str):
                self._problems.add(key.line, "", "a key must be a word, not a list or a mapping")
            elif key.value == "<<":
                for source in item.value if isinstance(item.value, list) else [item]:
                    if isinstance(source.value, dict):
                        merged = source.value | merged
                    else:
                        self._problems.add(key.line, "<<", "can only merge a mapping, as in `<<: *name`")
            elif key.value in own:
                cause = f"{quoted(key.value)} is given twice (first on line {lines[key.value]}); remove one"
                self._problems.add(key.line, "", cause)
            else:
                own[key.value], lines[key.value] = item, key.line
        return Node(merged | own, line, key_lines=lines)
