"""Every key of a scenario file, declared once for the reader, the schema and the reference page."""

from __future__ import annotations

from collections.abc import Collection

from tripd_swarm.formation.shapes import SHAPES
from tripd_swarm.scenario import limits, units
from tripd_swarm.scenario.problems import suggestion
from tripd_swarm.scenario.syntax.foreign import keys_meant
from tripd_swarm.scenario.syntax.kinds import (
    Choice,
    Either,
    FileName,
    Flag,
    Key,
    Many,
    Named,
    Number,
    Options,
    Row,
    Table,
    Text,
)
from tripd_swarm.scenario.syntax.weights import Weights

VERSION = 1
ENTRY_POINTS = "tripd_swarm.extensions"
GRAPHS = ("chain", "ring", "grid", "star", "tree", "complete", "nearest")


def _remedy(name: str, here: Collection[str]) -> str:
    """For an unknown key, which may be another tool's name for one, or belong elsewhere in the file."""
    meant = keys_meant(name)
    if not any(key in here for key in meant):
        homes = {"at the top level": SCENARIO, "under `defaults` or a robot": ROBOT}
        homes |= {"under `mpc`": MPC, "under `safety`": SAFETY}
        for key in (name, *meant):
            for home, table in homes.items():
                if key in table.keys:
                    return f"use {key!r}, {home}"
    return suggestion(name, here, meant)


def _seconds(low: float, high: float, usual: float | None = None) -> Number:
    return Number(low, high, unit=units.SECONDS, usual=usual or high)


# What is usual is generous: nearly any ground robot stays under it, and nearly any slip of unit goes over.
_FASTEST = 20.0
_COORDINATE = Number(-limits.DISTANCE, limits.DISTANCE, unit=units.METRES)
_POINT = Row(
    _COORDINATE,
    "[x, y]",
    extra="there is no z, and an angle goes in a robot's `yaw` or the formation's `heading`",
)
_VELOCITIES = Row(
    Number(-1e6, 1e6, unit=units.SPEED, usual=_FASTEST), "[low, high]", ascending=True, single="max_speed"
)
_INPUTS = Row(Number(-1e6, 1e6, unit=units.ACCELERATION, usual=40), "[low, high]", ascending=True)
_SPEED = Number(1e-3, 1e6, unit=units.SPEED, usual=_FASTEST)
_LENGTH = Number(1e-3, 1e4, unit=units.METRES)
_ANGLE = Number(-100, 100, unit=units.RADIANS, usual=units.FULL_TURN)
_POSE = Row(
    _COORDINATE,
    "[x, y, yaw]",
    last=Number(-limits.DISTANCE, limits.DISTANCE, unit=units.RADIANS, usual=units.FULL_TURN),
)
_WEIGHT = Weights((2,), "a number, [x, y], or a 2×2 matrix")
_NAME = Text(
    r"[A-Za-z_][A-Za-z0-9_]*",
    "a name that ROS accepts: letters, digits and underscores, with no digit first, such as robot_1",
)
_WORD = r"(?:[A-Za-z_]|\{name\})(?:[A-Za-z0-9_]|\{name\})*"
_TOPIC = Text(rf"/?{_WORD}(?:/{_WORD})*", "a ROS topic name, such as odom or /mocap/{name}/pose")
_FRAME = Text(r"[A-Za-z0-9_{][A-Za-z0-9_{}/.-]*", "a tf frame with no leading slash")
_COEFFICIENTS = Row(Number(-1e6, 1e6), "[x, y]")
_LIMIT = Number(-1e9, 1e9)

CONSTRAINT = Table(
    {
        "position": Key(_COEFFICIENTS, "Multiplies the position of the robot's centre.", (0.0, 0.0)),
        "velocity": Key(_COEFFICIENTS, "Multiplies its velocity.", (0.0, 0.0)),
        "input": Key(_COEFFICIENTS, "Multiplies the input that leads to that state.", (0.0, 0.0)),
        "min": Key(_LIMIT, "The least that the sum of those products may be.", otherwise="no limit"),
        "max": Key(_LIMIT, "The most that it may be.", otherwise="no limit"),
        "name": Key(Text(".+", "a few words"), "What messages call it.", otherwise="its number"),
    },
    _remedy,
)
EXTENSION = Table(
    {
        "module": Key(
            FileName(),
            "A `.py` file, absolute or relative to the scenario, or the name of a module to import.",
            otherwise="from `entry_point`",
        ),
        "entry_point": Key(
            Text("[A-Za-z0-9_.-]+", "an entry point's name"),
            f"One that an installed package offers in the group `{ENTRY_POINTS}`.",
            otherwise="from `module`",
        ),
        "function": Key(
            Text("[A-Za-z_][A-Za-z0-9_]*", "a Python name"), "The function in that module to call.", "extend"
        ),
        "options": Key(Options(), "Passed to the function as keyword arguments.", otherwise="none"),
    },
    _remedy,
)
_CONSTRAINTS = Many(CONSTRAINT, limits.CONSTRAINTS, "a list of constraints")

_SHARED = {
    "start": Key(_POINT, "Where it stands, at rest, in the shared frame.", otherwise="its place in `start`"),
    "yaw": Key(_ANGLE, "The way it faces at the start.", 0.0),
    "slot": Key(
        _POINT,
        "Its place in the formation, in the shared frame's axes.",
        otherwise="from `shape` or `points`, else as the robots start",
    ),
    "target": Key(
        _POINT,
        "Where it wants to be. Without one it follows its neighbours.",
        otherwise="from `goal`, else none",
    ),
    "time_constant": Key(Number(1e-3, 1e9), "t_d in v' = -v/t_d + u.", 5.0),
    "velocity_bounds": Key(_VELOCITIES, "Its velocity along each axis of the shared frame.", (-2.0, 2.0)),
    "max_speed": Key(_SPEED, "A limit on its speed in any direction, in m/s.", otherwise="only its bounds"),
    "input_bounds": Key(
        _INPUTS,
        "Its input u, an acceleration, along each axis. The smaller one is also how hard it can brake.",
        (-2.0, 2.0),
    ),
    "position_weight": Key(
        _WEIGHT, "Multiplies half the squared distance from the target, at every stage.", 1.0
    ),
    "velocity_weight": Key(_WEIGHT, "Multiplies half the squared velocity.", 0.1),
    "input_weight": Key(_WEIGHT, "Multiplies half the squared input.", 0.1),
    "formation_weight": Key(
        _WEIGHT, "Multiplies half the squared formation error towards each neighbour.", 10.0
    ),
    "terminal_weight": Key(
        Weights((2, 4), "a number, [x, y], [x, y, vx, vy], or a 2×2 or 4×4 matrix"),
        "Added at the last stage: to `position_weight`, or in the longer forms to the whole state's weight.",
        otherwise="none",
    ),
    "constraints": Key(
        Either((_CONSTRAINTS, Named(_CONSTRAINTS, CONSTRAINT))),
        "Linear limits on its state and input, at every stage of its plan.",
        otherwise="only its bounds",
    ),
    "extensions": Key(
        Many(Either((FileName(), EXTENSION)), limits.EXTENSIONS, "a list of modules or extensions"),
        "Python functions that [add costs or constraints](extending.md). Reading a file never runs them.",
        otherwise="none",
    ),
    "radius": Key(
        Number(0, 1e3, unit=units.METRES, usual=4), "Its body.", otherwise="a point that avoids nothing"
    ),
    "drive": Key(Choice(("holonomic", "differential")), "How it moves.", "holonomic"),
    "reverse": Key(
        Flag(), "`false` for a differential robot that cannot back up. It turns round instead.", True
    ),
    "wheel_separation": Key(
        Number(1e-3, 1e4, unit=units.METRES, usual=4), "Between a differential robot's wheels.", 0.3
    ),
    "max_wheel_speed": Key(
        _SPEED, "At a differential robot's tyre, in m/s.", otherwise="its larger velocity bound"
    ),
    "max_turn_rate": Key(
        Number(1e-3, 100, unit=units.TURN_RATE, usual=20),
        "A differential robot's, or any robot's under `face_heading`.",
        2.5,
    ),
    "command": Key(Choice(("twist", "twist_stamped")), "The type of its velocity commands.", "twist"),
    "command_topic": Key(_TOPIC, "Where commands go. A relative topic is under the robot's name.", "cmd_vel"),
    "watchdog": Key(
        Flag(),
        "`true` for a base that never times a command out. A second process sends zero if the node dies.",
        False,
    ),
    "pose_source": Key(
        Choice(("odometry", "pose", "tf")),
        "nav_msgs/Odometry, geometry_msgs/PoseStamped from motion capture, or tf.",
        "odometry",
    ),
    "pose_topic": Key(_TOPIC, "Where the pose comes from.", otherwise="`odom`, `pose` or `/tf`"),
    "odometry_origin": Key(
        Choice(("world", "start")),
        "`start` if the pose reads zero at the robot's `start` and `yaw`, as wheel odometry does. "
        "Motion capture and tf seldom do.",
        "world",
    ),
    "up_axis": Key(
        Choice(("z", "y")),
        "The axis of its poses that points up. With `y`, their x and -z are the shared frame's x and y.",
        otherwise="z, and it stands still if the poses are evidently Y-up",
    ),
    "base_frame": Key(_FRAME, "Its body's frame, for tf and stamped commands.", "{name}/base_link"),
    "scan_topic": Key(
        _TOPIC,
        "Its lidar's sensor_msgs/LaserScan. A relative topic is under the robot's name.",
        otherwise="it senses nothing",
    ),
    "scan_pose": Key(_POSE, "Where the lidar sits on the body, with x forwards.", otherwise="from tf"),
}
DEFAULTS = Table(_SHARED, _remedy)
ROBOT = Table(
    {"name": Key(_NAME, "Its ROS namespace. `{name}` in a topic or frame stands for it.")} | _SHARED, _remedy
)

ARENA = Table({"min": Key(_POINT, "The lower left corner."), "max": Key(_POINT, "The upper right corner.")})
MPC = Table(
    {
        "step": Key(Number(0.01, 10, unit=units.PERIOD, usual=4), "Seconds between stages.", 0.1),
        "horizon": Key(Number(1, limits.HORIZON, whole=True), "Stages planned.", 15),
    },
    _remedy,
)
START = Table(
    {
        "shape": Key(Choice(("polygon", *SHAPES)), "How the robots stand. A polygon is a circle.", "polygon"),
        "center": Key(_POINT, "Where that shape's origin is.", otherwise="the arena's centre, else [0, 0]"),
        "spacing": Key(_LENGTH, "Between neighbours in it.", otherwise="the formation's spacing"),
    },
    _remedy,
)
OBSTACLE = Table(
    {
        "center": Key(_POINT, "A disc's centre."),
        "radius": Key(_LENGTH, "A disc's radius."),
        "min": Key(_POINT, "A box's lower left corner."),
        "max": Key(_POINT, "A box's upper right corner."),
    },
    _remedy,
)
WALKER = Table(
    {
        "path": Key(
            Many(_POINT, limits.OBSTACLES, "a list of [x, y]"), "The way to walk. With one point, it stands."
        ),
        "speed": Key(Number(1e-3, 100, unit=units.SPEED, usual=5), "In m/s.", 1.0),
        "radius": Key(Number(1e-3, 1e3, unit=units.METRES, usual=2), "Its body, a disc.", 0.25),
        "wait": Key(_seconds(0, 1e6), "Seconds for which it stands at the first point.", 0.0),
        "repeat": Key(Flag(), "Whether it walks to and fro, or stays at the last point.", True),
    },
    _remedy,
)
SAFETY = Table(
    {
        "margin": Key(
            Number(0, 100, unit=units.METRES, usual=1.5),
            "Metres kept between two bodies, and half of it from anything else. It must cover errors "
            "of pose and tracking.",
            0.05,
        ),
        "max_delay": Key(_seconds(0, 2), "The longest that a message may take.", 0.3),
        "reaction_time": Key(
            _seconds(0.1, 5), "The longest that a base keeps a command, or takes to act on a new one.", 0.25
        ),
        "neighbour_timeout": Key(
            _seconds(1, 600, usual=120), "Silence after which a robot counts as lost.", 3.0
        ),
        "odometry_timeout": Key(
            _seconds(0.1, 10), "Age of its own pose or scan at which a robot stops.", 0.5
        ),
        "hold_timeout": Key(
            _seconds(1, 1e6), "How long the others wait for a robot that is held, before they go on.", 20.0
        ),
        "quorum": Key(
            Flag(),
            "Bodies move only while they hear a majority. Turn it off only if the network cannot split.",
            True,
        ),
    },
    _remedy,
)
MAP = Table(
    {
        "image": Key(FileName(), "A PGM, PNG or BMP image, absolute or relative to this file."),
        "resolution": Key(Number(1e-4, 100), "The side of a cell."),
        "origin": Key(_POSE, "The pose of the image's lower left corner."),
        "negate": Key(Flag(digits=True), "Whether white is occupied, and black free.", 0),
        "free_thresh": Key(Number(0, 1), "A cell whose occupancy is under this is free."),
        "occupied_thresh": Key(Number(0, 1), "A cell whose occupancy is over this is never free."),
        "mode": Key(
            Choice(("trinary", "scale", "raw")), "In `raw`, a grey is an occupancy in percent.", "trinary"
        ),
    }
)
_ROBOTS = Many(Either((_NAME, ROBOT)), limits.ROBOTS, "a list of names or robots")
_EDGE = Row(_NAME, "[name, name]", extra="an edge's weight goes in `edge_weights`")
_OBSTACLES = Many(OBSTACLE, limits.OBSTACLES, "a list of discs and boxes")
SCENARIO = Table(
    {
        "version": Key(Number(1, 1e9, whole=True), "The file format's version.", VERSION),
        "arena": Key(ARENA, "The walls.", otherwise="the map's extent, else 10 m beyond everything"),
        "map": Key(
            Either((FileName(), MAP)),
            "A Nav2 map's YAML file, absolute or relative to the scenario, or that file's keys.",
            otherwise="none",
        ),
        "mpc": Key(MPC, "The planning horizon.", otherwise="see below"),
        "defaults": Key(
            DEFAULTS, "Robot keys for every robot. A robot overrides them key by key.", otherwise="none"
        ),
        "robots": Key(
            Either(
                (
                    Number(1, limits.ROBOTS, whole=True),
                    _ROBOTS,
                    Named(_ROBOTS, ROBOT),
                )
            ),
            "The robots. A count names them r1, r2 and so on.",
        ),
        "start": Key(START, "Where robots without a `start` of their own stand.", otherwise="see below"),
        "shape": Key(
            Choice(SHAPES),
            "A named formation. Robots are matched to its slots so that their paths are short and do "
            "not cross.",
            otherwise="none",
        ),
        "spacing": Key(
            _LENGTH,
            "Between neighbouring slots of `shape`.",
            otherwise="five times the largest radius, and at least 1",
        ),
        "points": Key(
            Many(_POINT, limits.ROBOTS, "a list of [x, y]"),
            "A formation of your own, matched like `shape`.",
            otherwise="none",
        ),
        "heading": Key(
            _ANGLE, "The way the formation faces. It turns `shape` and `points`, but not `slot`.", 0.0
        ),
        "face_heading": Key(
            Flag(), "Whether robots that have arrived turn to the formation's heading.", False
        ),
        "goal": Key(
            _POINT,
            "Where the formation's origin goes: an arrow's tip, another shape's centre, or slot [0, 0].",
            otherwise="none",
        ),
        "leaders": Key(
            Either((Choice(("all", "tip")), Many(_NAME, limits.ROBOTS, "a list of names"))),
            "Who knows `goal`. `tip` is the robot nearest the formation's origin.",
            "all",
        ),
        "edges": Key(
            Either((Choice(GRAPHS), Many(_EDGE, limits.EDGES, "a list of [name, name]"))),
            "Who talks to whom. A named graph runs along the shape, or down the list of robots; "
            "`nearest` is the shortest tree over the slots.",
            otherwise="`ring` for a circle, `grid` for a grid, `chain` for other shapes, else `nearest`",
        ),
        "edge_weights": Key(
            Many(
                Row(_NAME, "[name, name, weight]", last=_WEIGHT),
                limits.EDGES,
                "a list of [name, name, weight]",
            ),
            "For these edges, a weight that both ends use in place of their `formation_weight`.",
            otherwise="none",
        ),
        "obstacles": Key(
            Either((_OBSTACLES, Named(_OBSTACLES, OBSTACLE))),
            "What robots with a radius keep clear of, besides the map's walls.",
            otherwise="none",
        ),
        "unmapped": Key(
            Either((_OBSTACLES, Named(_OBSTACLES, OBSTACLE))),
            "Obstacles that a simulator has and the robots are not told of. Only a lidar shows them.",
            otherwise="none",
        ),
        "walkers": Key(
            Many(WALKER, limits.WALKERS, "a list of walkers"),
            "People on the built-in plant. They walk on whatever the robots do.",
            otherwise="none",
        ),
        "safety": Key(SAFETY, "What the collision guarantee may assume.", otherwise="see below"),
        "frame": Key(_FRAME, "The name of the shared frame.", "map"),
    },
    _remedy,
)
