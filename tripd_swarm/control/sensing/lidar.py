"""A robot's own scans: each is placed where the robot was, less the walls and robots that it knows of."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.control.estimation.trail import Trail
from tripd_swarm.control.messages import COMMAND_PERIOD
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Region
from tripd_swarm.world.occupancy import Mask
from tripd_swarm.world.sensed.memory import Memory
from tripd_swarm.world.sensed.movers import MOST_MOVERS, WALKING, Mover, Movers
from tripd_swarm.world.sensed.scan import Rays, Reader, Scan
from tripd_swarm.world.sensed.view import NOISE, View

_REACH = 20.0  # berths, beyond the distance that a robot needs to stop twice, within which hits are used
_WALL = (
    0.08  # metres from a mapped wall at which a hit is still that wall: the map's cell and the pose's error
)
_LONGEST_WAIT = 0.3  # seconds for a pose that is as new as a scan
_KEPT_VIEWS = 12
_TOUCH = 0.7  # seconds for which a touch holds

Silhouettes = Callable[
    [float, complex, float], Sequence[Region]
]  # of other robots: when, near where, how far


class Lidar:
    def __init__(
        self, scenario: Scenario, robot: Robot, memory: Memory, trail: Trail, silhouettes: Silhouettes
    ) -> None:
        self._memory, self._trail, self._silhouettes = memory, trail, silhouettes
        self._terrain, self._berth = scenario.fleet.terrain, scenario.fleet.berth(robot.radius)
        self._reach = _REACH * self._berth + robot.top_speed**2 / robot.braking
        self._reader, self._timeout = Reader(robot.radius, self._reach), scenario.safety.odometry_timeout
        self._waiting: deque[tuple[float, Scan]] = deque(maxlen=8)
        self._problem = ""
        self._movers = Movers()
        self.views: deque[View] = deque(maxlen=_KEPT_VIEWS)  # from places well apart, and the newest
        self.taken = self.middle = -math.inf  # the times of the last scan's end and middle
        self._touched = -math.inf  # when something was last within the body
        self.range, self.blind = 0.0, list[complex]()  # the directions are in the body frame

    def add(self, t: float, scan: Scan) -> None:
        numbers = scan.angle_min, scan.angle_increment, scan.range_min, scan.seconds, *scan.mount
        is_sound = math.hypot(*numbers) < 1e3 and abs(scan.angle_increment) > 1e-6 and 0 <= scan.seconds <= 1
        if is_sound and len(scan.ranges) > 1 and scan.range_max > scan.range_min:
            self._waiting.append((t, scan))
        else:
            self._problem = "its scans have no rays, or angles, times or limits that make no sense"

    def movers(self, t: float) -> list[Mover]:
        """Someone who touches this robot cannot be followed, and may leave it any way."""
        movers = self._movers.at(t)
        if t - self._touched < _TOUCH and self.views:
            movers.insert(0, Mover(self.views[-1].origin, self._berth, 0j, WALKING))
        return movers[:MOST_MOVERS]

    def fault(self, t: float) -> str:
        if t - self.taken <= self._timeout:
            return ""
        late = f"its last scan is over {self._timeout:g} s old" if self.views else "no scan yet"
        return self._problem or late

    def tick(self, t: float, *, is_placed: bool) -> bool:
        """Use the newest scan that the poses have caught up with. Returns whether there was one.

        A pose that is in doubt would smear what stands over the floor, but it still shows what moves.
        """
        due = None
        while self._waiting:
            then = self._waiting[0][0]
            if (
                then > self._trail.latest + COMMAND_PERIOD / 2
                and t < then + _LONGEST_WAIT / 3
                and then < t + 1
            ):
                break
            due = self._waiting.popleft()
        if due is None or not -_LONGEST_WAIT < self._trail.latest - due[0] < self._timeout:
            return False
        rays = self._reader.read(due[1])
        self._problem = "" if len(rays.ends) or rays.is_touched else "its scans hold no readings"
        if rays.is_touched:
            self.taken = self._touched = due[0]
        if len(rays.ends):
            self._use(*due, rays, is_placed=is_placed)
        return bool(len(rays.ends))

    def _use(self, t: float, scan: Scan, rays: Rays, *, is_placed: bool) -> None:
        self.taken, self.middle, self.range = t, t - scan.seconds / 2, rays.range
        if not rays.is_touched:  # that will pass, and is no reason to turn
            self.blind = rays.blind
        places, yaws = self._trail.at(t - scan.seconds * (1 - rays.shares))
        ends, k = places + rays.ends * np.exp(1j * yaws), len(places) // 2
        origin = complex(places[k]) + complex(*scan.mount[:2]) * cmath.rect(1.0, yaws[k])
        speed, turn = self._trail.rates(t - scan.seconds - scan.jitter)
        view = View(origin, ends, abs(scan.angle_increment), (speed * scan.jitter, turn * scan.jitter))
        hits = self._unknown(ends[rays.is_hit], view)
        is_moving = self._movers.find(t, view, hits)
        if is_placed:
            self._remember(t, view, hits, is_moving)
        if is_moving.any():
            is_moving[is_moving] = ~self._memory.is_settled(hits[is_moving])
        self._movers.follow(self.middle, view, hits, is_moving)

    def _remember(self, t: float, view: View, hits: Points, is_moving: Mask) -> None:
        if len(self.views) > 1 and abs(self.views[-1].origin - self.views[-2].origin) < 2 * self._berth:
            self.views.pop()
        self.views.append(view)
        self._memory.clear(t, view)
        if len(hits):
            order = np.argsort(np.abs(hits - view.origin))
            self._memory.mark(t, hits[order], _is_broad(hits, view)[order], is_moving[order])

    def _unknown(self, hits: Points, view: View) -> Points:
        """Less those that are too blurred to place, and those on a wall that is known or on another robot."""
        blur = view.blur(hits)
        is_new = (blur < self._berth) & (self._terrain.clearance(hits) > blur + _WALL)
        hits, blur = hits[is_new], blur[is_new] + NOISE
        for (start, end), radius in (
            self._silhouettes(self.middle, view.origin, self._reach) if len(hits) else ()
        ):
            along = (end - start) or 1e-9
            local = (hits - start) / along
            is_new = np.abs(local - np.minimum(np.maximum(local.real, 0), 1)) * abs(along) > radius + blur
            hits, blur = hits[is_new], blur[is_new]
        return hits


def _is_broad(hits: Points, view: View) -> Mask:
    """Whether the hits before and after it lie close by."""
    is_broad, is_close = np.zeros(len(hits), bool), view.are_joined(hits)
    is_broad[1:-1] = is_close[1:] & is_close[:-1]
    return is_broad
