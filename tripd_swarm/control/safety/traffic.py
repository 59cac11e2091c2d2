"""The other bodies, as far as their beacons tell."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from tripd_swarm.control.messages import Beacon
from tripd_swarm.control.safety.envelope import Envelope, promise_length
from tripd_swarm.control.safety.quorum import PATIENCE, Quorum
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Region

_CLOCK_WINDOW = 5.0  # seconds over which the quickest beacon stands for one with no delay
_WELL_IN_RANGE = 0.7  # of the hearing range: a robot farther off may just have driven out of it


@dataclass(slots=True)
class Body:
    """Another robot. Regions are for this robot's centre: they include both radii and the margin."""

    index: int
    name: str
    envelope: Region  # wherever it may be or stop
    last_seen: Region  # its path to a stop, when it spoke
    position: complex  # the best guess
    silence: float  # seconds since it was heard
    state: str  # fresh, stale (its promise has run out) or lost (it has stopped, and is an obstacle)


@dataclass(slots=True)
class _Peer:
    index: int
    clearance: float
    top_speed: float
    envelope: Envelope
    beacon: Beacon | None = None
    heard: float = 0.0
    lateness: float = 0.0
    quickest: float = math.inf
    quickest_before: float = math.inf
    window_start: float = 0.0
    extent: float = math.inf  # of all that it has promised, from where it spoke


class Traffic:
    """A robot that has not spoken yet is taken to stand at its start."""

    def __init__(self, scenario: Scenario, robot: Robot, hearing_range: float) -> None:
        self._scenario, self._robot, self._range = scenario, robot, hearing_range
        self._promise = promise_length(scenario.safety)
        self._peers: dict[str, _Peer] = {}
        self._relayed = 0
        self.lost: list[Region] = []  # the last envelopes of all that have fallen silent, near or not
        for other in scenario.robots:
            if (
                other.radius
                and other is not robot
                and math.dist(other.start, robot.start) < hearing_range / 2
            ):
                self._meet(other.name)

    def _meet(self, name: str) -> _Peer:
        other = self._scenario.robot(name)
        start, clearance = complex(*other.start), self._scenario.fleet.clearance(self._robot, other)
        peer = _Peer(self._scenario.index[name], clearance, other.top_speed, Envelope(start, start, 0j, 0.0))
        self._peers[name] = peer
        return peer

    def awaited(self, t: float) -> list[str]:
        if t > self._scenario.safety.neighbour_timeout:
            return []
        return [name for name, peer in self._peers.items() if peer.beacon is None]

    @property
    def unheard(self) -> list[str]:
        """All the other bodies, if none has ever been heard."""
        return [] if any(peer.beacon for peer in self._peers.values()) else list(self._peers)

    def hear(self, t: float, beacon: Beacon) -> None:
        peer = self._peers.get(beacon.sender) or self._meet(beacon.sender)
        last = peer.beacon
        if beacon.relayed:
            if last is None:
                peer.heard = -math.inf
            elif (
                last.session != beacon.session
                or last.sequence >= beacon.sequence
                or t - peer.heard < self._scenario.safety.neighbour_timeout
            ):
                return
        else:
            if last is None or last.session != beacon.session:
                peer.quickest = peer.quickest_before = math.inf
            if t - peer.window_start > _CLOCK_WINDOW:
                peer.quickest_before, peer.quickest, peer.window_start = peer.quickest, math.inf, t
            offset = t - beacon.stamp
            peer.quickest = min(peer.quickest, offset)
            peer.heard, peer.lateness = t, offset - min(peer.quickest, peer.quickest_before)
        peer.beacon = beacon
        peer.envelope = Envelope(
            complex(*beacon.position), complex(*beacon.stop), complex(*beacon.drift), beacon.leeway
        )
        where, stop, drift, leeway = peer.envelope
        peer.extent = abs(stop - where) + (abs(drift) + leeway) * self._promise + peer.clearance

    def near(self, t: float, position: complex, reach: float, delay: float, quorum: Quorum) -> list[Body]:
        """The bodies whose envelopes may come within `reach`. `delay` is the longest that a beacon takes."""
        found, gone, self.lost = [], [], []
        promise, timeout = self._promise, self._scenario.safety.neighbour_timeout
        for name, peer in self._peers.items():
            where, stop, drift, leeway = peer.envelope
            silence, distance = t - peer.heard, abs(where - position)
            # Lateness is against the quickest beacon, which took up to `delay` itself.
            age, extra, state = silence + delay + peer.lateness * (peer.lateness > delay), 0.0, "fresh"
            if age <= promise and distance - peer.extent > reach:
                continue
            if age > promise:
                alive, lost = quorum.is_alive(t, name), silence > timeout
                if distance > self._range * (1.0 if lost else _WELL_IN_RANGE) or (
                    lost and alive and self._range < math.inf
                ):
                    gone.append(name)
                    continue
                if lost and not alive:
                    age, state = PATIENCE + delay, "lost"
                    self.lost.append(peer.envelope.region(age, peer.clearance))
                else:
                    age, extra, state = promise, peer.top_speed * (min(age, 1e6) - promise), "stale"
            if distance - abs(stop - where) - (abs(drift) + leeway) * age - extra - peer.clearance > reach:
                continue
            envelope = peer.envelope.region(age, peer.clearance + extra)
            guess = where + drift * min(silence + peer.lateness, promise) if state == "fresh" else stop
            seen = Region((where, stop), peer.clearance)
            found.append(Body(peer.index, name, envelope, seen, guess, silence, state))
        for name in gone:
            del self._peers[name]
        return found

    def occupant(self, place: complex) -> str:
        """The robot that was last heard of at this place, if any."""
        for name, peer in self._peers.items():
            where, stop = peer.envelope[:2]
            if peer.beacon and Region((where, stop), peer.clearance / 2).approach(place)[0] < 0:
                return name
        return ""

    def last_words(self, t: float) -> Beacon | None:
        """One lost robot's last beacon, each in turn, for robots that never heard it."""
        timeout = self._scenario.safety.neighbour_timeout
        lost = [peer.beacon for peer in self._peers.values() if peer.beacon and t - peer.heard > timeout]
        if not lost:
            return None
        self._relayed += 1
        return replace(lost[self._relayed % len(lost)], relayed=True)
