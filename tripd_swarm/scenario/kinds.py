"""The kinds of value that a key can take. Each reads itself, and describes itself to people and editors."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from tripd_swarm.scenario.document import Node
from tripd_swarm.scenario.problems import Problems, quoted, suggestion

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,400}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,9})?")
_DECIMAL_COMMA = "a decimal comma? Write 1.5, not 1,5"
_NOTHING = ("", "~", "null", "none")
SPARE_PREFIXES = ("x-", ".", "_")


class Refused(Exception):
    """A value is wrong. The text is the cause and the remedy, or empty if a part of it has said so."""


class Kind(ABC):
    node_type: ClassVar[type] = str

    def read(self, node: Node, path: str, problems: Problems) -> Any:
        """The value. A wrong one is added to `problems`, and then raises Refused."""
        try:
            if not isinstance(node.value, self.node_type):
                raise self._wrong(node)
            return self._read(node, path, problems)
        except Refused as refusal:
            if str(refusal):
                problems.add(node.line, path, str(refusal))
            raise Refused from None

    def _wrong(self, node: Node, hint: str = "") -> Refused:
        value = node.value
        found = (
            quoted(value) if isinstance(value, str) else "a list" if isinstance(value, list) else "a mapping"
        )
        return Refused(f"needs {self.describe()}, not {found if value != '' else 'nothing'}{hint}")

    @abstractmethod
    def _read(self, node: Any, path: str, problems: Problems) -> Any: ...

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def schema(self) -> dict[str, Any]: ...


@dataclass
class Number(Kind):
    low: float
    high: float
    whole: bool = False

    def _read(self, node: Any, path: str, problems: Problems) -> float:
        text = node.value.strip()
        if not _NUMBER.fullmatch(text):
            if text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
                raise self._wrong(node, "; NaN and infinity are not allowed")
            raise self._wrong(
                node, f"; {_DECIMAL_COMMA}" if _NUMBER.fullmatch(text.replace(",", ".")) else ""
            )
        value = float(text)
        if not self.low <= value <= self.high or (self.whole and not value.is_integer()):
            raise self._wrong(node)
        return int(value) if self.whole else value

    def describe(self) -> str:
        return f"a {'whole ' if self.whole else ''}number from {self.low:g} to {self.high:g}"

    def schema(self) -> dict[str, Any]:
        return {"type": "integer" if self.whole else "number", "minimum": self.low, "maximum": self.high}


@dataclass
class Choice(Kind):
    options: tuple[str, ...]

    def _read(self, node: Any, path: str, problems: Problems) -> str:
        word = re.sub("[-_ ]", "", node.value.lower())
        for option in self.options:
            if word == option.replace("_", ""):
                return option
        raise self._wrong(node, f"; {suggestion(node.value, self.options)}")

    def describe(self) -> str:
        return " or ".join(self.options) if len(self.options) < 3 else f"one of {', '.join(self.options)}"

    def schema(self) -> dict[str, Any]:
        return {"enum": list(self.options)}


@dataclass
class Flag(Kind):
    digits: bool = False

    def _read(self, node: Any, path: str, problems: Problems) -> bool:
        if self.digits and _NUMBER.fullmatch(node.value.strip()) and float(node.value) in (0, 1):
            return bool(float(node.value))
        if (word := node.value.strip().lower()) not in ("true", "yes", "on", "false", "no", "off"):
            raise self._wrong(node)
        return word in ("true", "yes", "on")

    def describe(self) -> str:
        return "0, 1, true or false" if self.digits else "true or false"

    def schema(self) -> dict[str, Any]:
        return {"enum": [0, 1, False, True]} if self.digits else {"type": "boolean"}


class FileName(Kind):
    def _read(self, node: Any, path: str, problems: Problems) -> str:
        name: str = node.value.strip()
        if not name:
            raise self._wrong(node)
        return name

    def describe(self) -> str:
        return "a file's path"

    def schema(self) -> dict[str, Any]:
        return {"type": "string", "minLength": 1}


@dataclass
class Text(Kind):
    pattern: str
    description: str

    def _read(self, node: Any, path: str, problems: Problems) -> str:
        text: str = node.value.strip()
        if len(text) > 100 or not re.fullmatch(self.pattern, text):
            raise self._wrong(node)
        return text

    def describe(self) -> str:
        return self.description

    def schema(self) -> dict[str, Any]:
        return {"type": "string", "pattern": f"^{self.pattern}$", "maxLength": 100}


@dataclass
class Many(Kind):
    """Reads as a list of (line, value). A wrong item is None, so that the rest can still be checked."""

    node_type = list
    item: Kind
    most: int
    description: str

    def _read(self, node: Any, path: str, problems: Problems) -> list[tuple[int, Any]]:
        if len(node.value) > self.most:
            raise Refused(f"has {len(node.value):,} items, over the limit of {self.most:,}; use fewer")
        items = []
        for number, inner in enumerate(node.value, 1):
            try:
                items.append((inner.line, self.item.read(inner, f"{path}[{number}]", problems)))
            except Refused:
                items.append((inner.line, None))
        return items

    def describe(self) -> str:
        return self.description

    def schema(self) -> dict[str, Any]:
        return {"type": "array", "items": self.item.schema(), "maxItems": self.most}


@dataclass
class Row(Kind):
    """A list of a fixed length, read as a tuple."""

    node_type = list
    item: Kind
    description: str
    ascending: bool = False
    length: int = 2

    def _read(self, node: Any, path: str, problems: Problems) -> tuple[Any, ...]:
        if len(node.value) != self.length:
            has_commas = isinstance(self.item, Number) and self.length < len(node.value) <= 2 * self.length
            hint = f"; {_DECIMAL_COMMA}" if has_commas else ""
            raise Refused(f"needs {self.description}, not {len(node.value)} values{hint}")
        first, second, *rest = (self.item.read(inner, path, problems) for inner in node.value)
        if self.ascending and first >= second:
            fault = "reversed; swap them" if first > second else "equal; leave room between them"
            raise Refused(f"the bounds [{first:g}, {second:g}] are {fault}")
        return first, second, *rest

    def describe(self) -> str:
        return self.description

    def schema(self) -> dict[str, Any]:
        return {
            "type": "array",
            "items": self.item.schema(),
            "minItems": self.length,
            "maxItems": self.length,
        }


@dataclass
class Either(Kind):
    """The option that suits the node: text, a list or a mapping."""

    node_type = object
    options: tuple[Kind, ...]

    def _read(self, node: Any, path: str, problems: Problems) -> Any:
        for option in self.options:
            if isinstance(node.value, option.node_type):
                return option.read(node, path, problems)
        raise self._wrong(node)

    def describe(self) -> str:
        return ", or ".join(option.describe() for option in self.options)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [option.schema() for option in self.options]}


class Key(NamedTuple):
    """With no default, `otherwise` says what happens, and `null` means the same as leaving the key out."""

    kind: Kind
    meaning: str
    default: Any = None
    otherwise: str = ""


@dataclass
class Values:
    """The keys of one mapping that were given and read well. `refused` names those that were wrong."""

    line: int
    given: dict[str, Any]
    lines: dict[str, int]
    refused: set[str]
    keys: dict[str, Key]

    def __getitem__(self, key: str) -> Any:
        return self.given.get(key, self.keys[key].default)

    def line_of(self, key: str) -> int:
        return self.lines.get(key, self.line)

    def over(self, other: Values) -> Values:
        """These values, with the other's where they are silent."""
        given, lines = other.given | self.given, other.lines | self.lines
        return Values(self.line, given, lines, other.refused | self.refused, self.keys)


@dataclass
class Table(Kind):
    node_type = dict
    keys: dict[str, Key]

    def empty(self, line: int = 0) -> Values:
        return Values(line, {}, {}, set(), self.keys)

    def _read(self, node: Any, path: str, problems: Problems) -> Values:
        values = self.empty(node.line)
        for name, inner in node.value.items():
            line = node.key_lines.get(name, inner.line)
            if name not in self.keys:
                if name.isdigit() and inner.value == "":
                    problems.add(line, path, f"a stray {quoted(name)}: {_DECIMAL_COMMA}")
                elif path or not name.startswith(SPARE_PREFIXES):
                    problems.add(line, path, f"unknown key {quoted(name)}; {suggestion(name, self.keys)}")
                continue
            key = self.keys[name]
            values.lines[name] = line
            is_nothing = isinstance(inner.value, str) and inner.value.lower() in _NOTHING
            try:
                absent = is_nothing and key.otherwise
                values.given[name] = (
                    None if absent else key.kind.read(inner, f"{path}.{name}".lstrip("."), problems)
                )
            except Refused:
                values.refused.add(name)
        return values

    def describe(self) -> str:
        return f"a mapping with keys such as {', '.join(list(self.keys)[:3])}"

    def schema(self) -> dict[str, Any]:
        properties = {}
        for name, key in self.keys.items():
            schema = {"anyOf": [key.kind.schema(), {"type": "null"}]} if key.otherwise else key.kind.schema()
            default = {} if key.default is None else {"default": key.default}
            properties[name] = {"description": key.meaning} | schema | default
        return {"type": "object", "properties": properties, "additionalProperties": False}
