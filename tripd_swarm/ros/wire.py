"""A message's bytes (CDR) to and from a flat list of its values.

For the few that come many times a second: to build rclpy's objects costs more than all else that is done
with them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from importlib import import_module
from struct import Struct, calcsize, pack
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

_HEADER = b"\x00\x01\x00\x00"  # plain and little-endian, as nearly every computer sends it
_CODES = {"boolean": "?", "float": "f", "double": "d", "uint8": "B"}
_CODES |= {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "uint64": "Q"}
_TEXT, _TEXTS = "s", "sequence<string>"  # the second can only be written


class Wire:
    """Nested messages and arrays of fixed length are spelled out. A string or a sequence is one value."""

    def __init__(self, kind: Any) -> None:
        self._kind = kind
        # Runs of fixed size, each with the length of the string or sequence that follows, and its code.
        self._runs: list[tuple[list[Struct], int, str]] = []
        codes = ""
        for code, has_length in [*_fields(kind), ("", True)]:
            if has_length:
                layouts = [_aligned(codes + "I" * bool(code), offset) for offset in range(8)]
                self._runs.append((layouts, len(codes), code))
            codes = "" if has_length else codes + code

    def read(self, data: bytes) -> list[Any]:
        """Raises struct.error or ValueError if the data are cut short."""
        if data[:2] != _HEADER[:2]:
            data = serialize_message(deserialize_message(data, self._kind))
        values: list[Any] = []
        at = len(_HEADER)
        for layouts, _, code in self._runs:
            layout = layouts[(at - 4) % 8]
            values += layout.unpack_from(data, at)
            at += layout.size
            if code == _TEXT:
                start, at = at, at + values[-1]
                values[-1] = data[start : at - 1].decode(errors="replace")
            elif code:
                layout = _sequence(code, values[-1], at % 8)
                values[-1] = layout.unpack_from(data, at)
                at += layout.size
        return values

    def write(self, values: Sequence[Any]) -> bytes:
        data, k = _HEADER, 0
        for layouts, fixed, code in self._runs:
            layout, head = layouts[(len(data) - 4) % 8], values[k : k + fixed]
            k += fixed + 1
            if code == _TEXT:
                text = values[k - 1].encode() + b"\0"
                data += layout.pack(*head, len(text)) + text
            elif code == _TEXTS:
                data += layout.pack(*head, len(values[k - 1]))
                for text in (item.encode() + b"\0" for item in values[k - 1]):
                    data += pack(f"<{-len(data) % 4}xI", len(text)) + text
            elif code:
                items = values[k - 1]
                data += layout.pack(*head, len(items))
                data += _sequence(code, len(items), len(data) % 8).pack(*items)
            else:
                data += layout.pack(*head)
        return data


def _fields(kind: Any) -> Iterator[tuple[str, bool]]:
    """Each value's code for `struct`, and whether a length goes before it."""
    for text in kind.get_fields_and_field_types().values():
        if text == "string":
            yield _TEXT, True
        elif text == _TEXTS:
            yield _TEXTS, True
        elif found := re.fullmatch(r"sequence<(\w+)>", text):
            yield _CODES[found[1]], True
        elif found := re.fullmatch(r"(\w+)(?:\[(\d+)\])?", text):
            yield from [(_CODES[found[1]], False)] * int(found[2] or 1)
        else:
            package, name = text.split("/")
            yield from _fields(getattr(import_module(f"{package}.msg"), name))


@lru_cache(256)
def _sequence(code: str, count: int, offset: int) -> Struct:
    """The items after a length. An empty sequence has no padding."""
    return Struct(f"<{(4 - offset) % calcsize(code) * bool(count)}x{count}{code}")


def _aligned(codes: str, offset: int) -> Struct:
    """Each value begins at a multiple of its size."""
    layout = "<"
    for code in codes:
        layout += "x" * (-(offset + calcsize(layout)) % calcsize(code)) + code
    return Struct(layout)
