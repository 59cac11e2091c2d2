"""A swarm and its world as plain, checked data. `tripd_swarm.scenario` builds it from a file."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from functools import cached_property

from tripd_swarm.digest import sha256
from tripd_swarm.errors import BadInput
from tripd_swarm.formation.custom.interface import Constraint
from tripd_swarm.formation.fleet import Fleet
from tripd_swarm.formation.weights import Matrix, Weight
from tripd_swarm.world.geometry import Box, Disc, Point
from tripd_swarm.world.occupancy import Map
from tripd_swarm.world.walker import Walker

Bounds = tuple[float, float]
WEIGHED = ("position", "velocity", "input", "formation")  # each has a `_weight` and may have a `_matrix`


@dataclass(frozen=True)
class Extension:
    """A user's function. It has a `call` once `scenario.with_extensions` has imported it."""

    module: str  # a file's absolute path, or a name to import; empty for an entry point
    entry_point: str
    function: str
    options: str  # as JSON, which can be compared and hashed
    origin: str = field(default="", compare=False)  # the file, line and key, to begin a message with
    call: Callable[..., object] | None = field(default=None, compare=False, repr=False)

    @property
    def is_file(self) -> bool:
        return self.module.endswith(".py")

    @property
    def name(self) -> str:
        """The same on every machine."""
        return f"{self.entry_point or os.path.basename(self.module)}:{self.function}"


@dataclass(frozen=True)
class Robot:
    """One robot. The fields are the scenario file's keys; a radius of 0 is a point.

    A weight that differs by direction is in its `_matrix`, and its `_weight` is then the most in any one.
    """

    name: str
    start: Point
    yaw: float
    slot: Point
    target: Point | None
    time_constant: float
    velocity_bounds: Bounds
    input_bounds: Bounds
    position_weight: float
    velocity_weight: float
    input_weight: float
    formation_weight: float
    radius: float
    drive: str
    wheel_separation: float
    max_wheel_speed: float
    max_turn_rate: float
    command: str
    command_topic: str
    pose_source: str
    pose_topic: str
    odometry_origin: str
    base_frame: str
    max_speed: float | None = None
    reverse: bool = True
    up_axis: str | None = None
    watchdog: bool = False
    scan_topic: str | None = None
    scan_pose: tuple[float, float, float] | None = None
    position_matrix: Matrix | None = None
    velocity_matrix: Matrix | None = None
    input_matrix: Matrix | None = None
    formation_matrix: Matrix | None = None
    terminal_matrix: Matrix | None = None  # over x, y, vx, vy
    edge_weights: tuple[tuple[str, Weight], ...] = ()  # by neighbour, and the same at the other end
    constraints: tuple[Constraint, ...] = ()
    extensions: tuple[Extension, ...] = ()

    def weight(self, of: str) -> Weight:
        """Of one of WEIGHED, as the scenario gave it."""
        weight: Weight = getattr(self, f"{of}_matrix") or getattr(self, f"{of}_weight")
        return weight

    def weight_towards(self, neighbour: str) -> Weight:
        return dict(self.edge_weights).get(neighbour, self.weight("formation"))

    @cached_property
    def is_pulled(self) -> bool:
        """Whether it pays anything for being away from a target."""
        last = self.terminal_matrix
        return bool(self.position_weight or (last and last[0][0] + last[1][1]))

    @cached_property
    def custom(self) -> tuple[object, ...]:
        """All in its own problem that is more than scalar weights and boxes, alike on every machine."""
        matrices = self.position_matrix, self.velocity_matrix, self.input_matrix, self.terminal_matrix
        extensions = [(extension.name, extension.options) for extension in self.extensions]
        parts = *matrices, [astuple(constraint) for constraint in self.constraints], extensions
        return parts if any(parts) else ()

    @cached_property
    def top_speed(self) -> float:
        """The most that it can do in any one direction."""
        speed = min(math.sqrt(2) * max(map(abs, self.velocity_bounds)), self.max_speed or math.inf)
        return min(speed, self.max_wheel_speed) if self.has_wheels else speed

    def speed_along(self, direction: complex) -> float:
        """The most that it can do this way. Its bounds are for each axis."""
        low, high = self.velocity_bounds
        shares = [part / (high if part > 0 else low) for part in (direction.real, direction.imag) if part]
        return min(abs(direction) / max(shares), self.top_speed) if shares else self.top_speed

    @cached_property
    def has_wheels(self) -> bool:
        return self.drive == "differential"

    @cached_property
    def may_be_placed_twice(self) -> bool:
        """Whether its start is to be added to poses of a kind that usually holds it already."""
        return self.odometry_origin == "start" and self.pose_source != "odometry"

    @property
    def origin(self) -> tuple[complex, float]:
        """Where, in the shared frame, its pose is said to read zero, and facing which way."""
        return (complex(*self.start), self.yaw) if self.odometry_origin == "start" else (0j, 0.0)

    @cached_property
    def size(self) -> float:
        """What small and large distances are measured against."""
        return self.radius or self.wheel_separation / 2

    @cached_property
    def braking(self) -> float:
        """The acceleration that it can manage in every direction. A point may have none but its drag."""
        return min(map(abs, self.input_bounds)) or self.top_speed / self.time_constant


@dataclass(frozen=True)
class Safety:
    """What the robots may assume about the network, their sensors and their bases."""

    margin: float
    max_delay: float
    reaction_time: float
    neighbour_timeout: float
    odometry_timeout: float
    quorum: bool
    hold_timeout: float = 20.0


@dataclass(frozen=True)
class Scenario:
    """A whole swarm. Slots are in the shared frame, for a formation that faces `heading`."""

    arena: Box
    step: float
    horizon: int
    robots: tuple[Robot, ...]
    edges: tuple[tuple[str, str], ...]
    obstacles: tuple[Disc | Box, ...]
    safety: Safety
    heading: float
    frame: str
    face_heading: bool = False
    map: Map | None = None
    unmapped: tuple[Disc | Box, ...] = ()  # like the walkers, known only to simulators and reports
    walkers: tuple[Walker, ...] = ()

    @cached_property
    def index(self) -> dict[str, int]:
        """Each robot's position in `robots`, by name."""
        return {robot.name: i for i, robot in enumerate(self.robots)}

    @cached_property
    def neighbours(self) -> dict[str, tuple[str, ...]]:
        """Each robot's neighbours, in the order of `robots`."""
        found: dict[str, set[str]] = {robot.name: set() for robot in self.robots}
        for a, b in self.edges:
            found[a].add(b)
            found[b].add(a)
        return {name: tuple(sorted(ends, key=self.index.__getitem__)) for name, ends in found.items()}

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet(self)

    @cached_property
    def goal(self) -> Point | None:
        """Where the robots with targets put the formation's origin, on average."""
        led = [complex(*r.target) - complex(*r.slot) for r in self.robots if r.target]
        return ((sum(led) / len(led)).real, (sum(led) / len(led)).imag) if led else None

    @cached_property
    def fingerprint(self) -> int:
        """64 bits over everything that two robots must agree on to work together.

        Rounded, because shapes are expanded with sines that differ in the last bit between CPUs.
        """
        numbers = [self.step, self.horizon, self.heading, *self.arena.min, *self.arena.max]
        for item in self.obstacles:
            numbers += [*item.center, item.radius] if isinstance(item, Disc) else [*item.min, *item.max]
        for r in self.robots:
            numbers += [*r.slot, *(r.target or ()), *r.velocity_bounds, *r.input_bounds, r.radius]
            numbers += [r.position_weight, r.velocity_weight, r.input_weight, r.formation_weight]
            numbers.append(r.time_constant)
        text = repr(([round(float(x), 6) + 0.0 for x in numbers], self.neighbours))
        text += self.map.digest if self.map else ""
        text += "".join(f" {r.name} {r.max_speed:.6f}" for r in self.robots if r.max_speed)
        for r in self.robots:
            if any(beyond := (r.custom, r.formation_matrix, r.edge_weights)):
                text += f" {r.name} {beyond}"
        return int.from_bytes(sha256(text.encode())[:8], "big")

    @cached_property
    def _unloaded(self) -> list[Extension]:
        return [extension for r in self.robots for extension in r.extensions if extension.call is None]

    def require_extensions(self) -> None:
        """Refuse to go on without code that the scenario names."""
        if self._unloaded:
            raise BadInput(
                f"{self._unloaded[0].origin}the extension {self._unloaded[0].name} is not loaded, since "
                "that runs its code. If you trust it, pass --load-extensions, set load_extensions:=true "
                "for a node or launch file, or call tripd_swarm.scenario.with_extensions in Python"
            )

    def robot(self, name: str) -> Robot:
        if name not in self.index:
            raise ValueError(f"the scenario has no robot {name!r}; it has {', '.join(self.index)}")
        return self.robots[self.index[name]]
