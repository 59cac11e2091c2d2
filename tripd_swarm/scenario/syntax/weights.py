"""The kind of value that a weight is: one number, one for each axis, or a matrix."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tripd_swarm.formation.weights import HEAVIEST, Weight, fault_of
from tripd_swarm.scenario.problems import Problems
from tripd_swarm.scenario.syntax.kinds import Kind, Number, Refused

_ON_THE_DIAGONAL, _ANYWHERE = Number(0, HEAVIEST), Number(-HEAVIEST, HEAVIEST)


@dataclass
class Weights(Kind):
    """Reads as a number if it is the same along x and y, and else as a matrix of one of these sizes."""

    node_type = object
    sizes: tuple[int, ...]
    description: str

    def _read(self, node: Any, path: str, problems: Problems) -> Weight:
        if isinstance(node.value, str):
            return float(_ON_THE_DIAGONAL.read(node, path, problems))
        if isinstance(node.value, dict):
            raise self._wrong(node, "; write the numbers alone, in square brackets")
        items, size = node.value, len(node.value)
        lengths = {len(item.value) if isinstance(item.value, list) else None for item in items}
        if size not in self.sizes or lengths not in ({None}, {size}):
            found = f"{size} values" if lengths <= {None} else f"{size} rows"
            found += " of another length" * (size in self.sizes)
            raise Refused(f"needs {self.describe()}, not {found}; write a matrix as in [[2, 1], [1, 2]]")
        if lengths == {None}:
            matrix = np.diag([_ON_THE_DIAGONAL.read(item, path, problems) for item in items])
        else:
            matrix = np.array([[_ANYWHERE.read(item, path, problems) for item in row.value] for row in items])
        if fault := fault_of(matrix):
            raise Refused(fault)
        matrix = (matrix + matrix.T) / 2 + 0.0
        if np.array_equal(matrix, matrix[0, 0] * np.eye(2)):
            return float(matrix[0, 0])
        return tuple(map(tuple, matrix.tolist()))

    def describe(self) -> str:
        return self.description

    def schema(self) -> dict[str, Any]:
        forms = [_ON_THE_DIAGONAL.schema()]
        for size in self.sizes:
            row = {"type": "array", "minItems": size, "maxItems": size}
            forms += [row | {"items": forms[0]}, row | {"items": row | {"items": _ANYWHERE.schema()}}]
        return {"anyOf": forms}
