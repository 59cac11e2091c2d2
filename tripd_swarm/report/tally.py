"""What a run comes to, gathered sample by sample in bounded memory."""

from __future__ import annotations

import math
from collections import Counter, deque
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.control import Event
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.room import in_the_way
from tripd_swarm.report.arrival import Standing, arrival
from tripd_swarm.report.sensed import Sensed
from tripd_swarm.sim.referee import Referee
from tripd_swarm.sim.shape_error import shape_error

_MOST_FRAMES = 1200
_MOST_ROBOT_FRAMES = 80_000
_MOST_EVENTS = 500
_RECENT_EVENTS = 200


@dataclass
class Frame:
    """Errors, clearance and speed are the worst since the frame before, so that thinning hides no peak."""

    t: float
    poses: Array  # x, y, yaw
    places: Array
    formation_error: float
    shape_error: float
    clearance: float
    speed: float
    edge_messages: int

    def absorb(self, earlier: Frame) -> Frame:
        return replace(
            self,
            formation_error=max(self.formation_error, earlier.formation_error),
            shape_error=max(self.shape_error, earlier.shape_error),
            clearance=min(self.clearance, earlier.clearance),
            speed=max(self.speed, earlier.speed),
        )


class Tally:
    """`frames` and `events` cover the run from its start. `latest` and `recent_events` are its present."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.ends = np.array(
            [[scenario.index[name] for name in edge] for edge in scenario.edges], int
        ).reshape(-1, 2)
        self.frames: list[Frame] = []
        self.events: list[dict[str, Any]] = []
        self.latest: Frame | None = None
        self.recent_events: deque[dict[str, Any]] = deque(maxlen=_RECENT_EVENTS)
        self.sensed = Sensed()
        self.formation_error, self.target_error = math.nan, math.nan
        self.referee = Referee(scenario)
        self.guard_counts: dict[str, int] = {}
        self._guard_actions = 0
        self._most_frames = max(min(_MOST_FRAMES, _MOST_ROBOT_FRAMES // len(scenario.robots)), 10)
        self._stride, self._in_last_frame = 1, 0
        self._kinds: Counter[str] = Counter()
        self._first_error = ""
        self._standing: Standing | None = None

    def sample(self, t: float, states: Array, slots: Array, targets: Array, edge_messages: int) -> None:
        positions = states[:, :2]
        self._standing = Standing(positions.copy(), slots.copy(), targets.copy())
        origins = positions - slots
        led = ~np.isnan(targets[:, 0])
        self.formation_error = _longest(origins[self.ends[:, 0]] - origins[self.ends[:, 1]])
        self.target_error = _longest((targets - positions)[led]) if led.any() else math.nan
        places = slots + ((targets - slots)[led] if led.any() else origins).mean(axis=0)
        clearance = self.referee.observe(t, positions)
        self.latest = frame = Frame(
            t,
            states[:, [0, 1, 4]],
            places,
            self.formation_error,
            shape_error(positions, slots),
            clearance,
            _longest(states[:, 2:4]),
            edge_messages,
        )
        if 0 < self._in_last_frame < self._stride and len(self.frames) > 1:
            self.frames[-1], self._in_last_frame = frame.absorb(self.frames[-1]), self._in_last_frame + 1
            return
        if len(self.frames) > self._most_frames and len(self.frames) % 2:
            self.frames[1:] = [b.absorb(a) for a, b in zip(self.frames[1::2], self.frames[2::2], strict=True)]
            self._stride *= 2
        self.frames.append(frame)
        self._in_last_frame = 1

    def event(self, t: float, robot: str, event: Event) -> None:
        if event.level != "info":
            self._kinds[event.kind] += 1
        if event.level == "error":
            self._first_error = self._first_error or event.text
        self.recent_events.append({"t": round(t, 3), "robot": robot, **event._asdict()})
        if len(self.events) < _MOST_EVENTS * (1 if event.level == "info" else 2):
            self.events.append(self.recent_events[-1])

    def guard_count(self, robot: str, count: int) -> None:
        before = self.guard_counts.get(robot, 0)
        self._guard_actions += count - before if count >= before else count  # a restart counts from 0
        self.guard_counts[robot] = count

    def contacts(self) -> list[dict[str, Any]]:
        return [{"t": round(t, 3), "robot": a, "with": b} for (a, b), t in self.referee.contacts.items()]

    def contact_events(self) -> list[dict[str, Any]]:
        return [
            {"t": c["t"], "level": "error", "text": f"{c['robot']} touched {c['with']}"}
            for c in self.contacts()
        ]

    def summary(self, run: dict[str, Any]) -> dict[str, Any]:
        """`run` is run.json: how the run began and, unless it was killed, how it ended."""
        ending = run.get("ending", {"failure": "", "interrupted": True})
        contacts, last = self.contacts(), self.frames[-1] if self.frames else None
        failure = ending["failure"] or self._first_error
        if contacts and not failure:
            failure = "collision: {robot} touched {with} at {t:g} s".format(**contacts[0])
        if last and self._kinds["infeasible"] and not failure:
            places = zip(self.scenario.robots, last.poses[:, :2].tolist(), strict=True)
            if outside := [
                robot.name for robot, place in places if in_the_way(self.scenario, robot, place, slack=0.05)
            ]:
                failure = f"infeasible: {', '.join(outside[:8])} could not stay in the arena"
        outcome = arrival(self.scenario, self._standing, ending)
        if ending.get("settled") and not ending["interrupted"]:
            failure = failure or outcome["shortfall"]
        return {
            "format": run["format"],
            "kind": run["kind"],
            "seed": run["seed"],
            "settings": run["settings"],
            "status": "failed" if failure else "interrupted" if ending["interrupted"] else "ok",
            "failure": failure,
            **outcome,
            "robots": len(self.scenario.robots),
            "duration": round(last.t, 3) if last else 0.0,
            "formation_error": finite(self.formation_error),
            "target_error": finite(self.target_error),
            "shape_error": finite(max((frame.shape_error for frame in self.frames), default=math.nan)),
            "least_clearance": finite(self.referee.least_clearance),
            "top_speed": finite(max((frame.speed for frame in self.frames), default=0.0)),
            "edge_messages": last.edge_messages if last else 0,
            "guard_actions": self._guard_actions if self.guard_counts else None,
            "contacts": contacts,
            "warnings": dict(self._kinds),
        }


def finite(value: float) -> float | None:
    """For JSON, which has no infinity."""
    return round(value, 4) if math.isfinite(value) else None


def _longest(vectors: Array) -> float:
    return float(np.hypot(vectors[:, 0], vectors[:, 1]).max(initial=0.0))
