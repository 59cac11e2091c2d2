"""Which neighbours are there, how old their news is, and whom to talk to when one is gone."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from tripd_swarm.control.messages import COMMAND_PERIOD, EdgeMessage, Event
from tripd_swarm.formation.model import Scenario

_HEARTBEAT = 0.4  # seconds between messages on an edge that has no news
_LIVELY = 0.1  # seconds between messages on an edge that has much news
_URGENT = 40.0  # the news that a change of the stop counts as
_MOST_BRIDGES = 32  # bounds a robot's edges when many are lost
_FIRST_CONTACT = 2.0  # times the usual time-out, since discovery is slower than any message
_AVERAGED = 20  # messages in a running mean


@dataclass(slots=True)
class Link:
    opened: float
    message: EdgeMessage | None = None
    heard: float = -math.inf
    sent: float = -math.inf  # when `message` left, on our clock
    delay: float = 0.0  # mean one-way time
    offset: float = 0.0  # mean of arrival less stamp: the delay plus the difference of the clocks
    stamps: int = 0  # in those two means
    echoes: int = 0
    spoke: float = -math.inf  # when this end last did
    news: float = 0.0  # what it has to say, in multiples of the least that could be of use
    doubt: float = 0.0  # the same, of what may not have arrived

    @property
    def is_answered(self) -> bool:
        """Whether the neighbour is known to have heard this robot."""
        return self.message is not None and not math.isnan(self.message.echo)

    def echo(self, t: float) -> float:
        return math.nan if self.message is None else self.message.stamp + t - self.heard

    def take(self, t: float, message: EdgeMessage) -> None:
        lateness = t - message.stamp - self.offset
        if self.message is None or self.message.session != message.session or abs(lateness) > 5.0:
            self.stamps = 0
        self.stamps += 1
        self.offset += lateness / min(self.stamps, _AVERAGED)
        lateness = t - message.stamp - self.offset
        if 0.0 <= t - message.echo < 60.0:
            self.echoes += 1
            self.delay += ((t - message.echo) / 2 - self.delay) / min(self.echoes, _AVERAGED)
        self.message, self.heard, self.sent = message, t, t - max(self.delay + lateness, 0.0)


class Links:
    """A robot talks to its neighbours and, through any that are silent, to theirs.

    Both ends of such a bridge work this out alone from the scenario's graph, so they need not agree first.
    """

    def __init__(self, scenario: Scenario, name: str, report: Callable[[Event], None]) -> None:
        self._scenario, self._name, self._report = scenario, name, report
        self._timeout = scenario.safety.neighbour_timeout
        self._silent: set[str] = set()
        self.all = {j: Link(0.0) for j in scenario.neighbours[name]}
        self.live: tuple[str, ...] = ()
        self.lively_until = 0.0  # an answer is worth waiting up for, and will not keep until the next command
        self.delay = 0.0  # the mean one-way time of the slowest edge

    def lateness(self, loss: float) -> float:
        """The delay, with the wait for what takes a lost message's place."""
        return self.delay + loss * _HEARTBEAT

    def awaited(self, t: float) -> list[str]:
        """Neighbours that are worth waiting for at the start."""
        return [j for j, link in self.all.items() if link.message is None] if t < self._timeout else []

    def take(self, t: float, message: EdgeMessage) -> Link:
        link = self.all[message.sender]
        if link.message is None or link.message.session != message.session:
            link.spoke = -math.inf  # a newcomer should not have to wait for the next heartbeat
        if t - link.heard < _LIVELY:
            self.lively_until = t + _HEARTBEAT
        link.take(t, message)
        return link

    def note(self, news: Mapping[str, float]) -> None:
        for j, size in news.items():
            if link := self.all.get(j):
                link.news = size

    def hurry(self) -> None:
        """For what every message repeats, when it changes."""
        for link in self.all.values():
            link.doubt = max(link.doubt, _URGENT)

    def speak(self, t: float, loss: float) -> list[str]:
        """The neighbours whose turn it is to hear from this robot: twice the news goes twice as soon.

        Under `loss` all goes sooner, and some of what has been said counts as unsaid. At the start a robot
        repeats itself until it is answered, or its neighbour would set off late.
        """
        due, heartbeat = [], _HEARTBEAT * max(1 - 2 * loss, 0.5) - 1e-6
        for j, link in self.all.items():
            is_greeting = t < self._timeout and not link.is_answered
            news = max(link.news + link.doubt, _HEARTBEAT / COMMAND_PERIOD if is_greeting else 1.0)
            if (t - link.spoke) * news > heartbeat:
                due.append(j)
                if news * _LIVELY > heartbeat:
                    self.lively_until = t + _HEARTBEAT
                link.spoke, link.news, link.doubt = t, 0.0, min(math.sqrt(loss), 0.6) * min(news, _URGENT)
        return due

    def ages(self, t: float) -> dict[str, float]:
        return {j: t - link.heard for j, link in self.all.items()}

    def tick(self, t: float, absent: Collection[str] = ()) -> None:
        """Robots that are `absent` are heard, but cannot come along, and are bridged like silent ones."""
        silent = {
            j
            for j, link in self.all.items()
            if j in absent
            or t
            > (link.heard + self._timeout if link.message else link.opened + _FIRST_CONTACT * self._timeout)
        }
        if silent != self._silent:
            for j in sorted(silent - self._silent):
                what = f"goes on without {j}" if j in absent else f"does not hear {j}"
                self._report(Event("warning", "neighbour_lost", f"{self._name} {what} and drops the edge"))
            for j in sorted(self._silent - silent):
                self._report(Event("info", "neighbour_back", f"{self._name} hears {j} again"))
            self.all = {j: self.all.get(j) or Link(t) for j in self._reachable(silent)}
            self._silent = silent & self.all.keys()
        self.live = tuple(j for j, link in self.all.items() if link.message and j not in silent)
        self.delay = max([0.0, *[link.delay for link in self.all.values()]])

    def _reachable(self, silent: set[str]) -> list[str]:
        graph = self._scenario.neighbours
        found = list(graph[self._name])
        most = len(found) + _MOST_BRIDGES
        for j in found:  # grows as it goes
            if j in silent:
                found += [k for k in graph[j] if k != self._name and k not in found]
        return sorted(found[:most], key=self._scenario.index.__getitem__)
