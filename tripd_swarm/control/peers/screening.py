"""Keeps bad messages from the plan, and counts them by cause."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass

from tripd_swarm.control.messages import (
    MOST_CORNERS,
    MOST_SIGHTED,
    Beacon,
    EdgeMessage,
    Event,
    Intent,
    Message,
    Order,
    Role,
    Sighting,
)
from tripd_swarm.control.safety.quorum import witness_count
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.step_size import slack_stiffness
from tripd_swarm.world.sensed.movers import MOST_MOVERS

_HEADROOM = 20.0  # iterates overshoot, but by nothing like this many times the size of the world
_LAST_ROLE = max(Role)
_ROUTINE = ("duplicate", "out of order")  # any network does this
_REPORT_EVERY = 10.0  # seconds, so that a flood stays readable
_RESYNC_AFTER = 1.0  # seconds; a few heartbeats
# In messages: those that count as having arrived at the start, those over which loss is averaged, and the
# most in a row that are taken to be lost, and not to be an absence.
_PRESUMED, _REMEMBERED, _LONGEST_GAP = 10, 400, 10


@dataclass(slots=True)
class _Stream:
    session: int
    sequence: int
    accepted: float
    channel: object  # a gap across a change of it may have been sent where this robot did not listen
    retired: int | None = None
    refused: tuple[int, int] = (-1, 0)


class Screen:
    def __init__(self, scenario: Scenario, robot: Robot, report: Callable[[Event], None]) -> None:
        self._scenario, self._robot, self._report = scenario, robot, report
        self._witnesses = witness_count(scenario)
        corners = [*scenario.arena.min, *scenario.arena.max, *robot.slot, *(robot.target or ())]
        self._far = _HEADROOM * (1.0 + max(map(abs, corners)))
        self._streams: dict[tuple[type, str], _Stream] = {}
        self._reported: dict[str, float] = {}
        self.dropped: Counter[str] = Counter()
        self.loss = 0.0  # the share of messages that have lately gone missing, or come too late to be of use
        self._counted = _PRESUMED

    def admits(self, t: float, message: Message, neighbours: Collection[str]) -> bool:
        if message.fingerprint != self._scenario.fingerprint:
            cause = "different scenario"
        elif isinstance(message, Order):
            cause = self._order_fault(message)
        elif isinstance(message, Sighting):
            cause = self._sighting_fault(message)
        elif isinstance(message, Beacon):
            cause = self._beacon_fault(message) or (
                "" if message.relayed else self._order_of_arrival(t, message)
            )
        else:
            cause = self._edge_fault(message, neighbours) or self._order_of_arrival(t, message)
        if cause:
            self._count(t, message, cause)
        return not cause

    def _count(self, t: float, message: Message, cause: str) -> None:
        self.dropped[cause] += 1
        routine = cause in _ROUTINE
        if cause in self._reported and (routine or t - self._reported[cause] < _REPORT_EVERY):
            return
        self._reported[cause] = t
        what = "an order" if isinstance(message, Order) else f"a message from {message.sender[:40]!r}"
        text = f"{self._robot.name} dropped {what}: {cause} ({self.dropped[cause]} so far)"
        self._report(Event("info" if routine else "warning", "dropped", text))

    def _edge_fault(self, message: EdgeMessage, neighbours: Collection[str]) -> str:
        if message.sender not in neighbours or message.receiver != self._robot.name:
            return "not on this edge"
        if not len(message.ax) == len(message.w) == 2 * self._scenario.horizon:
            return "wrong length"
        stiffness = slack_stiffness(self._robot, self._scenario.robot(message.sender))
        ax, w = message.ax.tolist(), [force / stiffness for force in message.w.tolist()]
        if message.order_version >> 63:
            return "absurdly large"
        return self._header_fault(message) or self._size_fault(*ax, *w, *message.velocity)

    def _beacon_fault(self, beacon: Beacon) -> str:
        if beacon.sender not in self._scenario.index:
            return "unknown sender"
        if beacon.leeway < 0:
            return "negative leeway"
        return (
            self._header_fault(beacon)
            or self._size_fault(*beacon.position, *beacon.stop, *beacon.drift, beacon.leeway)
            or (self._intent_fault(beacon.intent) if beacon.intent else "")
        )

    def _intent_fault(self, intent: Intent) -> str:
        if len(intent.way) > MOST_CORNERS:
            return "wrong length"
        if (intent.order_version | intent.route) >> 63 or intent.meeting >> 31 or intent.role > _LAST_ROLE:
            return "absurdly large"
        if min(intent.pace, intent.to_go, intent.rank) < 0:
            return "negative pace, distance or rank"
        # These are not places, and need only be far from overflow.
        others = intent.velocity, intent.wish, intent.change_rate, intent.pace, intent.to_go, intent.rank
        places = intent.center, intent.meeting_place, intent.change, *intent.way
        try:
            return self._size_fault(sum(map(abs, places)) / len(places), 1e-9 * sum(map(abs, others)))
        except OverflowError:
            return "absurdly large"

    def _sighting_fault(self, sighting: Sighting) -> str:
        points = [*sighting.fixed.tolist(), *sighting.shadows.tolist()]
        if sighting.sender not in self._scenario.index:
            return "unknown sender"
        if (
            len(points) > MOST_SIGHTED
            or len(sighting.movers) > MOST_MOVERS
            or len(sighting.fixed) != len(sighting.ages)
        ):
            return "wrong length"
        parts = [
            part
            for z in (*points, *(value for mover in sighting.movers for value in mover))
            for part in (z.real, z.imag)
        ]
        return self._size_fault(0.0, *parts, 1e-9 * sum(sighting.ages.tolist()))

    def _order_fault(self, order: Order) -> str:
        if len(order.slots) != len(self._scenario.robots) or len(order.waypoints) >> 16:
            return "wrong length"
        if order.version >> 63:
            return "absurdly large"
        numbers = [x for point in (*order.slots, *order.waypoints, order.velocity) for x in point]
        if order.route:
            if not order.route.corners or len(order.route.corners) >> 16:
                return "wrong length"
            if order.route.key >> 63:
                return "absurdly large"
            numbers += [part for z in order.route.corners for part in (z.real, z.imag)]
        return self._size_fault(*numbers, order.heading, order.seconds_left / 1e3)

    def _header_fault(self, message: EdgeMessage | Beacon) -> str:
        if len(message.pulses) != self._witnesses:
            return "wrong length"
        if not math.isfinite(message.stamp):
            return "not finite"
        if abs(message.stamp) > 1e12 or message.stop_epoch >> 63 or max(message.pulses) >> 31:
            return "absurdly large"
        return ""

    def _size_fault(self, *values: float) -> str:
        if math.hypot(*values) < self._far * math.sqrt(len(values)):
            return ""
        return "absurdly large" if all(map(math.isfinite, values)) else "not finite"

    def _order_of_arrival(self, t: float, message: EdgeMessage | Beacon) -> str:
        key, session, sequence = (type(message), message.sender), message.session, message.sequence
        stream, channel = self._streams.get(key), getattr(message, "cell", None)
        if stream is None:
            self._streams[key] = _Stream(session, sequence, t, channel)
            return ""
        same = session == stream.session
        if sequence <= stream.sequence if same else session == stream.retired:
            # A count that goes on rising below the one we hold is the live one, and ours was wrong.
            rising = stream.refused[0] == session and sequence > stream.refused[1]
            stream.refused = session, sequence
            if same and sequence == stream.sequence:
                return "duplicate"
            if not (rising and t - stream.accepted > _RESYNC_AFTER + self._scenario.safety.max_delay):
                return "out of order"
        if not same:
            stream.retired = stream.session
        elif 0 < (sent := sequence - stream.sequence) <= _LONGEST_GAP and channel == stream.channel:
            self._counted = min(self._counted + sent, _REMEMBERED)
            self.loss += (sent - 1 - sent * self.loss) / self._counted
        stream.session, stream.sequence, stream.accepted, stream.refused = session, sequence, t, (-1, 0)
        stream.channel = channel
        return ""
