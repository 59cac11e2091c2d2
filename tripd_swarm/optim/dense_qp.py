"""Small dense QPs that are set up once and solved many times, exactly, by an active-set method."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from tripd_swarm.arrays import Array

try:
    import daqp
except ImportError:  # rosdep has no key for it
    daqp = None

COMPILED = hasattr(daqp, "Model") and hasattr(daqp.Model, "soft_weights")
UNBOUNDED = 1e30
_SKIPPED = 3  # solves for which a constraint that was met is taken to be met again
_SOFT = 8  # DAQP's flag for a row that may be violated


class DenseQP(Protocol):
    """Minimise ½xᵀHx + fᵀx subject to lower ≤ (x, Ax) ≤ upper.

    A row a with softness ρ > 0 may be violated by s at a cost of s² / (2ρ aᵀH⁻¹a): it gives way
    by about ρ times as much as it would if it were not there, whatever the scale of the problem.
    """

    def replace_rows(self, A: Array) -> None:
        """Change the entries of A, but not its shape."""

    def set_bounds(self, lower: Array, upper: Array) -> None:
        """Needed before the first solve."""

    def solve(self, f: Array) -> Array | None:
        """Return the minimiser, or None if there is none."""


def dense_qp(H: Array, A: Array, softness: Array) -> DenseQP:
    """The fastest solver that is installed. `softness` has an entry for each row of A."""
    return FreeFirst(H, A, (Daqp if COMPILED else LeastDistance)(H, A, softness))


class FreeFirst:
    """Tries the minimiser with no constraints, which is the usual answer, before it troubles a solver."""

    def __init__(self, H: Array, A: Array, solver: DenseQP) -> None:
        self._inverse, self._solver, self._skipped = -np.linalg.inv(H), solver, 0
        self.replace_rows(A)
        self._has_new_rows = False

    def replace_rows(self, A: Array) -> None:
        self._A, self._has_new_rows = A.copy(), True
        self._values = np.concatenate([self._inverse, A.dot(self._inverse)])

    def set_bounds(self, lower: Array, upper: Array) -> None:
        self._lower, self._upper, self._has_new_bounds = lower, upper, True

    def solve(self, f: Array) -> Array | None:
        if self._skipped:
            self._skipped -= 1
        else:
            values: Array = self._values.dot(f)
            if np.count_nonzero((self._lower <= values) & (values <= self._upper)) == len(values):
                return values[: len(f)]
            self._skipped = _SKIPPED
        if self._has_new_rows:
            self._solver.replace_rows(self._A)
        if self._has_new_bounds or self._has_new_rows:
            self._solver.set_bounds(self._lower, self._upper)
        self._has_new_rows = self._has_new_bounds = False
        return self._solver.solve(f)


class Daqp:
    """DAQP, which starts each solve from the last one's active set."""

    def __init__(self, H: Array, A: Array, softness: Array) -> None:
        # Its tolerances are absolute, so it is given a Hessian of order one.
        self._scale = np.array(1.0 / np.exp(np.log(np.diag(H)).mean()))
        self._H, self._A = H * self._scale, A.copy()
        self._softness = np.concatenate([np.zeros(len(H)), softness])
        self._sense = np.where(self._softness > 0, _SOFT, 0).astype(np.intc)
        self._soft_rows = np.flatnonzero(softness)
        self._H_inverse = np.linalg.inv(self._H)
        self._model = daqp.Model()
        free = np.full(len(self._sense), UNBOUNDED)
        self._model.setup(self._H, np.zeros(len(H)), self._A, free, -free, self._sense.copy())
        self._bounds = free, -free
        self._new_bounds: tuple[Array, ...] = ()
        self._model.settings = {"primal_tol": 1e-8}
        self._weigh()

    def _weigh(self) -> None:
        if len(self._soft_rows):
            rho, soft = self._softness.copy(), self._A[self._soft_rows]
            rho[len(self._H) + self._soft_rows] *= (soft.dot(self._H_inverse) * soft).sum(axis=1)
            self._model.soft_weights(rho_l=rho, rho_u=rho)

    def replace_rows(self, A: Array) -> None:
        self._A = A.copy()
        self._model.update(A=self._A)
        self._weigh()

    def set_bounds(self, lower: Array, upper: Array) -> None:
        self._bounds = self._new_bounds = upper, lower

    def solve(self, f: Array) -> Array | None:
        f = f * self._scale
        self._model.update(None, f, None, *self._new_bounds)
        self._new_bounds = ()
        x, _, flag, _ = self._model.solve()
        if flag <= 0:  # an active set that failed once is a bad start
            self._model.update(None, f, self._A, *self._bounds, self._sense.copy())
            x, _, flag, _ = self._model.solve()
        return x if flag > 0 else None


class LeastDistance:
    """Lawson and Hanson's reduction to non-negative least squares, for machines without DAQP."""

    def __init__(self, H: Array, A: Array, softness: Array) -> None:
        self._root_inverse = np.linalg.inv(np.linalg.cholesky(H)).T
        self._softness = np.concatenate([np.zeros(len(H)), softness])
        self._limits = np.zeros(0)
        self.replace_rows(A)

    def replace_rows(self, A: Array) -> None:
        rows = np.vstack([self._root_inverse, A @ self._root_inverse])
        self._norms = np.maximum(np.linalg.norm(rows, axis=1), 1e-12)
        slack = np.diag(np.sqrt(self._softness))[:, self._softness > 0]
        unit = np.hstack([rows / self._norms[:, None], slack])
        self._rows = np.vstack([unit, -unit])

    def set_bounds(self, lower: Array, upper: Array) -> None:
        self._limits = np.concatenate([lower, -upper])

    def solve(self, f: Array) -> Array | None:
        from scipy.optimize import nnls

        n = len(f)
        centre = -self._root_inverse.T @ f
        need = self._limits / np.tile(self._norms, 2) - self._rows[:, :n] @ centre
        chosen = need > 0
        scale = need.max()
        step = np.zeros(self._rows.shape[1])
        # Most rows never matter: add those that are violated until none is.
        while scale > 0:
            system = np.vstack([self._rows[chosen].T, need[chosen] / scale])
            goal = np.eye(1, len(system), len(system) - 1)[0]
            try:
                residual = system @ nnls(system, goal, maxiter=30 * len(system))[0] - goal
            except (RuntimeError, np.linalg.LinAlgError):
                return None
            if residual[-1] > -1e-11:
                return None
            step = -scale * residual[:-1] / residual[-1]
            violated = (self._rows @ step < need - 1e-10 * scale) & ~chosen
            if not violated.any():
                break
            chosen |= violated
        x: Array = self._root_inverse @ (centre + step[:n])
        return x
