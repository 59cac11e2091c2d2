"""Solves one MPC problem, from rest at the starts, on a perfect network."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import islice, tee

import numpy as np
from scipy.spatial import cKDTree

from tripd_swarm.arrays import Array
from tripd_swarm.formation.compact_split import CompactSplit, unreachable_bound
from tripd_swarm.formation.local_qp import HalfPlane
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.paper_split import PaperSplit
from tripd_swarm.optim.distributed.rounds import Round, everyone, independent, rounds
from tripd_swarm.world.geometry import Region, dot, pair

_TOLERANCE = 1e-4
_MOST_SWEEPS = 100_000
_MOST_FENCES = 8


@dataclass(frozen=True)
class Solution:
    """`status` is solved, round_limit or infeasible. `plans` has states (N, 4) and inputs (N, 2) by name."""

    status: str
    rounds: int
    transmissions: int
    floats_sent: int
    plans: dict[str, tuple[Array, Array]]
    warnings: tuple[str, ...]


def solve(
    scenario: Scenario,
    *,
    split: str = "compact",
    wake: float = 1.0,
    exactly: int | None = None,
    seed: int = 0,
    on_round: Callable[[int], None] | None = None,
) -> Solution:
    """Iterate from zero until the plans stand still, or for `exactly` so many rounds.

    In the compact split, robots wake one after another, as real ones do. Bodies whose optimal plans would
    touch are fenced off and the iteration goes on.
    Extensions are asked again after every round.
    """
    if split not in ("compact", "paper"):
        raise ValueError(f"split must be compact or paper, not {split!r}")
    if not 0 < wake <= 1:
        raise ValueError(f"wake must be a probability above 0, not {wake}")
    fences = _Fences(scenario) if split == "compact" else None
    parts = fences.split if fences else PaperSplit(scenario)
    # Edges are soft, so the problem is feasible if each robot's own is. An extension's is known at the end.
    warnings = _unkept({r.name: unreachable_bound(scenario, r) for r in scenario.robots if not r.extensions})
    extended = (
        {r.name: fences.split.shares[r.name] for r in scenario.robots if r.extensions} if fences else {}
    )
    names = list(parts.agents)
    schedule = everyone(names) if wake == 1 else independent(names, wake, np.random.default_rng(seed))
    schedule, awake = tee(schedule)
    checks = _checks(names, awake)

    def plans(state: Round) -> dict[str, tuple[Array, Array]]:
        return {name: parts.plan(name, x) for name, x in state.solutions.items()}

    limit = exactly
    if limit is None:  # the paper's split has nothing to converge to if the bounds cannot be met
        limit = 0 if warnings and not fences else math.ceil(_MOST_SWEEPS / wake)
    state = Round(0, 0, {name: agent.x for name, agent in parts.agents.items()})
    done, settled, before = 0, False, np.array(math.inf)
    for done, state in enumerate(islice(rounds(parts.agents, schedule, in_turn=bool(fences)), limit), 1):
        if on_round:
            on_round(done)
        for share in extended.values():
            share.revise()
        if not next(checks):
            continue
        found = plans(state)
        flat = np.concatenate([part.ravel() for plan in found.values() for part in plan])
        apart = math.hypot(*(float(np.linalg.norm(agent.disagreement())) for agent in parts.agents.values()))
        settled, before = max(float(np.linalg.norm(flat - before)), apart) < _TOLERANCE, flat
        if settled and fences and fences.add_where_touching(found):
            settled = False
        if settled and exactly is None:
            break
    warnings += _unkept({name: share.qp.broken_bound for name, share in extended.items()})
    if settled and fences:
        warnings += fences.unmet(plans(state))
    status = "infeasible" if warnings else "solved" if settled else "round_limit"
    return Solution(status, done, state.transmissions, state.floats_sent, plans(state), tuple(warnings))


def _checks(names: list[str], schedule: Iterator[Collection[str]]) -> Iterator[bool]:
    """When to compare plans: after each further eighth of the run, in which everybody has woken.

    Convergence is linear, so over such a stretch the plans move by more than the error that is left.
    """
    asleep, sweeps, due = set(names), 0, 2
    for awake in schedule:
        asleep.difference_update(awake)
        if not asleep:
            asleep, sweeps = set(names), sweeps + 1
        is_due = sweeps >= due
        if is_due:
            due = sweeps + max(2, sweeps // 8)
        yield is_due


def _unkept(bounds: dict[str, str]) -> list[str]:
    return [f"{name} cannot keep its {bound}" for name, bound in bounds.items() if bound]


class _Fences:
    """A fence is a half-plane for the whole horizon: an obstacle's tangent, or half-way to another robot."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._bodies = [robot for robot in scenario.robots if robot.radius]
        self._fences: dict[str, dict[str, list[HalfPlane]]] = {robot.name: {} for robot in self._bodies}
        self.split = CompactSplit(scenario, planes=_MOST_FENCES * scenario.horizon if self._bodies else 0)

    def add_where_touching(self, plans: dict[str, tuple[Array, Array]]) -> bool:
        added = False
        for name, what, region, share in self._touching(plans):
            fences, start = self._fences[name], complex(*self._scenario.robot(name).start)
            if what not in fences and len(fences) < _MOST_FENCES:
                gap, normal = region.approach(start)
                limit = dot(normal, start) + share * max(gap - self._scenario.safety.margin, 0.0)
                fences[what] = [HalfPlane(k, pair(normal), limit) for k in range(self._scenario.horizon)]
                self.split.shares[name].qp.keep_to([plane for fence in fences.values() for plane in fence])
                added = True
        return added

    def unmet(self, plans: dict[str, tuple[Array, Array]]) -> list[str]:
        return sorted({f"{name} cannot keep clear of {what}" for name, what, _, _ in self._touching(plans)})

    def _touching(self, plans: dict[str, tuple[Array, Array]]) -> Iterator[tuple[str, str, Region, float]]:
        """Who touches what, where that starts, and the share of the gap that is theirs."""
        bodies = self._bodies
        if not bodies:
            return
        paths = np.array([np.vstack([robot.start, plans[robot.name][0][:, :2]]) for robot in bodies]) @ [
            1,
            1j,
        ]
        reach = 2 * (np.abs(paths - paths[:, :1]).max() + max(robot.radius for robot in bodies))
        for i, j in sorted(cKDTree([robot.start for robot in bodies]).query_pairs(reach)):
            both = bodies[i].radius + bodies[j].radius
            if _enters(paths[i] - paths[j], Region((0j,), both)):
                for one, other in ((bodies[i], bodies[j]), (bodies[j], bodies[i])):
                    yield one.name, other.name, Region((complex(*other.start),), both), 0.5
        for robot, path in zip(bodies, paths, strict=True):
            for number, obstacle in enumerate(self._scenario.obstacles, 1):
                region = Region.of(obstacle).grown(robot.radius)
                if _enters(path, region):
                    yield robot.name, f"obstacle {number}", region, 1.0


def _enters(path: Array, region: Region) -> bool:
    between = np.linspace(path[:-1], path[1:], 9).ravel().tolist()
    return any(region.approach(point)[0] < -_TOLERANCE for point in between)
