"""The paper's own aim, for a point robot: straight for the target, with no route and no pace."""

from __future__ import annotations

import cmath
from collections.abc import Collection

from tripd_swarm.control.drive.bases import Phase
from tripd_swarm.control.messages import Beacon, Intent, Route
from tripd_swarm.control.orders.in_force import WAYPOINT_REACHED, Orders
from tripd_swarm.control.planning.reference import Reference, Situation
from tripd_swarm.formation.model import Scenario


class Straight:
    """It also shows what a controller asks of a body's `Navigator`."""

    absent: Collection[str] = ()  # robots that are heard, but cannot come along
    is_hasty = True  # with no reference, all that it knows of the others' plans comes through the edges

    def __init__(self, scenario: Scenario, orders: Orders) -> None:
        self._scenario, self._orders = scenario, orders
        self._times = [scenario.step * (k + 1) for k in range(scenario.horizon)]
        # Edges compare places about this fixed point, so that no order makes their variables jump.
        self._home = self._center()

    def hear(self, t: float, beacon: Beacon) -> None:
        pass

    def offer(self, route: Route | None) -> None:
        """Take a route that another robot has worked out."""

    def stand(self, t: float) -> None:
        """In place of `route` and `pace`, while there is no pose."""

    @property
    def keeps_for(self) -> float:
        """The seconds after which the last reference should be worked out anew."""
        return 0.0

    def route(self, situation: Situation) -> None:
        target, errors = self._orders.target, situation.errors.values()
        if (
            target is not None
            and max(map(abs, (target - situation.state.position, *errors))) < WAYPOINT_REACHED
        ):
            self._orders.pass_waypoint()

    def pace(self, situation: Situation) -> Reference:
        state, orders, count = situation.state, self._orders, len(self._times)
        cruise = orders.cruise(state.t)
        start = state.next_position - state.foresight * cruise
        aim = start if orders.target is None else orders.target
        return Reference(
            start,
            [aim + cruise * seconds for seconds in self._times],
            [cruise] * (count + 1),
            [orders.slot - self._center() + self._home] * count,
            situation.neighbours,
            orders.version > 0,
            self._final_facing(),
            Phase.TRAVELLING if cruise else Phase.PARKING,
        )

    def activity(self, *, is_moving: bool) -> tuple[str, str]:
        """The state to report, and its detail."""
        return "moving" if is_moving else "resting", ""

    @property
    def has_no_way(self) -> bool:
        return False

    @property
    def way(self) -> tuple[complex, ...]:
        return ()

    @property
    def is_thinking(self) -> bool:
        return False

    def think(self, t: float) -> None:
        """Go on with any search."""

    def news(self, t: float) -> Route | None:
        """A route that the others need."""
        return None

    def intent(self, t: float, velocity: complex) -> Intent | None:
        return None

    def slot_from_here(self, index: int) -> complex:
        return self._orders.slot_of(index) - self._orders.slot

    def _center(self) -> complex:
        aim = self._orders.aim
        return self._scenario.fleet.layout(aim.slots).center * cmath.rect(1.0, aim.heading)

    def _final_facing(self) -> complex:
        return cmath.rect(1.0, self._orders.aim.heading) if self._scenario.face_heading else 0j
