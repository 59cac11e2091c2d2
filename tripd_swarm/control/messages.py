"""What goes into and comes out of a controller. Positions are in the shared frame.

A `stamp` is on the sender's own clock and is only ever compared with that sender's other stamps.
`session` is drawn at random when a controller starts, so that a restart is not taken for a replay.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from tripd_swarm.arrays import Array, Points
from tripd_swarm.world.geometry import Point
from tripd_swarm.world.sensed.movers import Mover

COMMAND_PERIOD = 0.05  # seconds; 20 Hz suits every common base
Cell = tuple[int, int]
MOST_CORNERS = 24  # of an intent's way, which bounds the message
MOST_SIGHTED = 180  # points of a sighting, which then fits in one Wi-Fi packet


class Measurement(NamedTuple):
    x: float
    y: float
    yaw: float
    vx: float
    vy: float


class Whereabouts(NamedTuple):
    """Where a robot may be, and where the commands that it has already sent will take it."""

    measured: complex
    reckoned: complex  # the same, unless its pose and its commands disagree
    turn: complex  # from the way that it faces at the first to the way at the second
    velocity: complex  # as measured
    lead: complex  # the move that those commands will make
    foresight: float  # the seconds that this takes
    lag: float  # the same, without its steps


class Command(NamedTuple):
    """A velocity in the body frame."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0


@dataclass(slots=True)
class EdgeMessage:
    """One end's whole state on one edge, so only the newest matters."""

    sender: str
    receiver: str
    fingerprint: int  # uint64
    session: int  # uint32
    sequence: int  # uint32
    stamp: float
    echo: float  # the receiver's last stamp plus the time it was held; NaN before the first
    ax: Array  # A_ij x_i, flat: x and y for each stage
    w: Array  # w_(i,j),i, likewise
    velocity: Point
    order_version: int  # uint64
    stop_epoch: int  # uint64
    pulses: Sequence[int]  # uint32 each


class Role(IntEnum):
    IN_FORMATION = 0
    ON_ITS_WAY = 1  # by itself, to its place
    THERE = 2  # at that place, waiting for the others
    STUCK = 3  # it has no way there, so nobody waits for it
    IMMOBILE = 4  # it cannot move, so it is an obstacle
    ADRIFT = 5  # no edge leads from it to a robot that knows the goal


class Intent(NamedTuple):
    """What a body means to do. Places and velocities are x + iy, and robots are named by their index."""

    order_version: int = 0  # uint64
    route: int = 0  # uint64: the key of the route that it follows
    role: int = Role.IN_FORMATION
    velocity: complex = 0j
    pace: float = 0.0  # the most that it lets any robot of the formation drive at
    is_held: bool = False  # it cannot move just now
    center: complex = 0j  # where the formation's centre is, going by this robot
    hops: int = 0  # edges between it and a robot that knows the goal
    wish: complex = 0j  # the velocity that such a robot wants for the formation
    to_go: float = 0.0  # and how far off the goal is
    shape: int = 0  # uint32: a checksum of the slots and heading that it is changing to
    change: complex = 0j  # the metres of turning and of reshaping that are left
    change_rate: complex = 0j
    meeting: int = 0  # uint32: odd while the robots are apart; the highest wins
    meeting_place: complex = 0j
    all_there: int = 0  # for how many radio hops around it everybody is there
    way: tuple[complex, ...] = ()  # the corners of its own way, when it is by itself
    rank: float = 0.0  # above 0, it claims that way; the highest has right of way
    waits_for: int = -1
    yields_to: int = -1


class Route(NamedTuple):
    """A way for the formation's centre to the next waypoint. The highest key wins."""

    key: int  # uint64
    corners: tuple[complex, ...]


@dataclass(slots=True)
class Beacon:
    """Where a robot with a body is, and where it promises to stay. Heard by whoever is near."""

    sender: str
    cell: Cell  # the channel that it is sent on
    fingerprint: int  # uint64
    session: int  # uint32
    sequence: int  # uint32
    stamp: float
    position: Point
    stop: Point
    drift: Point
    leeway: float
    stop_epoch: int  # uint64
    pulses: Sequence[int]  # uint32 each
    relayed: bool = False  # the last words of a lost robot, repeated by one that heard them
    intent: Intent | None = None


@dataclass(frozen=True, slots=True)
class Sighting:
    """What a robot's lidar shows that the map does not, as points x + iy. Goes to every robot."""

    sender: str
    fingerprint: int  # uint64
    fixed: Points
    ages: Array  # seconds since each of those was seen
    shadows: Points  # unseen places behind them
    movers: Sequence[Mover]


@dataclass(frozen=True, slots=True)
class Order:
    """All that the swarm has been told so far. Goes to every robot; the highest version wins."""

    fingerprint: int  # uint64
    version: int  # uint64
    slots: tuple[Point, ...]  # one for each robot, for a formation that faces along x
    heading: float  # in force when no waypoint is
    waypoints: tuple[tuple[float, float, float], ...]  # x, y, heading; the last is the goal
    velocity: Point
    seconds_left: float  # for which `velocity` holds
    route: Route | None = None


Message = EdgeMessage | Beacon | Order | Sighting


@dataclass(frozen=True)
class Goal:
    """Send the formation's origin through `waypoints`: (x, y, heading), or NaN to keep the heading."""

    waypoints: tuple[tuple[float, float, float], ...]


@dataclass(frozen=True)
class Velocity:
    """Move the whole formation at `velocity`, in the shared frame, for `seconds`."""

    velocity: Point
    seconds: float = 1.0


@dataclass(frozen=True)
class Shape:
    """Take a named shape or, with an empty name, `points`. A spacing of 0 keeps the present one."""

    name: str = ""
    spacing: float = 0.0
    points: tuple[Point, ...] = ()


class Event(NamedTuple):
    """Something that a person should hear about, once."""

    level: str  # info, warning or error
    kind: str
    text: str


@dataclass(frozen=True)
class Status:
    state: str  # waiting, moving, resting, holding, stuck, stopped or fault
    detail: str  # why, in words
    position: Point  # NaN until the first measurement
    slot: Point  # as now ordered, turned to the heading
    target: Point | None
    place: Point  # where that slot is: the target, or else where the neighbours put it
    residual: float  # metres of disagreement on the worst edge
    neighbour_ages: dict[str, float]  # seconds since each was heard; inf if never
    neighbour_positions: dict[str, Point]  # as their edge messages imply
    wakeups: int
    edge_messages_sent: int
    dropped: dict[str, int]  # messages refused, by cause
    order_version: int
    stop_epoch: int  # odd while the emergency stop is latched
    guard_actions: int = 0  # how often the guard has had to change a command
