"""Checks of values against each other: can these robots stand, brake and fit?"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from tripd_swarm.formation.compact_split import unreachable_bound
from tripd_swarm.formation.custom.terms import MOST_ROWS, label
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.problem import edge_weight
from tripd_swarm.formation.room import IN_A_WALL, allows_standing, crowded_pairs, in_the_way, touches_map
from tripd_swarm.formation.weights import MOST_UNEVEN, as_array, extremes
from tripd_swarm.scenario.assembly.roster import where_given
from tripd_swarm.scenario.problems import Problems
from tripd_swarm.scenario.syntax.kinds import Values
from tripd_swarm.world.geometry import Region


def check(scenario: Scenario, top: Values, entries: list[Values], problems: Problems) -> None:
    def add(k: int, key: str, text: str) -> None:
        entry = entries[k]
        if key in entry.lines or key not in ("slot", "start"):
            problems.add(*where_given(entry, k, key), text)
        else:  # a shorthand put it there
            origin = (
                "start"
                if key == "start"
                else "points"
                if top["points"]
                else "spacing"
                if top["spacing"]
                else "shape"
            )
            problems.add(top.lines.get(origin, entry.line), origin, text)

    robots = scenario.robots
    for k, robot in enumerate(robots):
        for key, text in _robot_faults(scenario, robot):
            if not entries[k].refused and not (key == "start" and top.refused):
                add(k, key, text)
    _check_edges(scenario, top, entries, problems)
    if top.refused or any(entry.refused & {"start", "slot", "radius"} for entry in entries):
        return
    _check_map(scenario, top, entries, problems)
    for i, j, needed in crowded_pairs(scenario, np.array([robot.start for robot in robots]), 0.0):
        add(
            j,
            "start",
            f"{robots[j].name} and {robots[i].name} overlap at the start; stand them {needed:g} m apart",
        )
    slots = np.array([robot.slot for robot in robots])
    for i, j, needed in crowded_pairs(scenario, slots, scenario.safety.margin):
        add(
            j,
            "slot",
            f"the slots of {robots[j].name} and {robots[i].name} overlap; put them {needed:g} m apart "
            "or more",
        )
    radii = np.array([[robot.radius] for robot in robots])
    size, room = (slots + radii).max(axis=0) - (slots - radii).min(axis=0), scenario.arena.size
    if (size - 1e-9 > room).any():
        cause = f"the slots span {size[0]:g} by {size[1]:g} m and cannot fit in {room[0]:g} by {room[1]:g} m"
        problems.add(top.line_of("arena"), "arena", f"{cause}; enlarge the arena or shrink the formation")


def _check_edges(scenario: Scenario, top: Values, entries: list[Values], problems: Problems) -> None:
    listed = {
        frozenset(item[:2]): (line, f"edge_weights[{number}]")
        for number, (line, item) in enumerate(top["edge_weights"] or (), 1)
        if item
    }
    for a, b in scenario.edges:
        weakest, strongest = extremes(edge_weight(scenario.robot(a), scenario.robot(b)))
        k = scenario.index[a if scenario.robot(a).formation_matrix or not strongest else b]
        line, key = listed.get(frozenset((a, b))) or where_given(entries[k], k, "formation_weight")
        if not strongest:
            problems.add(line, key, f"is 0 for both {a} and {b}; raise one, or drop their edge")
        elif weakest < 0.999 * strongest / MOST_UNEVEN:
            cause = f"the edge between {a} and {b} must hold them in every direction"
            remedy = f"make its weakest weight at least 1/{MOST_UNEVEN:,.0f} of its strongest"
            problems.add(line, key, f"{cause}; {remedy}")


def _check_map(scenario: Scenario, top: Values, entries: list[Values], problems: Problems) -> None:
    if not scenario.map:
        return
    for k, (robot, entry) in enumerate(zip(scenario.robots, entries, strict=True)):
        if entry["target"]:
            (x, y), where = entry["target"], (entry.line_of("target"), f"robots[{k + 1}].target")
        elif top["goal"]:
            (x, y), where = np.add(top["goal"], robot.slot), (top.line_of("goal"), "goal")
        else:
            continue
        if touches_map(scenario.map, (x, y), robot.radius):
            problems.add(*where, f"{robot.name} would end at ({x:g}, {y:g}), {IN_A_WALL}; move it")


def _robot_faults(scenario: Scenario, robot: Robot) -> Iterator[tuple[str, str]]:
    if robot.radius or robot.drive == "differential":
        for key, (low, high), otherwise in (
            (
                "velocity_bounds",
                robot.velocity_bounds,
                ", and for a base that cannot back up set `reverse: false`",
            ),
            ("input_bounds", robot.input_bounds, ""),
        ):
            if not (low <= -1e-3 and high >= 1e-3):
                cause = "a robot with a body or wheels must brake and reverse along the shared frame's axes"
                yield key, f"{cause}; make low < 0 < high{otherwise}"
    weakest, strongest = extremes(as_array(robot.weight("input")) + as_array(robot.weight("velocity")))
    if weakest < max(1e-12, 1e-9 * strongest):
        where = " in one direction" * (weakest < strongest)
        yield "input_weight", f"and velocity_weight are both 0{where}, so no plan is best; raise one"
    elif robot.constraints and (fault := _constraint_fault(scenario, robot)):
        yield "constraints", fault
    if robot.scan_topic and not robot.radius:
        yield "scan_topic", "a robot with no radius avoids nothing, whatever it sees; give it a `radius`"
    if robot.radius and robot.scan_pose and math.hypot(*robot.scan_pose[:2]) > 2 * robot.radius:
        yield "scan_pose", f"lies far outside a body of radius {robot.radius:g}; give x and y in metres"
    if what := in_the_way(scenario, robot, robot.start):
        yield "start", f"{robot.name} starts {what}; move it"
    for number, item in enumerate(scenario.unmapped if robot.radius else (), 1):
        if Region.of(item).approach(complex(*robot.start))[0] < robot.radius:
            yield "start", f"{robot.name} starts in unmapped obstacle {number}; move it"


def _constraint_fault(scenario: Scenario, robot: Robot) -> str:
    if len(robot.constraints) * scenario.horizon > MOST_ROWS:
        return f"are over this horizon's limit of {MOST_ROWS // scenario.horizon}; drop some"
    if in_the_way(scenario, robot, robot.start):  # which is said of the start
        return ""
    forbidding = [
        label(c, k) for k, c in enumerate(robot.constraints, 1) if not allows_standing(c, robot.start)
    ]
    if forbidding and (robot.radius or robot.has_wheels):
        return f"{forbidding[0]} forbids standing still, which a body or wheels must do; make min <= 0 <= max"
    may_stand = not forbidding and all(
        low <= 0 <= high for low, high in (robot.velocity_bounds, robot.input_bounds)
    )
    if not may_stand and (broken := unreachable_bound(scenario, robot)):
        return (
            f"cannot be met from rest: no plan of {robot.name} keeps its {broken}; loosen them or its bounds"
        )
    return ""
