"""Whether an order has been carried out, or never will be."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tripd_swarm.client.errors import NoAnswer, NotArrived
from tripd_swarm.client.link import Roll
from tripd_swarm.control import Velocity
from tripd_swarm.control.orders.steering import leg
from tripd_swarm.report.arrival import Standing, in_one_line
from tripd_swarm.scenario.problems import some_of
from tripd_swarm.scenario.reach import ARRIVED
from tripd_swarm.sim.recorder import Settling, troubles
from tripd_swarm.sim.shape_error import shape_error
from tripd_swarm.world.geometry import Point

_STALE = 0.6  # seconds after an order in which "resting" may be from before it
_DITHERING = 10.0  # seconds at its place, after which a robot that never quite rests has arrived
_HELD_UP = 2.0  # seconds of a velocity order in which the formation covers under a quarter of its way


class Progress(NamedTuple):
    """The numbers are NaN until a robot has the order."""

    position: Point = (math.nan, math.nan)  # of the formation's origin
    distance: float = math.nan  # from its place, in a straight line, of the robot that is farthest
    shape_error: float = math.nan
    trouble: str = ""  # what keeps robots from going on just now, if anything does


def order_of(version: int) -> int:
    """What stays the same while the formation passes an order's waypoints."""
    return version - leg(version)


class Judge:
    """An order is carried out once every robot has come to rest at its place or, for a `drive`, anywhere."""

    def __init__(self, roll: Roll, version: int, *, legs: int = 1, drive: Velocity | None = None) -> None:
        self.order, self._legs, self._drive = order_of(version), legs, drive
        self._began, self._until = roll.t, roll.t + (drive.seconds if drive else 0.0)
        self._settling, self._size = Settling(self._until, patient_until=self._until), roll.size
        self._near_since: dict[str, float] = {}
        self._rested: set[str] = set()
        self._distances: dict[str, float] = {}
        self._troubles: dict[str, str] = {}
        self._unheard = 0
        self._going = roll.t, complex(math.nan)
        self.progress, self.has_goal = Progress(), False

    def is_done(self, roll: Roll) -> bool:
        """Call this several times a second. It raises once there is no more hope."""
        if not roll.statuses:
            raise NoAnswer("no robot answers any more")
        if order_of(roll.version) > self.order:
            raise NotArrived("not arrived: a newer order has replaced this one")
        if roll.is_stopped:
            raise NotArrived("not arrived: the emergency stop was pressed")
        self._measure(roll)
        if self._drive and roll.t < self._until:
            self._check_drive(roll, self._drive)
            return False
        if self._count_rested(roll) >= roll.size:
            return True
        states = [s.state if name in self._distances else "waiting" for name, s in roll.statuses.items()]
        positions = np.resize(np.nan_to_num([*roll.positions.values()]), (self._size, 2))
        if self._settling.is_over(roll.t, states, positions):
            raise NotArrived(self.shortfall("the swarm made no more headway"))
        return False

    def shortfall(self, otherwise: str) -> str:
        """Who is short, by how much and why. `otherwise` is the cause for a robot that names none."""
        short = [
            {"robot": name, "distance": distance, "cause": self._troubles.get(name, otherwise)}
            for name, distance in sorted(self._distances.items(), key=lambda item: -item[1])
            if distance > ARRIVED and not self._drive
        ]
        others = self._trouble_but_of({str(entry["robot"]) for entry in short})
        if short:
            return "; ".join(filter(None, (in_one_line(short), others)))
        return f"not arrived: {others or otherwise}"

    def _trouble_but_of(self, names: set[str]) -> str:
        causes: dict[str, list[str]] = {}
        for name, cause in self._troubles.items():
            if name not in names:
                causes.setdefault(cause, []).append(name)
        parts = [f"{some_of(who)} ({cause})" for cause, who in causes.items()]
        return "; ".join(parts[:3] + [f"{self._unheard} of the robots never answered"] * (self._unheard > 0))

    def _measure(self, roll: Roll) -> None:
        placed = {name: s for name, s in roll.statuses.items() if math.isfinite(sum(roll.positions[name]))}
        informed = {name: s for name, s in placed.items() if order_of(s.order_version) == self.order}
        uninformed = [name for name in placed if name not in informed] * (roll.t - self._began > 2 * _STALE)
        self._troubles = dict.fromkeys(uninformed, "the order has not reached it")
        self._troubles |= troubles(roll.positions, roll.statuses)
        self._distances, self._unheard = {}, roll.size - len(roll.positions)
        trouble = self._trouble_but_of(set())
        if not informed:
            self.progress = self.progress._replace(trouble=trouble)
            return
        standing = Standing(
            np.array([roll.positions[name] for name in informed]),
            np.array([s.slot for s in informed.values()]),
            np.array([(math.nan, math.nan) if s.target is None else s.target for s in informed.values()]),
        )
        self._distances, self.has_goal = (
            dict(zip(informed, standing.distances().tolist(), strict=True)),
            standing.has_goal,
        )
        x, y = (standing.positions - standing.slots).mean(axis=0).tolist()
        error = shape_error(standing.positions, standing.slots)
        self.progress = Progress((x, y), max(self._distances.values()), error, trouble)

    def _count_rested(self, roll: Roll) -> int:
        """Each robot by itself, since on a bad network all may never say "resting" at once."""
        self._near_since = {
            name: self._near_since.get(name, roll.t)
            for name, distance in self._distances.items()
            if (self._drive or distance <= ARRIVED)
            and leg(roll.statuses[name].order_version) + 1 >= self._legs
        }
        waits = {"resting": _STALE, "moving": math.inf if self._drive else _DITHERING}
        self._rested = {
            name
            for name, since in self._near_since.items()
            if name in self._rested or roll.t - since >= waits.get(roll.statuses[name].state, math.inf)
        }
        return len(self._rested)

    def _check_drive(self, roll: Roll, drive: Velocity) -> None:
        (then, there), here = self._going, complex(*self.progress.position)
        is_held = any(status.state not in ("moving", "resting") for status in roll.statuses.values())
        if not (is_held and abs(here - there) < math.hypot(*drive.velocity) * _HELD_UP / 4):
            self._going = roll.t, here
        elif roll.t - then > _HELD_UP:
            raise NotArrived(self.shortfall("the formation is held up"))
