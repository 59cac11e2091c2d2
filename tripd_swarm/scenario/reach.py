"""Why robots cannot get to where a scenario sends them, as far as that is known before they try."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.formation.model import Robot, Scenario
from tripd_swarm.formation.room import in_the_way
from tripd_swarm.world.geometry import Point

ARRIVED = 0.05  # metres from its place; a promise to users, whatever the robots' size


def out_of_reach(scenario: Scenario) -> Iterator[str]:
    for robot in scenario.robots:
        if robot.target:
            name, place = "target", robot.target
        elif scenario.goal:  # a follower ends in its slot there
            name, place = "slot", (scenario.goal[0] + robot.slot[0], scenario.goal[1] + robot.slot[1])
        else:
            continue
        if what := in_the_way(scenario, robot, place):
            yield f"the {name} of {robot.name} lies {what}"
        elif not scenario.fleet.has_way(robot, complex(*place)):
            yield f"there is no way for {robot.name} to its {name} at ({place[0]:g}, {place[1]:g})"


def barred(scenario: Scenario, robot: Robot, place: Point) -> str:
    """What keeps a robot from a place, in words that hold for any robot, or nothing."""
    if what := in_the_way(scenario, robot, place):
        return f"its place lies {what}"
    return "" if scenario.fleet.has_way(robot, complex(*place)) else "there is no way to its place"


def no_pull(scenario: Scenario) -> str:
    pulls = [robot.is_pulled for robot in scenario.robots if robot.target]
    if not pulls or any(pulls):
        return ""
    return "nothing pulls towards the goal, since every robot that knows it has a position_weight of 0"


def disagreement(origins: Points) -> str:
    """`origins` are the targets minus their slots, which agree if the targets stand as the slots do."""
    worst = float(np.abs(origins - origins.mean()).max()) if len(origins) else 0.0
    return f"the targets and the slots disagree by {worst:.2f} m" if worst > ARRIVED else ""
