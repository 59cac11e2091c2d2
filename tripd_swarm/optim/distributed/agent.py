"""One agent of TriPD-Dist (Algorithm 3): its own variables and its neighbours' last messages."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array


@dataclass(frozen=True)
class EdgeEnd:
    """This agent's end of the constraint A_ij x_i + A_ji x_j = b_(i,j).

    `b` is this end's share of b_(i,j): the two shares add up to it. `kappa` is a positive number
    or a positive definite matrix, the same at both ends. Matrices may be sparse.
    """

    A: Any
    kappa: Any
    b: float | Array = 0.0


@dataclass(frozen=True)
class DualTerm:
    """The term h_i(L_i x_i), as its step sigma_i and the map v -> prox_{sigma_i h_i*}(v)."""

    L: Any
    sigma: float
    prox: Callable[[Array], Array]


def block_diagonal(*blocks: Array) -> Array:
    """Of square blocks. scipy has this too, but a robot does not load scipy."""
    stops = np.cumsum([0] + [len(block) for block in blocks])
    matrix = np.zeros((stops[-1], stops[-1]))
    for start, block in zip(stops, blocks, strict=False):
        matrix[start : start + len(block), start : start + len(block)] = block
    return matrix


def _stacked(ends: list[EdgeEnd], size: int) -> tuple[Any, Any, Any]:
    """A, Aᵀ and κ of all edges together."""
    if any(hasattr(matrix, "tocsr") for end in ends for matrix in (end.A, end.kappa)):
        from scipy import sparse

        A = sparse.vstack([sparse.csr_matrix(end.A) for end in ends], format="csr")
        steps = [sparse.csr_matrix(sparse.eye(end.A.shape[0]).dot(end.kappa)) for end in ends]
        return A, A.T.tocsr(), sparse.block_diag(steps, format="csr")
    A = np.vstack([np.zeros((0, size))] + [end.A for end in ends])
    kappa = block_diagonal(*(np.dot(np.eye(len(end.A)), end.kappa) for end in ends))
    return A, np.ascontiguousarray(A.T), kappa


def _relaxed(old: Array, new: Array, relaxation: Array) -> Array:
    result = new - old
    result *= relaxation
    result += old
    return result


class Agent:
    """The TriPD-Dist update. Everything starts at zero.

    `primal_step(x, d)` is prox_g(x - Γd) in the metric Γ⁻¹, which leaves the choice of a scalar or
    a matrix Γ to the caller. x may have columns, each of which is multiplied by the same matrices.
    The edges are stacked into one array, so an update costs the same few calls at any degree.

    `averaging` is the weight of a neighbour's word in an edge's dual step. Where Γ⁻¹ is AᵀκA and there is
    only g, half of a `relaxation` here gives the same plans, with messages that do not swing.
    """

    def __init__(
        self,
        shape: int | tuple[int, int],
        primal_step: Callable[[Array, Array], Array],
        edges: Mapping[Any, EdgeEnd],
        *,
        gradient: Callable[[Array], Array] | None = None,
        dual: DualTerm | None = None,
        relaxation: float = 1.0,
        averaging: float = 0.5,
    ) -> None:
        self.x: Array = np.zeros(shape)
        self._primal_step, self._gradient, self._dual = primal_step, gradient, dual
        # numpy multiplies by an array in half the time that it takes for a Python float.
        self._relaxation, self._averaging = np.array(relaxation), np.array(averaging)
        self._is_relaxed = relaxation != 1.0

        ends = list(edges.values())
        stops = np.cumsum([0] + [end.A.shape[0] for end in ends]).tolist()
        self.rows = {j: slice(a, b) for j, a, b in zip(edges, stops, stops[1:], strict=False)}
        self._A, self._At, self._kappa = _stacked(ends, len(self.x))

        self.Ax = self._A.dot(self.x)
        self.w, self.b = np.zeros_like(self.Ax), np.zeros_like(self.Ax)
        for j, end in edges.items():
            self.b[self.rows[j]] = end.b
        self.their_Ax, self.their_w = np.zeros_like(self.Ax), np.zeros_like(self.Ax)
        self._Lx: Array = dual.L @ self.x if dual else np.zeros(0)
        self.y = np.zeros_like(self._Lx)

    def update(self) -> Array:
        """Do the local updates, and return the unrelaxed x, which lies in the domain of g."""
        x, dual = self.x, self._dual
        w_bar = self._kappa.dot(self.disagreement())
        w_bar += self.their_w
        w_bar -= self.w
        w_bar *= self._averaging
        w_bar += self.w
        d = self._At.dot(w_bar)
        if dual is not None:
            y_bar = dual.prox(self.y + dual.sigma * self._Lx)
            d += dual.L.T @ y_bar
        if self._gradient is not None:
            d += self._gradient(x)
        x_new = self._primal_step(x, d)

        relaxation = self._relaxation
        self.x = _relaxed(x, x_new, relaxation) if self._is_relaxed else x_new
        Ax = self._A.dot(self.x)
        self.w = _relaxed(self.w, w_bar, relaxation) if self._is_relaxed else w_bar
        self.w += self._kappa.dot(Ax - self.Ax)
        self.Ax = Ax
        if dual is not None:
            Lx = dual.L @ self.x
            self.y = _relaxed(self.y, y_bar, relaxation) + dual.sigma * (Lx - self._Lx)
            self._Lx = Lx
        return x_new

    def disagreement(self) -> Array:
        """A_ij x_i + A_ji x_j - b_(i,j) on every edge, as far as this agent knows."""
        gap: Array = self.Ax - self.b
        gap += self.their_Ax
        return gap

    def message(self, j: Hashable) -> tuple[Array, Array]:
        """What neighbour j needs: A_ij x_i less this end's share of b, and w_(i,j),i."""
        rows = self.rows[j]
        return self.Ax[rows] - self.b[rows], self.w[rows].copy()

    def receive(self, j: Hashable, Ax: Array, w: Array) -> None:
        rows = self.rows[j]
        self.their_Ax[rows] = Ax
        self.their_w[rows] = w

    def restart(self, x: Array) -> None:
        """Continue from another x."""
        self.x = np.array(x, dtype=float)
        self.Ax = self._A.dot(self.x)
        if self._dual is not None:
            self._Lx = self._dual.L @ self.x
