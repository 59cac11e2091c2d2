"""Where robots that cannot keep their shape take it up again. Any of them can call a meeting."""

from __future__ import annotations

import math

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.control.peers.team import PASSING, Team
from tripd_swarm.control.safety.cells import Cells
from tripd_swarm.formation.model import Scenario
from tripd_swarm.world.geometry import pair, unit
from tripd_swarm.world.path import Path
from tripd_swarm.world.terrain import Terrain
from tripd_swarm.world.ways import SHAPE_BERTH

_MOST_MISSED = 1 << 20  # meetings; a count that is farther ahead is a fault, and would soon overflow
_MOST_PLACES, _MOST_TRIED = (
    2_000,
    20,
)  # along a route, and closely in one part of it: this bounds the work of one command


class Meeting:
    """`count` is odd while the robots are apart. The highest wins, so no message needs an answer."""

    def __init__(self, scenario: Scenario) -> None:
        self._range = Cells(scenario).range
        self.count, self.place, self.all_there = 0, 0j, 0

    @property
    def is_on(self) -> bool:
        return self.count % 2 == 1

    def call(self, place: complex) -> None:
        self.count, self.place, self.all_there = (self.count + 1) | 1, place, 0

    def hear(self, team: Team) -> None:
        for mate in team.mates.values():
            count, place = mate.intent.meeting, mate.intent.meeting_place
            is_later = (count, pair(place)) > (
                self.count,
                pair(self.place),
            )
            if is_later and count - self.count < _MOST_MISSED:
                self.count, self.place, self.all_there = count, place, 0

    def attend(self, team: Team, span: float, *, is_there: bool) -> None:
        """End the meeting once everybody is there, in a formation that may be wider than a radio's range."""
        around = (m.intent.all_there * (m.intent.meeting == self.count) for m in team.members)
        hops = 1 + math.ceil(span / self._range)
        self.all_there = 1 + min(around, default=hops) if is_there else 0
        if self.all_there > hops:
            self.count += 1


def meeting_place(
    terrain: Terrain, path: Path, arc: float, offsets: Points, berth: float, lead_in: float, stretch: float
) -> complex:
    """`lead_in` into the first part of the path where the shape fits, and goes on fitting for `stretch`."""
    arcs = np.linspace(arc, path.length, min(int(2 * (path.length - arc) / berth) + 2, _MOST_PLACES))
    places = path.sample(arcs)
    room = terrain.clearance(places[:, None] + offsets).min(axis=1)
    spokes = np.concatenate([terrain.line(offsets[0], offset)[::2] for offset in offsets])
    edges = np.flatnonzero(np.diff(np.concatenate([[0], room >= berth, [0]]))).tolist()
    for first, last in zip(edges[::2], edges[1::2], strict=True):
        beyond = (arcs - arcs[first]) / lead_in
        # Latecomers must get round those that are there: by the walls, or else by going in deeper.
        is_roomy = ((beyond >= 1) & (room >= 3 * berth)) | ((beyond >= 2) & (room >= SHAPE_BERTH * berth))
        # At the goal they must form up anyway, so a shorter last stretch is worth it.
        is_early = arcs <= arcs[last - 1] - stretch / (1.5 if last == len(arcs) else 1)
        for k in np.flatnonzero(is_roomy & is_early)[::4][:_MOST_TRIED]:
            lane = 2j * PASSING * berth * unit(path.at(arcs[k] + berth) - path.at(arcs[k] - berth))
            beside = terrain.clearance(places[k] + offsets + np.array([[lane], [-lane]])).max(axis=0)
            # No wall runs through the shape, and no slot plugs a door.
            if min(terrain.clearance(places[k] + spokes).min(), beside.min()) >= berth:
                return complex(places[k])
    return path.end
