"""What one robot shows of itself and its world: markers for RViz, and a feed. Drawn only while watched."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from tripd_swarm.control import Controller
from tripd_swarm.formation.model import Scenario
from tripd_swarm.ros import topics
from tripd_swarm.ros.convert import set_pose
from tripd_swarm.ros.operator.feed import Feed
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.sim.recorder import SENSED_CELL, rows_of
from tripd_swarm.world.geometry import Box, Disc, pair
from tripd_swarm.world.occupancy import Map, sketch

_PERIOD = 0.2
_MAP_PERIOD = 5  # seconds; the map's marker is large, and never changes
_MAP_RECTANGLES = 2500  # 360 kB, and a few milliseconds to send
_SENSED_PERIOD = 1.0
_SENSED_POINTS = 500  # a few milliseconds to send
_TAN, _BROWN, _RED = (0.9, 0.8, 0.6, 0.6), (0.57, 0.25, 0.05, 0.9), (0.96, 0.25, 0.37, 1.0)
_BLUE, _GREEN, _GREY = (0.15, 0.45, 0.85, 1.0), (0.2, 0.7, 0.4, 0.5), (0.5, 0.5, 0.5, 0.9)


class Display:
    """A lean node has only the feed."""

    def __init__(self, node: PolledNode, scenario: Scenario, name: str, controller: Controller) -> None:
        self._feed = Feed(node, scenario, name, controller)
        self._markers = None if node.is_lean else _Markers(node, scenario, name, controller)

    def draw(self) -> None:
        self._feed.publish()
        if self._markers:
            self._markers.draw(self._feed.run_time)


class _Markers:
    def __init__(self, node: PolledNode, scenario: Scenario, name: str, controller: Controller) -> None:
        self._node, self._scenario, self._name, self._controller = node, scenario, name, controller
        self._path = node.create_publisher(Path, f"{name}/plan", topics.reliable())
        self._markers = node.create_publisher(MarkerArray, topics.MARKERS, topics.reliable())
        self._drawn = self._map_drawn = self._sensed_drawn = -math.inf
        self._map = self._map_markers(scenario.map) if scenario.map else None
        if self._map:  # a publisher of its own, or the next markers would replace it before it has arrived
            self._maps = node.create_publisher(MarkerArray, topics.MARKERS, topics.reliable())

    def draw(self, run_time: float) -> None:
        if time.monotonic() - self._drawn < _PERIOD:
            return
        self._drawn = time.monotonic()
        if self._path.get_subscription_count():
            path = Path(
                header=Header(frame_id=self._scenario.frame, stamp=self._node.get_clock().now().to_msg())
            )
            for x, y in self._controller.plan.tolist():
                path.poses.append(PoseStamped(header=path.header))
                set_pose(path.poses[-1].pose, x, y)
            self._path.publish(path)
        if self._markers.get_subscription_count():
            self._markers.publish(
                MarkerArray(markers=[*self._robot(), *self._sensed(), *self._world(run_time)])
            )
            if self._map and self._drawn - self._map_drawn >= _MAP_PERIOD:
                self._map_drawn = self._drawn
                self._maps.publish(self._map)

    def _robot(self) -> Iterator[Any]:
        status, me = self._controller.status(self._node.seconds()), self._scenario.index[self._name]
        if math.isnan(status.position[0]):
            return
        size = max(2 * self._scenario.robots[me].radius, 0.2)
        yield self._marker("robots", me, Marker.CYLINDER, status.position, (size, size, 0.2), _BLUE)
        yield self._marker("slots", me, Marker.CYLINDER, status.place, (size, size, 0.02), _GREEN)
        ends = [end for j in status.neighbour_positions.values() for end in (status.position, j)]
        if ends:
            yield self._marker("edges", me, Marker.LINE_LIST, (0, 0), (0.03, 0, 0), _BLUE, ends)
        yield self._marker(
            "plans",
            me,
            Marker.LINE_STRIP,
            (0, 0),
            (0.02, 0, 0),
            _GREEN,
            [status.position, *self._controller.plan.tolist()],
        )

    def _sensed(self) -> Iterator[Any]:
        if self._drawn - self._sensed_drawn < _SENSED_PERIOD:
            return
        self._sensed_drawn = self._drawn
        if count := len(points := self._controller.sensed):
            some = rows_of(points[:: math.ceil(count / _SENSED_POINTS)]).tolist()
            me, size = self._scenario.index[self._name], (SENSED_CELL, SENSED_CELL, 0.1)
            yield self._marker("sensed", me, Marker.CUBE_LIST, (0, 0), size, _RED, some)

    def _world(self, run_time: float) -> Iterator[Any]:
        """Every robot draws the same markers, so that they outlive any one robot."""
        (left, bottom), (right, top) = self._scenario.arena.min, self._scenario.arena.max
        corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
        yield self._marker("arena", 0, Marker.LINE_STRIP, (0, 0), (0.05, 0, 0), _GREY, corners)
        yield from self._solids("obstacles", self._scenario.obstacles, _GREY)
        yield from self._solids("unmapped", self._scenario.unmapped, _TAN)
        walkers = [Disc(pair(walker.position(run_time)), walker.radius) for walker in self._scenario.walkers]
        yield from self._solids("walkers", walkers, _BROWN)

    def _solids(self, group: str, items: Sequence[Disc | Box], colour: Sequence[float]) -> Iterator[Any]:
        for k, item in enumerate(items):
            if isinstance(item, Disc):
                kind, size = Marker.CYLINDER, (2 * item.radius, 2 * item.radius)
            else:
                kind, size = Marker.CUBE, item.size
            yield self._marker(group, k, kind, item.center, (*size, 0.5), colour)

    def _map_markers(self, floor: Map) -> Any:
        """Built before the robot moves, since that would hold up a command."""
        vertices = []
        for left, bottom, right, top in sketch(floor, _MAP_RECTANGLES):
            a, b, c, d = (
                pair(floor.corner + floor.step * complex(*cell))
                for cell in ((left, bottom), (right, bottom), (right, top), (left, top))
            )
            vertices += [a, b, c, a, c, d]
        if not vertices:
            return None
        marker = self._marker("map", 0, Marker.TRIANGLE_LIST, (0, 0), (1, 1, 1), _GREY, vertices)
        marker.lifetime.sec = 3 * _MAP_PERIOD
        return MarkerArray(markers=[marker])

    def _marker(
        self,
        group: str,
        number: int,
        kind: int,
        position: Sequence[float],
        size: Sequence[float],
        colour: Sequence[float],
        points: Sequence[Sequence[float]] = (),
    ) -> Any:
        marker = Marker(
            ns=group, id=number, type=kind, color=ColorRGBA(**dict(zip("rgba", colour, strict=True)))
        )
        marker.header.frame_id, marker.lifetime.sec = self._scenario.frame, 2
        set_pose(marker.pose, position[0], position[1])
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, size)
        marker.points = [Point(x=float(x), y=float(y)) for x, y in points]
        return marker
