"""The kinds of value that a key can take. Each reads itself, and describes itself to people and editors."""

from __future__ import annotations

import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

from tripd_swarm.scenario.problems import Problems, quoted, suggestion
from tripd_swarm.scenario.syntax.document import Node
from tripd_swarm.scenario.syntax.foreign import values_meant
from tripd_swarm.scenario.units import NUMBER, Unit

_NUMBER = re.compile(NUMBER)
_DECIMAL_COMMA = "a decimal comma? Write 1.5, not 1,5"
_WITH_COMMA = re.compile("[-+]?[0-9]+,[0-9]")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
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
                raise self._wrong(node, self._reshape(node))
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

    def _reshape(self, node: Node) -> str:
        """A hint on how to write a value that came as text, a list or a mapping, when it takes another."""
        return ""

    @abstractmethod
    def _read(self, node: Any, path: str, problems: Problems) -> Any: ...

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def schema(self) -> dict[str, Any]: ...


@dataclass
class Number(Kind):
    """One that is larger than `usual` is taken, with a warning that it may be in another unit."""

    low: float
    high: float
    whole: bool = False
    unit: Unit | None = None
    usual: float = math.inf

    def _read(self, node: Any, path: str, problems: Problems) -> float:
        text = node.value.strip()
        value, doubt = self.unit.parse(text) if self.unit else None, ""
        if value is None:
            if not _NUMBER.fullmatch(text):
                raise self._wrong(node, self._respell(text))
            value = float(text)
            if self.unit and self.usual < abs(value) < math.inf and (value > 0 or self.low < 0):
                doubt = self.unit.doubt(value)
        if not self.low <= value <= self.high or (self.whole and not value.is_integer()):
            raise self._wrong(node, doubt and f"; {doubt}")
        if doubt:
            problems.warn(node.line, path, doubt)
        return int(value) if self.whole else value

    def _respell(self, text: str) -> str:
        if text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
            return "; NaN and infinity are not allowed"
        if _WITH_COMMA.match(text):
            return f"; {_DECIMAL_COMMA}"
        if self.unit and not self.unit.is_angular and re.fullmatch(rf"{NUMBER} *[a-zA-Z]\S*", text):
            return f"; give it in {self.unit.name}, with no unit"
        return ""

    def describe(self) -> str:
        number = f"a {'whole ' if self.whole else ''}number from {self.low:g} to {self.high:g}"
        if self.unit and self.unit.is_angular:
            return f"{number} in {self.unit.name}, or text such as 90deg{self.unit.suffix}"
        return number

    def schema(self) -> dict[str, Any]:
        number = {"type": "integer" if self.whole else "number", "minimum": self.low, "maximum": self.high}
        if self.unit and self.unit.is_angular:
            return {"anyOf": [number, {"type": "string", "pattern": f"^{self.unit.pattern}$"}]}
        return number


@dataclass
class Choice(Kind):
    options: tuple[str, ...]

    def _read(self, node: Any, path: str, problems: Problems) -> str:
        word = re.sub("[-_ ]", "", node.value.lower())
        for option in self.options:
            if word == option.replace("_", ""):
                return option
        raise self._wrong(node, f"; {suggestion(node.value, self.options, values_meant(node.value))}")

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
        if (word := node.value.strip().lower()) not in _FLAGS:
            raise self._wrong(node)
        return _FLAGS[word]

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


class Options(Kind):
    """Names and values for a user's own function. Reads as JSON."""

    node_type = dict

    def _read(self, node: Any, path: str, problems: Problems) -> str:
        return json.dumps(self._data(node), sort_keys=True)

    def _data(self, node: Node) -> object:
        if isinstance(node.value, dict):
            for key, inner in node.value.items():
                if key.isdigit() and inner.value == "":
                    raise Refused(f"a stray {quoted(key)}: {_DECIMAL_COMMA}")
            return {key: self._data(inner) for key, inner in node.value.items()}
        if isinstance(node.value, list):
            return [self._data(inner) for inner in node.value]
        word = node.value.strip().lower()
        if _WITH_COMMA.match(word) and _NUMBER.fullmatch(word.replace(",", ".", 1)):
            raise Refused(f"has {quoted(word)}: {_DECIMAL_COMMA}")
        if word.lstrip("+-") in (".inf", ".nan") or (_NUMBER.fullmatch(word) and math.isinf(float(word))):
            raise Refused(f"has {quoted(word)}; NaN and infinity are not allowed")
        if _NUMBER.fullmatch(word):
            return int(word) if word.lstrip("+-").isdigit() else float(word)
        return None if word in ("", "~", "null") else _FLAGS.get(word, node.value)

    def describe(self) -> str:
        return "a mapping of names to values"

    def schema(self) -> dict[str, Any]:
        return {"type": "object"}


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

    def _reshape(self, node: Node) -> str:
        return "; begin each item with `- `" if isinstance(node.value, dict) else ""

    def describe(self) -> str:
        return self.description

    def schema(self) -> dict[str, Any]:
        return {"type": "array", "items": self.item.schema(), "maxItems": self.most}


@dataclass
class Named(Kind):
    """A mapping from names to the items of a list, read as that list. A name goes into its item's `name`."""

    node_type = dict
    listed: Many
    item: Table

    def _read(self, node: Any, path: str, problems: Problems) -> Any:
        items = []
        for name, inner in node.value.items():
            line = node.key_lines.get(name, inner.line)
            is_bare = isinstance(inner.value, str) and inner.value.lower() in _NOTHING
            if not is_bare and not isinstance(inner.value, dict):
                raise Refused(
                    f"{quoted(name)} is taken for a name, but no keys follow it; "
                    "for a list, begin each item with `- `"
                )
            keys = {} if is_bare else dict(inner.value)
            if "name" in self.item.keys and keys.setdefault("name", Node(name, line)).value != name:
                problems.add(line, path, f"{quoted(name)} has another `name` inside it; keep one")
            items.append(Node(keys, line, key_lines=inner.key_lines))
        return self.listed.read(Node(items, node.line), path, problems)

    def describe(self) -> str:
        return "a mapping of them by name"

    def schema(self) -> dict[str, Any]:
        item = {"anyOf": [self.item.schema(), {"type": "null"}]}
        return {"type": "object", "additionalProperties": item, "maxProperties": self.listed.most}


@dataclass
class Row(Kind):
    """A list of a fixed length, read as a tuple.

    `extra` says where one value too many belongs, and `single` names the key that takes one number.
    """

    node_type = list
    item: Kind
    description: str
    ascending: bool = False
    extra: str = ""
    single: str = ""
    last: Kind | None = None  # after the first two

    @property
    def _kinds(self) -> list[Kind]:
        return [self.item, self.item, *filter(None, [self.last])]

    def _read(self, node: Any, path: str, problems: Problems) -> tuple[Any, ...]:
        if len(node.value) != len(self._kinds):
            raise Refused(
                f"needs {self.description}, not {len(node.value)} values{self._recount(node.value)}"
            )
        first, second, *rest = (
            kind.read(inner, path, problems) for kind, inner in zip(self._kinds, node.value, strict=True)
        )
        if self.ascending and first >= second:
            fault = "reversed; swap them" if first > second else "equal; leave room between them"
            raise Refused(f"the bounds [{first:g}, {second:g}] are {fault}")
        return first, second, *rest

    def _recount(self, items: list[Node]) -> str:
        length = len(self._kinds)
        if not length < len(items) <= 2 * length:
            return ""
        if not isinstance(self.item, Number):
            return self.extra and f"; {self.extra}"
        # A decimal comma has no space after it, where the commas between values have one.
        is_tight = {b.column == a.column + len(str(a.value)) + 1 for a, b in pairwise(items)}
        is_extra = self.extra and len(items) == length + 1 and len(is_tight) == 1
        return f"; {self.extra if is_extra else _DECIMAL_COMMA}"

    def _reshape(self, node: Node) -> str:
        value = node.value
        if isinstance(value, dict) and {"x", "y"} <= value.keys():
            return "; write the numbers alone, in square brackets" + (
                f"; {self.extra}" if self.extra and len(value) > len(self._kinds) else ""
            )
        if self.ascending and isinstance(value, str) and _NUMBER.fullmatch(value):
            size = abs(float(value))
            return f"; write [-{size:g}, {size:g}]" + (self.single and f", or use `{self.single}`")
        return ""

    def describe(self) -> str:
        return self.description

    def schema(self) -> dict[str, Any]:
        return {
            "type": "array",
            "items": [kind.schema() for kind in self._kinds] if self.last else self.item.schema(),
            "minItems": len(self._kinds),
            "maxItems": len(self._kinds),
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
    inherited: set[str] = field(default_factory=set)

    def __getitem__(self, key: str) -> Any:
        return self.given.get(key, self.keys[key].default)

    def line_of(self, key: str) -> int:
        return self.lines.get(key, self.line)

    def over(self, other: Values) -> Values:
        """These values, with the other's where they are silent."""
        given, lines = other.given | self.given, other.lines | self.lines
        inherited = other.lines.keys() - self.lines.keys()
        return Values(self.line, given, lines, other.refused | self.refused, self.keys, inherited)


@dataclass
class Table(Kind):
    """`remedy` answers an unknown key, given the known ones."""

    node_type = dict
    keys: dict[str, Key]
    remedy: Callable[[str, Collection[str]], str] = suggestion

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
                    problems.add(line, path, f"unknown key {quoted(name)}; {self.remedy(name, self.keys)}")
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
