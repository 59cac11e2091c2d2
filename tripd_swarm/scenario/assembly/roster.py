"""Who is in the swarm and who talks to whom. This is checked even if other values were refused."""

from __future__ import annotations

from collections import Counter

from tripd_swarm.scenario import limits
from tripd_swarm.scenario.assembly.graphs import parts
from tripd_swarm.scenario.keys import DEFAULTS, MPC, ROBOT
from tripd_swarm.scenario.problems import Problems, quoted, suggestion
from tripd_swarm.scenario.syntax.kinds import Values

_RESERVED = ("edges", "beacons", "swarm", "swarm_plant", "swarm_watchdog")


def read_robots(top: Values, problems: Problems) -> list[Values]:
    """Each robot's values over the defaults. One that was refused has no name."""
    listed, defaults = top["robots"], top["defaults"] or DEFAULTS.empty()
    if not listed:
        if "robots" not in top.refused:
            problems.add(
                top.line_of("robots"), "robots", "there are none; give a count, as in `robots: 5`, or a list"
            )
        return []
    if isinstance(listed, int):
        listed = [(top.line_of("robots"), f"r{k + 1}") for k in range(listed)]
    robots = []
    first_seen: dict[str, int] = {}
    for number, (line, entry) in enumerate(listed, 1):
        robot = entry if isinstance(entry, Values) else ROBOT.empty(line)
        if isinstance(entry, str):
            robot.given["name"] = entry
        name, where = robot["name"], (robot.line_of("name"), f"robots[{number}].name")
        if name is None:
            if entry is not None and "name" not in robot.refused:
                problems.add(*where, "is missing; every robot needs a name")
        elif name in first_seen:
            problems.add(
                *where, f"the name {name!r} is repeated (first in robots[{first_seen[name]}]); rename one"
            )
        elif name in _RESERVED:
            problems.add(*where, f"{name!r} is taken by the swarm's own topics or nodes; choose another name")
        first_seen.setdefault(name, number)
        robots.append(robot.over(defaults))
    return robots


def where_given(robot: Values, index: int, key: str) -> tuple[int, str]:
    """The line and the path of a robot's key. All who take it from the defaults get the same."""
    return robot.line_of(key), f"defaults.{key}" if key in robot.inherited else f"robots[{index + 1}].{key}"


def listed_edges(top: Values, robots: list[Values], problems: Problems) -> list[tuple[str, str]]:
    """The edges that the file spells out, each once."""
    names = dict.fromkeys(robot["name"] for robot in robots if robot["name"])
    is_whole = len(names) == len(robots) > 0
    for line, leader in top["leaders"] if isinstance(top["leaders"], list) else ():
        if leader and is_whole and leader not in names:
            problems.add(line, "leaders", f"there is no robot {quoted(leader)}; {suggestion(leader, names)}")
    _check_density(top, len(robots), problems)
    if not isinstance(top["edges"], list):
        return []
    edges: dict[frozenset[str], tuple[str, str]] = {}
    all_read = is_whole
    for number, (line, edge) in enumerate(top["edges"], 1):
        strangers = [name for name in edge or () if name not in names]
        for name in strangers if names else ():
            problems.add(
                line, f"edges[{number}]", f"there is no robot {quoted(name)}; {suggestion(name, names)}"
            )
        if edge is None or strangers:
            all_read = False
        elif edge[0] == edge[1]:
            problems.add(line, f"edges[{number}]", f"joins {edge[0]} to itself; name two robots")
        else:
            edges.setdefault(frozenset(edge), edge)
    if all_read and len(found := parts(list(names), list(edges.values()))) > 1:
        cause = (
            f"the graph is disconnected: {', '.join(found[1][:8])} cannot reach {found[0][0]}; "
            "add an edge between them"
        )
        problems.add(top.line_of("edges"), "edges", cause)
    return list(edges.values())


def _check_density(top: Values, count: int, problems: Problems) -> None:
    """Refuses a graph that is too dense before any of it is built."""
    edges, where = top["edges"], (top.line_of("edges"), "edges")
    if edges == "complete" and count * (count - 1) // 2 > limits.EDGES:
        raise problems.fatal(*where, f"over the limit of {limits.EDGES:,}; choose a sparser graph")
    ends = Counter(name for _, edge in edges if edge for name in edge) if isinstance(edges, list) else {}
    degree = count - 1 if edges in ("star", "complete") else max(ends.values(), default=0)
    if degree > (most := limits.LOCAL_STAGES // (top["mpc"] or MPC.empty())["horizon"] - 1):
        raise problems.fatal(
            *where, f"a robot has {degree} neighbours, over this horizon's limit of {most}; drop some"
        )
