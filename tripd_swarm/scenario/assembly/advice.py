"""Warnings about a file that loads, but will not do what it plainly means."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.scenario.assembly.roster import where_given
from tripd_swarm.scenario.keys import ROBOT, SAFETY
from tripd_swarm.scenario.problems import Problems, some_of
from tripd_swarm.scenario.reach import disagreement, no_pull
from tripd_swarm.scenario.syntax.kinds import Values


def advise(scenario: Scenario, top: Values, entries: list[Values], problems: Problems) -> None:
    for key, text in (*_idle_top_keys(scenario, top, entries), *_without_bodies(scenario, top, entries)):
        problems.warn(top.line_of(key), key, text)
    _warn_of_idle_robot_keys(scenario, entries, problems)
    for k, robot in enumerate(scenario.robots):
        if robot.may_be_placed_twice:
            text = (
                f"`start` is for wheel odometry. With `pose_source: {robot.pose_source}` it can misplace "
                "the robot; remove it, unless that pose really reads zero at the start"
            )
            problems.warn(*where_given(entries[k], k, "odometry_origin"), text)
    led = [k for k, robot in enumerate(scenario.robots) if robot.target]
    if cause := no_pull(scenario):
        problems.warn(*where_given(entries[led[0]], led[0], "position_weight"), f"{cause}; raise it")
    # Points with slots of their own may be the paper's problem, which trades targets against slots.
    if any(robot.radius for robot in scenario.robots) or not entries[0]["slot"]:
        origins = np.array([complex(*r.target) - complex(*r.slot) for r in scenario.robots if r.target])
        if cause := disagreement(origins):
            k = next(k for k in led if entries[k]["target"])
            remedy = "give each robot a `slot` equal to its `target`, or use `goal` in place of targets"
            text = f"{cause}, so the formation holds the robots back; {remedy}"
            problems.warn(*where_given(entries[k], k, "target"), text)


def _idle_top_keys(scenario: Scenario, top: Values, entries: list[Values]) -> Iterator[tuple[str, str]]:
    if top["start"] and all(entry["start"] for entry in entries):
        yield "start", "has no effect, since every robot has a `start` of its own; remove one or the other"
    if top["goal"] and all("target" in entry.given for entry in entries):
        yield "goal", "has no effect, since every robot has a `target` of its own; remove one or the other"
    if top["spacing"] and not top["shape"] and top["start"] and top["start"]["spacing"]:
        yield "spacing", "has no effect without a `shape`; add one, or remove it"
    if top["heading"] and not (top["shape"] or top["points"] or entries[0]["slot"] or scenario.face_heading):
        yield "heading", "turns nothing, since the robots keep the shape that they start in; add a `shape`"
    if not any(robot.scan_topic for robot in scenario.robots):
        for key in filter(top.__getitem__, ("unmapped", "walkers")):
            yield key, "no robot can see them; set `scan_topic: scan` under `defaults`"


def _without_bodies(scenario: Scenario, top: Values, entries: list[Values]) -> Iterator[tuple[str, str]]:
    points = [robot.name for robot in scenario.robots if not robot.radius]
    if not points:
        return
    remedy = f"give {some_of(points)} a `radius`"
    if scenario.map:
        yield "map", f"robots with no radius drive through its walls; {remedy}"
    elif scenario.obstacles:
        yield "obstacles", f"robots with no radius drive through them; {remedy}"
    elif len(points) < len(entries):
        if any(entry["radius"] is None for entry in entries):
            yield "robots", f"those with no radius drive through the others; {remedy}"
    elif scenario.safety.margin not in (0, SAFETY.keys["margin"].default):
        yield "safety", f"robots with no radius keep no margin; {remedy}"


def _warn_of_idle_robot_keys(scenario: Scenario, entries: list[Values], problems: Problems) -> None:
    """A key in `defaults` is idle only if it is so for every robot that takes it."""
    verdicts: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
    for k, (robot, entry) in enumerate(zip(scenario.robots, entries, strict=True)):
        idle = dict(_idle_keys(scenario, robot))
        for key in entry.given:
            verdicts[where_given(entry, k, key)].append(idle.get(key, ""))
    for where, texts in verdicts.items():
        if all(texts):
            problems.warn(*where, texts[0])


def _idle_keys(scenario: Scenario, robot: Robot) -> Iterator[tuple[str, str]]:
    """A value that is the default anyway passes, since a scenario that is written out has them all."""
    bound = max(map(abs, robot.velocity_bounds))
    for_wheels = ("wheel_separation", "reverse", "max_turn_rate")
    changed = {key for key in for_wheels if getattr(robot, key) != ROBOT.keys[key].default}
    if not robot.has_wheels:
        ignored = "a holonomic robot ignores this key; set `drive: differential`"
        if robot.max_wheel_speed != bound:
            yield "max_wheel_speed", f"{ignored}, or limit it with `max_speed`"
        for key in changed & {"wheel_separation", "reverse"}:
            yield key, f"{ignored}, or remove it"
        if "max_turn_rate" in changed and not scenario.face_heading:
            yield "max_turn_rate", f"{ignored} or `face_heading: true`, or remove it"
    if robot.scan_pose and not robot.scan_topic:
        yield "scan_pose", "has no effect without a `scan_topic`; add one, or remove it"
    if robot.max_speed and robot.max_speed > robot.top_speed:
        limits = "velocity_bounds" + " and max_wheel_speed" * robot.has_wheels
        yield "max_speed", f"has no effect, since {limits} allow only {robot.top_speed:.3g} m/s; raise them"
