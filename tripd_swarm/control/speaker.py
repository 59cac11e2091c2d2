"""Gathers from the chain what a robot has to say, when it is due."""

from __future__ import annotations

import cmath
from dataclasses import dataclass

from tripd_swarm.control.drive.motion import Motion
from tripd_swarm.control.estimation.estimator import State
from tripd_swarm.control.messages import EdgeMessage, Message
from tripd_swarm.control.orders.in_force import Orders
from tripd_swarm.control.peers.links import Links
from tripd_swarm.control.peers.outbox import Outbox
from tripd_swarm.control.peers.screening import Screen
from tripd_swarm.control.planning.mpc import Mpc
from tripd_swarm.control.planning.straight import Straight
from tripd_swarm.control.safety.monitor import Unguarded
from tripd_swarm.control.sensing.senses import Senses


@dataclass
class Speaker:
    outbox: Outbox
    links: Links
    screen: Screen
    orders: Orders
    senses: Senses
    navigator: Straight
    mpc: Mpc
    monitor: Unguarded
    motion: Motion

    def after_update(self, t: float) -> list[EdgeMessage]:
        return self._edge_messages(t, self.links.speak(t, self.screen.loss))

    def with_pose(self, state: State, *, is_outdated: bool) -> list[Message]:
        """Without one the edges fall silent, so that the others go on without this robot.

        A plan that a new reference has just made `is_outdated` is not told: the wake-up that follows speaks.
        """
        t, messages = state.t, list[Message]()
        if not is_outdated and (due := self.links.speak(t, self.screen.loss)):
            self.mpc.observe(t, state.position, self.motion.velocity(t))
            messages += self._edge_messages(t, due)
        if sighting := self.senses.news(t):
            messages.append(sighting)
        return messages

    def in_any_case(self, state: State, activity: str, *, has_decided: bool) -> list[Message]:
        """Orders and beacons. An intent is new only if the robot `has_decided` something just now."""
        t, outbox = state.t, self.outbox
        messages: list[Message] = [*self.orders.repeat(t, self.navigator.news(t))]
        is_due = self.is_beacon_due(t, activity)
        if not ((is_due or has_decided) and cmath.isfinite(state.position)):
            return messages
        velocity = max(self.motion.commanded, state.next_velocity, key=abs)
        intent = self.navigator.intent(t, velocity)
        if intent and (is_due or outbox.is_urgent(intent)):
            moves = () if activity in ("stopped", "fault") else self.mpc.moves()
            if promise := self.monitor.promise(t, state.whereabouts, velocity, moves):
                messages.append(outbox.beacon(t, *promise, intent))
            messages += outbox.relay(t, self.monitor.last_words)
        return messages

    def is_beacon_due(self, t: float, activity: str) -> bool:
        loss = self.screen.loss * bool(self.motion.commanded)
        return self.outbox.is_beacon_due(t, is_resting=activity == "resting", loss=loss)

    def _edge_messages(self, t: float, due: list[str]) -> list[EdgeMessage]:
        if not due:
            return []
        links = {j: self.links.all[j] for j in due}
        return self.outbox.edge_messages(
            t, links, self.mpc.tell, self.motion.velocity(t), self.orders.version
        )
