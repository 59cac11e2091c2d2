"""What the live page is told of a run as it goes, and what it may ask for."""

from __future__ import annotations

import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tripd_swarm.control import Goal, Shape
from tripd_swarm.report.html import columns, live_page, rounded
from tripd_swarm.report.server import PageServer
from tripd_swarm.report.tally import Frame, Tally
from tripd_swarm.sim.recorder import Cells, Glimpse

PERIOD = 0.1  # seconds between frames
ENDED = "The run has ended."
_MOST_FRAMES, _MOST_ROBOT_FRAMES = 600, 15_000
_FAREWELL = 0.6  # seconds for which the end waits, for a page to hear that it is no lost connection

Obey = Callable[[Goal | Shape | str], str]  # also takes "stop" and "release". Returns why not, or nothing


class _Present(NamedTuple):
    frames: tuple[Frame, ...]
    glimpses: Mapping[str, Glimpse]
    events: list[dict[str, Any]]
    sensed: tuple[int, Cells]
    note: str


class Live:
    """The run only swaps in its present. All the work for a browser is done on that browser's thread."""

    def __init__(self, server: PageServer, title: str, tally: Tally, obey: Obey) -> None:
        self._tally, self._obey, self._scenario = tally, obey, tally.scenario
        self._session = secrets.token_hex(8)
        most = max(min(_MOST_FRAMES, _MOST_ROBOT_FRAMES // len(self._scenario.robots)), 20)
        self._html = live_page(title, self._scenario, self._session, most)
        self._frames: deque[Frame] = deque(maxlen=most)
        self._sent: dict[str, int] = {}
        self._messages = 0
        self._asked_at, self._ending = -math.inf, ""
        self.show({}, "Waiting for the robots.")
        server.offer(self)

    def show(self, glimpses: Mapping[str, Glimpse], note: str = "") -> None:
        """Take the robots that are heard, and anything that a watcher should know."""
        tally = self._tally
        for name, glimpse in glimpses.items():
            # Counted from when each is first heard, or joining a swarm would show as a burst.
            sent = glimpse.status.edge_messages_sent
            self._messages += max(sent - self._sent.get(name, sent), 0)
            self._sent[name] = sent
        if tally.latest and not (self._frames and tally.latest.t <= self._frames[-1].t):
            self._frames.append(replace(tally.latest, edge_messages=self._messages))
        events = [*tally.recent_events, *tally.contact_events()]
        sensed = tally.sensed.version, tally.sensed.present
        self._present = _Present(tuple(self._frames), glimpses, events, sensed, note)

    def end(self, text: str = ENDED) -> None:
        self._ending = text
        if time.monotonic() - self._asked_at < 2 * _FAREWELL:
            time.sleep(_FAREWELL)

    def html(self) -> str:
        return self._html

    def news(self, query: dict[str, str]) -> dict[str, Any]:
        """The query says what the page has: frames up to `t`, and a version of `sensed` and of `events`."""
        self._asked_at, present, index = time.monotonic(), self._present, self._scenario.index
        try:
            after = float(query.get("t", ""))
        except ValueError:
            after = -math.inf
        ends = {(index[name], index.get(j)) for name, g in present.glimpses.items() for j in g.neighbours}
        versions = {
            "sensed": str(present.sensed[0]),
            "events": str(hash(tuple((event["t"], event["text"]) for event in present.events))),
        }
        news: dict[str, Any] = {
            "session": self._session,
            "ending": self._ending,
            "note": present.note,
            "frames": columns(self._scenario, [f for f in present.frames if round(f.t, 3) > after]),
            "robots": [_robot(present.glimpses.get(name)) for name in index],
            "edges": [[i, j] for i, j in ends if j is not None and i < j and (j, i) in ends],
            "versions": versions,
        }
        if query.get("sensed") != versions["sensed"]:
            news["sensed"] = present.sensed[1].ravel().tolist()
        if query.get("events") != versions["events"]:
            news["events"] = sorted(present.events, key=lambda event: event["t"])
        return news

    def order(self, body: Any) -> dict[str, Any]:
        request = _request(body)
        return {"refusal": self._ending or self._obey(request)}


def _robot(glimpse: Glimpse | None) -> dict[str, Any]:
    if glimpse is None:
        return {"state": "silent", "detail": "no word from it", "plan": [], "route": []}
    return {
        "state": glimpse.status.state,
        "detail": glimpse.status.detail,
        "sent": glimpse.status.edge_messages_sent,
        "dropped": glimpse.dropped,
        "plan": rounded(glimpse.plan),
        "route": rounded(glimpse.route),
    }


def _request(body: Any) -> Goal | Shape | str:
    def number(key: str, otherwise: float | None = None) -> float:
        value = otherwise if body.get(key) is None else body[key]
        if not isinstance(value, int | float) or abs(value) > 1e300:
            raise ValueError(f"{key} must be a number")
        return float(value)

    action = body.get("action") if isinstance(body, dict) else None
    if action == "goal":
        return Goal(((number("x"), number("y"), number("heading", math.nan)),))
    if action == "shape":
        return Shape(str(body.get("name", "")).encode(errors="replace").decode(), number("spacing", 0.0))
    if action in ("stop", "release"):
        return str(action)
    raise ValueError("its action must be goal, shape, stop or release")
