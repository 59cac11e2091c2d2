"""From a file's values to a scenario: defaults are filled in and shorthands spelled out."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.model import Robot, Safety, Scenario
from tripd_swarm.formation.shapes import match, rotate, shape_points
from tripd_swarm.scenario import limits
from tripd_swarm.scenario.assembly.custom import custom_fields, edge_weights
from tripd_swarm.scenario.assembly.graphs import graph
from tripd_swarm.scenario.keys import MPC, ROBOT, SAFETY, START, WALKER
from tripd_swarm.scenario.problems import Problems
from tripd_swarm.scenario.syntax.kinds import Values
from tripd_swarm.world.geometry import Box, Disc, Point
from tripd_swarm.world.occupancy import Map
from tripd_swarm.world.walker import Walker

_POSE_TOPICS = {"odometry": "odom", "pose": "pose", "tf": "/tf"}
_ROOM = 10.0  # metres that an arena left out leaves around everything


def expand(
    top: Values,
    robots: list[Values],
    edges: list[tuple[str, str]],
    floor: Map | None,
    folder: Path,
    problems: Problems,
) -> Scenario:
    """Values that were refused take their defaults here, so that the rest can still be checked."""
    arena = _box(top["arena"], "arena", problems) if top["arena"] else floor.extent if floor else None
    obstacles, unmapped = (_obstacles(top, key, problems) for key in ("obstacles", "unmapped"))
    spacing = top["spacing"] or max(1.0, *(5 * (robot["radius"] or 0.0) for robot in robots))
    starts = _starts(top, robots, arena, spacing)
    slots, places = _slots(top, robots, starts, spacing, problems)
    targets = _targets(top, robots, slots, problems)

    if not isinstance(top["edges"], list):
        usual = {"circle": "ring", "grid": "grid", None: "nearest"}.get(top["shape"], "chain")
        holders = np.argsort(places)
        pairs = graph(top["edges"] or usual, slots[holders])
        edges = [(robots[holders[a]]["name"], robots[holders[b]]["name"]) for a, b in pairs]
    if arena is None:
        things = np.array([*starts, *filter(None, targets)])
        room = _ROOM + np.ptp(slots, axis=0)
        low, high = np.clip(
            [things.min(axis=0) - room, things.max(axis=0) + room], -limits.DISTANCE, limits.DISTANCE
        )
        arena = Box(_point(np.floor(low)), _point(np.ceil(high)))
    mpc, safety = top["mpc"] or MPC.empty(), top["safety"] or SAFETY.empty()
    weights = edge_weights(top, [robot["name"] for robot in robots], edges, problems)
    customs = [
        custom_fields(robots[k], k, folder, problems) | {"edge_weights": own} for k, own in enumerate(weights)
    ]
    return Scenario(
        arena=arena,
        step=mpc["step"],
        horizon=mpc["horizon"],
        robots=tuple(map(_robot, robots, starts, slots, targets, customs)),
        edges=tuple(edges),
        obstacles=obstacles,
        safety=Safety(**{key: safety[key] for key in SAFETY.keys}),
        heading=top["heading"],
        frame=top["frame"],
        face_heading=top["face_heading"],
        map=floor,
        unmapped=unmapped,
        walkers=tuple(_walkers(top, problems)),
    )


def _point(values: Array) -> Point:
    return float(values[0]), float(values[1])


def _has(values: Values, keys: tuple[str, str], path: str, problems: Problems) -> bool:
    for key in keys:
        if key not in values.lines:
            problems.add(values.line, path, f"has no {key}; give {' and '.join(keys)}")
    return all(key in values.given for key in keys)


def _box(values: Values, path: str, problems: Problems) -> Box | None:
    if not _has(values, ("min", "max"), path, problems):
        return None
    if not np.less(values["min"], values["max"]).all():
        problems.add(
            values.line_of("min"), path, "min and max are reversed or equal; min must be less in x and in y"
        )
        return None
    return Box(values["min"], values["max"])


def _obstacles(top: Values, key: str, problems: Problems) -> tuple[Disc | Box, ...]:
    listed = enumerate(top[key] or (), 1)
    found = (_obstacle(values, f"{key}[{k}]", problems) for k, (_, values) in listed if values)
    return tuple(filter(None, found))


def _walkers(top: Values, problems: Problems) -> Iterator[Walker]:
    for k, (_, values) in enumerate(top["walkers"] or (), 1):
        if not values or "path" in values.refused:
            continue
        if not values["path"]:
            problems.add(values.line, f"walkers[{k}]", "has no path; give at least one [x, y]")
        path = tuple(point for _, point in values["path"] or () if point)
        yield Walker(**{key: values[key] for key in WALKER.keys} | {"path": path})


def _obstacle(values: Values, path: str, problems: Problems) -> Disc | Box | None:
    is_disc, is_box = (bool(values.lines.keys() & keys) for keys in ({"center", "radius"}, {"min", "max"}))
    if is_disc == is_box:
        problems.add(values.line, path, "give either center and radius, or min and max")
        return None
    if is_box:
        return _box(values, path, problems)
    return (
        Disc(values["center"], values["radius"])
        if _has(values, ("center", "radius"), path, problems)
        else None
    )


def _starts(top: Values, robots: list[Values], arena: Box | None, spacing: float) -> Array:
    layout = top["start"] or START.empty()
    center = layout["center"] or (arena.center if arena else (0.0, 0.0))
    shape = layout["shape"].replace("polygon", "circle")
    places = np.round(center + shape_points(shape, len(robots), layout["spacing"] or spacing), 9)
    return np.array([robot["start"] or place for robot, place in zip(robots, places, strict=True)])


def _slots(
    top: Values, robots: list[Values], starts: Array, spacing: float, problems: Problems
) -> tuple[Array, list[int]]:
    """Each robot's slot, and its place along the shape."""
    count = len(robots)
    own = [robot for robot in robots if robot["slot"]]
    points = np.array([point or (0.0, 0.0) for _, point in top["points"] or ()])
    given = [key for key in ("shape", "points") if top[key]] + ["slot"] * bool(own)
    if len(given) > 1:
        problems.add(
            top.line_of(given[0]), given[0], f"{' and '.join(given)} each set the formation; keep one"
        )
    if top["spacing"] and "shape" not in top.lines and "start" not in top.lines:
        problems.add(top.line_of("spacing"), "spacing", "has no shape to space; add `shape`, or remove it")
    if top["points"] and len(points) != count:
        problems.add(
            top.line_of("points"), "points", f"has {len(points)} for {count} robots; give one for each"
        )
    elif top["shape"] or top["points"]:
        points = shape_points(top["shape"], count, spacing) if top["shape"] else points
        points = np.round(rotate(points, top["heading"]), 9) + 0.0
        places = match(starts, points)
        return points[places], places
    slots = starts - starts.mean(axis=0)
    for k, robot in enumerate(robots):
        if robot["slot"]:
            slots[k] = robot["slot"]
        elif own and "slot" not in robot.refused:
            problems.add(
                robot.line, f"robots[{k + 1}].slot", "is missing, though other robots have one; add it"
            )
    return slots, list(range(count))


def _targets(top: Values, robots: list[Values], slots: Array, problems: Problems) -> list[Point | None]:
    leaders = top["leaders"]
    if "leaders" in top.lines and "goal" not in top.lines:
        problems.add(top.line_of("leaders"), "leaders", "have no goal to know; add `goal`, or remove them")
    if leaders == []:
        problems.add(top.line_of("leaders"), "leaders", "is empty, so nobody knows the goal; name a robot")
    if leaders == "tip":
        names = {robots[int(np.argmin(np.round(np.linalg.norm(slots, axis=1), 6)))]["name"]}
    else:
        names = {robot["name"] for robot in robots} if leaders == "all" else {name for _, name in leaders}
    return [
        _point(top["goal"] + slot)
        if top["goal"] and robot["name"] in names and "target" not in robot.given
        else robot["target"]
        for robot, slot in zip(robots, slots, strict=True)
    ]


def _robot(values: Values, start: Array, slot: Array, target: Point | None, custom: dict[str, Any]) -> Robot:
    fields = {key: values[key] for key in ROBOT.keys if key != "terminal_weight"} | custom
    fields |= {
        "start": _point(start),
        "slot": _point(slot),
        "target": target,
        "radius": values["radius"] or 0.0,
    }
    fields["max_wheel_speed"] = values["max_wheel_speed"] or max(*map(abs, values["velocity_bounds"]), 1e-3)
    fields["pose_topic"] = values["pose_topic"] or _POSE_TOPICS[values["pose_source"]]
    for key in ("command_topic", "pose_topic", "base_frame", "scan_topic"):
        fields[key] = fields[key] and fields[key].replace("{name}", values["name"])
    return Robot(**fields)
