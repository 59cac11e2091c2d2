"""solve_qp beside OSQP: python -m benchmarks.qp FOLDER, or --generated SIZE

A folder holds MATLAB files with P, q, A, l, u and perhaps a constant r, and perhaps an optima.csv with the
columns name and optimum. Where no optimum is given, Clarabel's is taken. Exit status 1: solve_qp missed one.
"""

from __future__ import annotations

import argparse
import csv
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import clarabel
import numpy as np
import osqp
from scipy import io, sparse

from benchmarks.qp_families import FAMILIES, QP, in_other_units
from tripd_swarm.arrays import Array
from tripd_swarm.optim import solve_qp

ACCURACY = 1e-4
Answer = tuple[Array, str]


class Case(NamedTuple):
    name: str
    qp: QP
    constant: float
    optimum: float


def clarabel_optimum(qp: QP) -> float:
    """NaN unless Clarabel is sure of it."""
    A, fixed = sparse.csr_matrix(qp.A), qp.lower == qp.upper
    below, above = ~fixed & (qp.upper < 9e19), ~fixed & (qp.lower > -9e19)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solution = clarabel.DefaultSolver(
        sparse.triu(qp.P, format="csc"),
        qp.q,
        sparse.vstack([A[fixed], A[below], -A[above]], format="csc"),
        np.concatenate([qp.upper[fixed], qp.upper[below], -qp.lower[above]]),
        [clarabel.ZeroConeT(int(fixed.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))],
        settings,
    ).solve()
    return float(solution.obj_val) if str(solution.status) == "Solved" else math.nan


def from_folder(folder: Path) -> Iterator[Case]:
    table = folder / "optima.csv"
    rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [])
    optima = {row["name"]: float(row["optimum"]) for row in rows}
    for path in sorted(folder.glob("*.mat")):
        data = io.loadmat(path)
        q, lower, upper = (data[key].astype(float).ravel() for key in "qlu")
        qp = QP(data["P"].astype(float), q, data["A"].astype(float), lower, upper)
        constant = float(np.sum(data.get("r", 0.0)))
        optimum = optima[path.stem] if path.stem in optima else clarabel_optimum(qp) + constant
        yield Case(path.stem, qp, constant, optimum)


def generated(size: int) -> Iterator[Case]:
    for name, family in FAMILIES.items():
        for seed in (100, 101):
            rng = np.random.default_rng(seed)
            qp = family(rng, size)
            optimum = clarabel_optimum(qp) if math.isnan(qp.optimum) else qp.optimum
            yield Case(f"{name} {seed}", qp, 0.0, optimum)
            yield Case(f"{name} {seed}, other units", in_other_units(qp, rng), 0.0, optimum)


def with_tripd(qp: QP, polish: bool) -> Answer:
    result = solve_qp(*qp.data, polish=polish)
    return result.x, result.status


def with_osqp(qp: QP) -> Answer:
    """With solve_qp's tolerance and iteration limit, and with polishing."""
    solver = osqp.OSQP()
    lower, upper = (np.where(np.abs(b) < 9e19, b, np.copysign(np.inf, b)) for b in (qp.lower, qp.upper))
    settings = {"eps_abs": 1e-6, "eps_rel": 1e-6, "max_iter": 20_000, "polishing": True, "verbose": False}
    solver.setup(sparse.csc_matrix(qp.P), qp.q, sparse.csc_matrix(qp.A), lower, upper, **settings)
    result = solver.solve(raise_error=False)
    return result.x, result.info.status


SOLVERS: dict[str, Callable[[QP], Answer]] = {
    "solve_qp": partial(with_tripd, polish=True),
    "solve_qp, polish=False": partial(with_tripd, polish=False),
    "OSQP": with_osqp,
}


def error(case: Case, x: Array) -> float:
    """The worse of the objective's error and any row's violation, each relative to its size or to one."""
    qp = case.qp
    inside = np.clip(qp.A @ x, qp.lower, qp.upper)
    objective = x @ (qp.P @ x / 2 + qp.q) + case.constant
    errors = np.append(qp.A @ x - inside, objective - case.optimum)
    return float(np.max(np.abs(errors) / np.maximum(1, np.abs(np.append(inside, case.optimum)))))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("folder", nargs="?", type=Path)
    source.add_argument("--generated", type=int, metavar="SIZE", help="hard families of about SIZE variables")
    args = parser.parse_args()
    if args.folder and not any(args.folder.glob("*.mat")):
        parser.error(f"{args.folder} holds no .mat file")
    misses: dict[str, list[str]] = {name: [] for name in SOLVERS}
    times: dict[str, list[float]] = {name: [] for name in SOLVERS}
    print(f"| problem | {' | '.join(f'{name}: error, ms' for name in SOLVERS)} |\n" + "| --- " * 4 + "|")
    for case in from_folder(args.folder) if args.folder else generated(args.generated):
        if math.isnan(case.optimum):
            print(f"| {case.name} | left out: its optimum is not known | | |")
            continue
        cells = []
        for name, solver in SOLVERS.items():
            start = time.process_time()
            x, status = solver(case.qp)
            times[name].append(1e3 * (time.process_time() - start))
            off = error(case, x)
            hit = status == "solved" and off <= ACCURACY
            misses[name] += [] if hit else [case.name]
            cells.append(f"{off:.0e}, {times[name][-1]:.1f}" + ("" if hit else f" MISS ({status})"))
        print(f"| {case.name} | {' | '.join(cells)} |", flush=True)
    for name, missed in misses.items():
        total, mean = len(times[name]), np.exp(np.mean(np.log(times[name])))
        print(f"\n{name}: {total - len(missed)} of {total}, geometric mean {mean:.1f} ms")
        print(f"missed: {'; '.join(missed) or 'none'}")
    return int(bool(misses["solve_qp"]))


if __name__ == "__main__":
    raise SystemExit(main())
