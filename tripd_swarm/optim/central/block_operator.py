"""Some blocks of Tz, for the price of what they depend on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tripd_swarm.arrays import Array
from tripd_swarm.optim import checks
from tripd_swarm.optim.central.iterations import Steps, tripd_iterates
from tripd_swarm.optim.checks import Matrix
from tripd_swarm.optim.functions.interface import Conjugate, Function, Indices, Zero, proximal_map
from tripd_swarm.optim.problem import Problem

_MOSTLY = 0.75
_OVERHEAD = 4000  # the fixed cost of evaluating anything at all, in matrix entries


class Block(NamedTuple):
    """The coordinates of x and of u that are updated together, each as indices, a range or a slice."""

    x: Any = ()
    u: Any = ()


def checked_blocks(blocks: Sequence[Block], problem: Problem) -> list[Block]:
    """The same blocks as sorted index arrays, if they partition x and u."""
    blocks = list(blocks)
    if not blocks or not all(isinstance(block, Block) for block in blocks):
        raise ValueError("blocks must be one or more of Block(x=..., u=...)")
    sides = []
    for side, size in (("x", problem.size), ("u", problem.dual_size)):
        chosen = [_indices(getattr(b, side), f"blocks[{i}].{side}", size) for i, b in enumerate(blocks)]
        times = np.bincount(np.concatenate(chosen), minlength=size)
        for wrong in np.flatnonzero(times != 1):
            raise ValueError(
                f"blocks must cover each coordinate once, but {side}[{wrong}] is in {times[wrong]}"
            )
        sides.append(chosen)
    return list(map(Block, *sides))


def _indices(value: Any, name: str, size: int) -> Indices:
    found = np.ravel(range(size)[value] if isinstance(value, slice) else value)
    if found.size and (found.dtype.kind not in "iu" or found.min() < 0 or found.max() >= size):
        raise ValueError(f"{name} must be whole numbers from 0 to {size - 1}")
    return np.sort(found.astype(np.intp))


class BlockOperator:
    """Evaluates active blocks one by one, or all of T once, whichever is less work."""

    def __init__(self, problem: Problem, steps: Steps, blocks: list[Block]) -> None:
        self._steps, self._blocks = steps, blocks
        self._pieces: list[_Piece | None] = [None] * len(blocks)
        self._whole_cost = 0
        if problem.L.matrix is not None:
            rows = sparse.csr_matrix(problem.L.matrix)
            columns = rows.T.tocsr()
            self._pieces = [_Piece.of(problem, steps, rows, columns, block) for block in blocks]
            self._whole_cost = _OVERHEAD + sum(piece.cost for piece in self._pieces if piece)

    def apply(self, x: Array, u: Array, active: Mapping[int, float]) -> None:
        """Move each active block its fraction of the way to Tz, in place."""
        pieces = [piece for i in active if (piece := self._pieces[i])]
        if len(pieces) == len(active) and sum(_OVERHEAD + piece.cost for piece in pieces) <= self._whole_cost:
            targets = [piece(x, u) for piece in pieces]
        else:
            whole = next(tripd_iterates(self._steps, x, u))
            targets = [(whole.x[self._blocks[i].x], whole.u[self._blocks[i].u]) for i in active]
        for (i, fraction), (x_target, u_target) in zip(active.items(), targets, strict=True):
            block = self._blocks[i]
            x[block.x] += fraction * (x_target - x[block.x])
            u[block.u] += fraction * (u_target - u[block.u])


class _Part(NamedTuple):
    coordinates: Indices
    function: Function


class _Piece:
    """One block of Tz. Its u needs x̄ wherever its rows of L reach, and that x̄ needs ū likewise."""

    @classmethod
    def of(cls, problem: Problem, steps: Steps, rows: Matrix, columns: Matrix, block: Block) -> _Piece | None:
        """None if the block depends on so much that it saves next to nothing."""
        g = _part(problem.g, np.union1d(block.x, rows[block.u].indices), problem.size)
        if _entries(columns, g.coordinates) > _MOSTLY * rows.nnz:
            return None
        h = _part(problem.h, np.union1d(block.u, columns[g.coordinates].indices), problem.dual_size)
        cost = _entries(rows, h.coordinates) + len(g.coordinates) + len(h.coordinates)
        if cost > _MOSTLY * (rows.nnz + sum(rows.shape)):
            return None
        return cls(problem.f, steps, rows[h.coordinates], block, g, h, cost)

    def __init__(
        self, f: Function, steps: Steps, reached: Matrix, block: Block, g: _Part, h: _Part, cost: int
    ) -> None:
        self.cost, self._primal, self._dual = cost, g.coordinates, h.coordinates
        self._read = np.union1d(reached.indices, self._primal)
        at = np.searchsorted(self._read, reached.indices)
        L = sparse.csr_matrix((reached.data, at, reached.indptr), (len(self._dual), len(self._read)))
        inner = L[:, np.searchsorted(self._read, self._primal)]
        self._L, self._inner, self._inner_T = (checks.matrix(part, "L") for part in (L, inner, inner.T))
        gamma, sigma = steps.gamma.part(self._primal), steps.sigma.part(self._dual)
        self._gamma, self._sigma = gamma.diagonal, sigma.diagonal
        self._prox_g = proximal_map(g.function, gamma, len(self._primal))
        self._prox_h_star = proximal_map(Conjugate(h.function), sigma, len(self._dual))
        self._gradient = f.partial_gradient(self._primal) if steps.gradient and len(self._primal) else None
        self._own_x, self._own_u = (
            np.searchsorted(self._primal, block.x),
            np.searchsorted(self._dual, block.u),
        )

    def __call__(self, x: Array, u: Array) -> tuple[Array, Array]:
        u_bar = self._prox_h_star(u[self._dual] + self._sigma * (self._L @ x[self._read]))
        d, before = self._inner_T @ u_bar, x[self._primal]
        if self._gradient:
            d += self._gradient(x)
        x_bar = self._prox_g(before - self._gamma * d)
        return x_bar[self._own_x], (u_bar + self._sigma * (self._inner @ (x_bar - before)))[self._own_u]


def _entries(matrix: Matrix, rows: Indices) -> int:
    return int((matrix.indptr[rows + 1] - matrix.indptr[rows]).sum())


def _part(function: Function, needed: Indices, size: int) -> _Part:
    if not needed.size:
        return _Part(needed, Zero())
    return _Part(*(function.part(needed) or (np.arange(size), function)))
