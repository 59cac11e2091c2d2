"""One run of the campaign: its faults, and how it is judged on the true state."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.campaign import faults
from benchmarks.campaign.draw import places, random_scenario
from benchmarks.trips.draw import trip_of
from benchmarks.trips.trial import allowed
from tripd_swarm.scenario import Scenario
from tripd_swarm.sim import UNKIND, Simulation, Tamper

ARRIVED = 0.05  # metres
_TIME_LIMIT, _AFTER_A_LASTING_FAULT = 120.0, 10.0
_OFFICE_EVERY = 8  # seeds
_LYING, _LASTING = 0.4, 0.3  # the chances of a fault of a pose or a base, and that a fault lasts

Script = list[tuple[float, Callable[[], None]]]
_FROM_THE_START: dict[str, Callable[[], Tamper]] = {
    "reads zero": faults.zeroed,
    "deaf": faults.deaf,
    "late": partial(faults.late, 0.7),
    "will not back up": faults.forwards_only,
}
_ON_THE_WAY: dict[str, Callable[[], Tamper]] = {
    "frozen": faults.frozen,
    "frozen with its speed": partial(faults.frozen, with_velocity=True),
    "occluded": faults.occluded,
    "silent": faults.silent,
    "flipped": faults.turned,
    "rebooted": faults.zeroed,
}
_HARMLESS = "late", "will not back up"  # a robot may arrive in spite of these, and say nothing


class Outcome(NamedTuple):
    seed: int
    robots: int
    faults: tuple[str, ...]  # of the radio and the nodes
    lie: str  # the fault of a pose or a base, if any
    is_lasting: bool
    is_unreported: bool
    alarms: tuple[str, ...]  # by robots whose poses and bases are sound
    seconds: float
    error: float
    clearance: float
    final_speed: float


class _Lie(NamedTuple):
    kind: str = ""
    victims: tuple[str, ...] = ()
    begins: float = 0.0
    ends: float = 0.0


def _draw_lie(rng: np.random.Generator, scenario: Scenario) -> _Lie:
    if rng.random() > _LYING:
        return _Lie()
    kind = str(rng.choice([*_FROM_THE_START, *_ON_THE_WAY, "swapped", "held"]))
    victims = tuple(rng.choice(list(scenario.index), 1 + (kind == "swapped"), replace=False).tolist())
    if kind == "will not back up" and not scenario.robot(victims[0]).has_wheels:
        kind = "deaf"
    if kind in _FROM_THE_START:
        return _Lie(kind, victims, 0.0, math.inf)
    begins = rng.uniform(1, 7)
    return _Lie(kind, victims, begins, math.inf if rng.random() < _LASTING else begins + rng.uniform(0.5, 8))


def _script_of(lie: _Lie, simulation: Simulation) -> Script:
    script: Script = []
    for name, other in zip(lie.victims, lie.victims[::-1], strict=True) if lie.begins else ():
        if lie.kind == "held":
            begin, end = partial(simulation.hold, name), partial(simulation.let_go, name)
        else:
            fault = (
                faults.Swapped(simulation.scenario.index[other]) if name != other else _ON_THE_WAY[lie.kind]()
            )
            begin, end = partial(simulation.tamper, name, fault), partial(simulation.tamper, name, None)
        script += [(lie.begins, begin), (lie.ends, end)]
    return script


def _outages(rng: np.random.Generator, simulation: Simulation, lie: _Lie) -> tuple[tuple[str, ...], Script]:
    """A node that restarts believes its pose, so none is restarted on a lie."""
    names, script = list(simulation.scenario.index), []
    kinds = tuple(kind for kind in ("crash", "partition") if rng.random() < 0.3)
    for kind in kinds:
        begins = rng.uniform(0.5, 6)
        ends = math.inf if rng.random() < _LASTING else begins + rng.uniform(0.5, 8)
        if lie.ends == math.inf:  # or its robot might never be told to move
            ends = min(ends, begins + 4)
        count = rng.integers(1, min(3, len(names)) if kind == "crash" else len(names))
        victims = rng.choice(names, count, replace=False).tolist()
        if kind == "partition":
            script += [(begins, partial(simulation.split, victims)), (ends, simulation.heal)]
        for name in sorted(set(victims) - set(lie.victims)) if kind == "crash" else ():
            script += [(begins, partial(simulation.crash, name)), (ends, partial(simulation.restart, name))]
    return kinds, script


def trial(seed: int, most_robots: int = 20, **network: float) -> Outcome:
    """One run. With `network`, that replaces the random loss and delay, and nothing else goes wrong."""
    rng, lies = np.random.default_rng(seed), np.random.default_rng([seed, 2])
    scenario, limit = random_scenario(rng, int(2 * ((most_robots + 1) / 2) ** rng.random())), _TIME_LIMIT
    if seed % _OFFICE_EVERY == _OFFICE_EVERY - 1 and not network:
        trip = trip_of(seed, None)
        scenario, limit = trip.scenario, max(2 * allowed(trip.least_time), limit)
    radio = {
        "loss": min(rng.uniform(0, 0.4), 0.3),
        "delay": min(rng.uniform(0, 0.4), 0.3),
        "burst": float(rng.choice([0, rng.uniform(0.05, 0.4)])),
    }
    noise, wake_rate = float(rng.choice([0, rng.uniform(0, 0.01)])), rng.uniform(15, 40)
    lie = _Lie() if network else _draw_lie(lies, scenario)
    tampers: dict[str, Tamper] = {}
    if lies.random() < 0.5:
        for name in scenario.index:
            share = cmath.rect(lies.uniform(0, 0.04), lies.uniform(0, math.tau))
            tampers[name] = faults.Localised(share, scenario.safety.margin / 5)
    if lie.kind in _FROM_THE_START:
        tampers[lie.victims[0]] = _FROM_THE_START[lie.kind]()
    simulation = Simulation(
        scenario,
        seed=seed,
        noise=noise,
        wake_rate=wake_rate,
        base=UNKIND,
        tampers=tampers,
        **(network or radio),
    )

    kinds, script = ((), []) if network else _outages(rng, simulation, lie)
    script += _script_of(lie, simulation)
    is_lasting = any(when == math.inf for when, _ in script) or (lie.ends == math.inf and lie.kind != "late")
    for when, action in sorted((step for step in script if step[0] < math.inf), key=lambda step: step[0]):
        simulation.run(when - simulation.t)
        action()

    def alarms(*, of_victims: bool) -> dict[str, str]:
        events = reversed(simulation.events)
        return {n: e.text for _, n, e in events if e.kind == "odometry" and (n in lie.victims) == of_victims}

    def is_unreported() -> bool:
        return (
            lie.ends == math.inf
            and lie.kind not in _HARMLESS
            and len(alarms(of_victims=True)) < len(lie.victims)
        )

    goal, long_enough = places(scenario), simulation.t + _AFTER_A_LASTING_FAULT if is_lasting else limit
    error, there_for = math.inf, 0
    # Two seconds, so that passing through does not count.
    while there_for < 4 and simulation.t < (limit if is_unreported() else long_enough):
        simulation.run(0.5)
        error = float(np.linalg.norm(simulation.positions - goal, axis=1).max())
        there_for = there_for + 1 if error < ARRIVED else 0
    return Outcome(
        seed,
        len(goal),
        kinds,
        lie.kind,
        is_lasting,
        is_unreported() and error >= ARRIVED,
        tuple(alarms(of_victims=False).values()),
        round(simulation.t, 1),
        error,
        simulation.referee.least_clearance,
        float(np.abs(simulation.plant.state[:, 2:4]).max()),
    )
