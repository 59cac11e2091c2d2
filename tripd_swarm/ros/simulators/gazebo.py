"""A scenario as a Gazebo world with wheeled robots, and the bridge between its topics and ROS's."""

from __future__ import annotations

import logging
import math
import os
import shutil
import subprocess
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.world.geometry import Box, Disc, on_segment, pair
from tripd_swarm.world.occupancy import Map, rectangles

_MASS = 2.0
_WALL = 0.1, 0.3  # thickness, and the height of walls and obstacles
_MAP_BOXES = 2500  # each is a shape for the physics engine to load and test
_TILE = 128  # cells along a side of the squares in which a larger map is taken
_BLUE, _DARK, _GREY, _FLOOR = "0.15 0.45 0.85 1", "0.1 0.1 0.1 1", "0.5 0.5 0.5 1", "0.9 0.9 0.9 1"


class Flavour(NamedTuple):
    """Gazebo was renamed after Fortress."""

    command: tuple[str, str]
    library: str
    namespace: str
    messages: str


HARMONIC = Flavour(("gz", "sim"), "gz-sim", "gz::sim", "gz.msgs")
FORTRESS = Flavour(("ign", "gazebo"), "ignition-gazebo", "ignition::gazebo", "ignition.msgs")


def installed_flavour() -> Flavour | None:
    """Gazebo Classic has a `gz` too, so each command is asked for its simulator's version."""
    flavours = (FORTRESS, HARMONIC) if os.environ.get("ROS_DISTRO") == "humble" else (HARMONIC, FORTRESS)
    for flavour in flavours:
        if shutil.which(flavour.command[0]):
            answer = subprocess.run(
                [*flavour.command, "--versions"], capture_output=True, text=True, check=False
            )
            if answer.stdout[:1].isdigit():
                return flavour
    return None


def wheel_radius(robot: Robot) -> float:
    return robot.radius / 4


def model(robot: Robot, flavour: Flavour) -> Element:
    """A disc on two driven wheels and two frictionless casters, all within the robot's radius."""
    if robot.drive != "differential" or not robot.radius:
        raise ValueError(f"Gazebo's robots have wheels: give {robot.name} `drive: differential` and a radius")
    if robot.wheel_separation > 1.5 * robot.radius + 1e-9:
        raise ValueError(
            f"the wheels of {robot.name} would stick out: set wheel_separation to "
            f"{1.5 * robot.radius:g} or less"
        )
    r, wheel = robot.radius, wheel_radius(robot)
    root = Element("model", name=robot.name)
    _add(root, pose=(*robot.start, wheel, 0, 0, robot.yaw))
    base = _link(root, "base_link", (0, 0, 0), _MASS, r / 2)
    _solid(base, "body", (0, 0, wheel / 2), _BLUE, "cylinder", radius=r, length=wheel)
    _solid(base, "nose", (0.6 * r, 0, wheel), _DARK, "sphere", radius=wheel / 2)
    for name, x in (("front", 0.75 * r), ("back", -0.75 * r)):
        # A hair above the floor, so that the wheels carry the weight.
        _solid(base, name, (x, 0, -0.498 * wheel), _DARK, "sphere", friction=0.0, radius=wheel / 2)
    if robot.scan_topic:
        _lidar(base, robot)
    for side, y in (("left", robot.wheel_separation / 2), ("right", -robot.wheel_separation / 2)):
        # Spheres touch the floor at one point, so the wheels are exactly their separation apart.
        _solid(
            _link(root, f"{side}_wheel", (0, y, 0), _MASS / 10, wheel / 1.5),
            "tyre",
            (0, 0, 0),
            _DARK,
            "sphere",
            radius=wheel,
        )
        joint = _add(
            SubElement(root, "joint", name=f"{side}_joint", type="revolute"),
            parent="base_link",
            child=f"{side}_wheel",
        )
        _add(SubElement(_add(SubElement(joint, "axis"), xyz=(0, 1, 0)), "limit"), lower=-1e16, upper=1e16)

    drive = _plugin(root, flavour, "diff-drive", "DiffDrive")
    _add(
        drive,
        left_joint="left_joint",
        right_joint="right_joint",
        wheel_separation=robot.wheel_separation,
        wheel_radius=wheel,
    )
    _add(drive, topic=f"/{robot.name}/cmd_vel", odom_topic=f"/{robot.name}/wheel_odom")
    odometry = _plugin(root, flavour, "odometry-publisher", "OdometryPublisher")
    _add(
        odometry,
        odom_topic=f"/{robot.name}/odom",
        robot_base_frame=robot.base_frame,
        odom_publish_frequency=20,  # any sooner, its first speeds are those of a leap from the origin
    )
    return root


def _lidar(link: Element, robot: Robot) -> None:
    """On a mast that other robots' lidars see, and that lies within its own least range."""
    (x, y, yaw), height = robot.scan_pose or (0.0, 0.0, 0.0), 2 * wheel_radius(robot)
    _solid(link, "mast", (x, y, height / 2 + height / 8), _DARK, "cylinder", radius=height / 4, length=height)
    sensor = _add(SubElement(link, "sensor", name="lidar", type="gpu_lidar"), pose=(x, y, height, 0, 0, yaw))
    lidar = SubElement(_add(sensor, topic=f"/{robot.name}/scan", update_rate=10, always_on="true"), "lidar")
    fan = {"samples": 360, "resolution": 1, "min_angle": -math.pi, "max_angle": math.pi - math.tau / 360}
    _add(SubElement(SubElement(lidar, "scan"), "horizontal"), **fan)
    _add(SubElement(lidar, "range"), min=robot.radius / 2, max=8.0, resolution=0.01)
    _add(SubElement(lidar, "noise"), type="gaussian", mean=0, stddev=0.01)


def world(scenario: Scenario, flavour: Flavour) -> str:
    root = Element("world", name="swarm")
    _add(SubElement(root, "physics", name="steady", type="ignored"), max_step_size=0.004, real_time_factor=1)
    for library, system in (
        ("physics", "Physics"),
        ("user-commands", "UserCommands"),
        ("scene-broadcaster", "SceneBroadcaster"),
    ):
        _plugin(root, flavour, library, system)
    if scenario.fleet.has_lidar:  # only then, since it needs to render
        _add(_plugin(root, flavour, "sensors", "Sensors"), render_engine="ogre2")
    _add(
        SubElement(root, "light", name="sun", type="directional"),
        diffuse="0.9 0.9 0.9 1",
        direction=(-0.4, 0.2, -1),
    )

    ground = SubElement(
        _add(SubElement(root, "model", name="swarm-arena"), static="true"), "link", name="ground"
    )
    arena, (thickness, height) = scenario.arena, _WALL
    _solid(ground, "floor", (*arena.center, 0), _FLOOR, "plane", normal=(0, 0, 1), size=arena.size)
    (left, bottom), (right, top) = arena.min, arena.max
    walls = [Box((x, bottom), (x + thickness, top)) for x in (left - thickness, right)]
    walls += [Box((left, y), (right, y + thickness)) for y in (bottom - thickness, top)]
    for number, item in enumerate([*scenario.obstacles, *scenario.unmapped, *walls], 1):
        name, where = f"obstacle_{number}", (*item.center, height / 2)
        if isinstance(item, Disc):
            _solid(ground, name, where, _GREY, "cylinder", radius=item.radius, length=height)
        else:
            _solid(ground, name, where, _GREY, "box", size=(*item.size, height))
    if scenario.map:
        root.append(_map_model(scenario, scenario.map))
    for robot in scenario.robots:
        root.append(model(robot, flavour))
        _add(root[-1][-1], odom_frame=scenario.frame)
    return document(root)


def _map_model(scenario: Scenario, floor: Map) -> Element:
    """Boxes exactly on the blocked cells. Coarser ones would narrow doors, so a large map loses far ones."""
    root = _add(
        Element("model", name="swarm-map"), static="true", pose=(*floor.origin[:2], 0, 0, 0, floor.origin[2])
    )
    link, height = SubElement(root, "link", name="walls"), _WALL[1]
    boxes = _nearest_first(scenario, floor)
    for number, box in enumerate(islice(boxes, _MAP_BOXES), 1):
        _solid(link, f"wall_{number}", (*box.center, height / 2), _GREY, "box", size=(*box.size, height))
    if next(boxes, None):
        logging.getLogger(__name__).warning(
            "warning: Gazebo gets only the %d pieces of the map's walls nearest the trip; the robots "
            "still avoid the rest. Crop the map, or clean its speckles, to see all of it",
            _MAP_BOXES,
        )
    return root


def _nearest_first(scenario: Scenario, floor: Map) -> Iterator[Box]:
    """In the map's own axes, tile by tile, by distance from the lines between starts and targets."""
    trips = [(complex(*r.start), complex(*(r.target or r.start))) for r in scenario.robots]

    def distance(tile: tuple[int, int]) -> float:
        middle = floor.corner + floor.step * complex(tile[1] + _TILE / 2, tile[0] + _TILE / 2)
        return min(abs(middle - on_segment(middle, *trip)) for trip in trips)

    height, width = floor.blocked.shape
    for row, column in sorted(product(range(0, height, _TILE), range(0, width, _TILE)), key=distance):
        for left, bottom, right, top in rectangles(floor.blocked[row : row + _TILE, column : column + _TILE]):
            low, high = complex(column + left, row + bottom), complex(column + right, row + top)
            yield Box(pair(floor.resolution * low), pair(floor.resolution * high))


def document(content: Element) -> str:
    sdf = Element("sdf", version="1.7")
    sdf.append(content)
    indent(sdf)
    return f'<?xml version="1.0"?>\n{tostring(sdf, encoding="unicode")}\n'


def bridge(scenario: Scenario, flavour: Flavour) -> list[dict[str, str]]:
    """The entries of parameter_bridge's config_file."""
    rows = [("/clock", "rosgraph_msgs/msg/Clock", "GZ_TO_ROS")]
    for name in scenario.index:
        if scenario.robot(name).scan_topic:
            rows.append((f"{name}/scan", "sensor_msgs/msg/LaserScan", "GZ_TO_ROS"))
        rows += [
            (f"{name}/cmd_vel", "geometry_msgs/msg/Twist", "ROS_TO_GZ"),
            (f"{name}/odom", "nav_msgs/msg/Odometry", "GZ_TO_ROS"),
        ]
    return [
        {
            "ros_topic_name": topic,
            "gz_topic_name": f"/{topic.lstrip('/')}",
            "ros_type_name": kind,
            "gz_type_name": f"{flavour.messages}.{kind.rpartition('/')[2]}",
            "direction": direction,
        }
        for topic, kind, direction in rows
    ]


def _add(parent: Element, /, **children: object) -> Element:
    for tag, value in children.items():
        SubElement(parent, tag).text = " ".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return parent


def _plugin(parent: Element, flavour: Flavour, library: str, system: str) -> Element:
    return SubElement(
        parent,
        "plugin",
        filename=f"{flavour.library}-{library}-system",
        name=f"{flavour.namespace}::systems::{system}",
    )


def _link(parent: Element, name: str, position: tuple[float, ...], mass: float, gyration: float) -> Element:
    link = _add(SubElement(parent, "link", name=name), pose=(*position, 0, 0, 0))
    inertia = mass * gyration**2
    _add(
        SubElement(_add(SubElement(link, "inertial"), mass=mass), "inertia"),
        ixx=inertia,
        iyy=inertia,
        izz=inertia,
        ixy=0,
        ixz=0,
        iyz=0,
    )
    return link


def _solid(
    link: Element,
    name: str,
    position: tuple[float, ...],
    colour: str,
    shape: str,
    friction: float = 1.0,
    **size: object,
) -> None:
    collision, visual = (SubElement(link, tag, name=f"{name}_{tag}") for tag in ("collision", "visual"))
    for part in (collision, visual):
        _add(SubElement(SubElement(_add(part, pose=(*position, 0, 0, 0)), "geometry"), shape), **size)
    _add(
        SubElement(SubElement(SubElement(collision, "surface"), "friction"), "ode"), mu=friction, mu2=friction
    )
    _add(SubElement(visual, "material"), ambient=colour, diffuse=colour)
