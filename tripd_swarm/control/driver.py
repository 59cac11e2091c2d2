"""The end of the chain: from the plan, through the guard, to a command for the base."""

from __future__ import annotations

import cmath
from typing import NamedTuple

from tripd_swarm.control.drive.bases import Phase
from tripd_swarm.control.drive.motion import Motion
from tripd_swarm.control.estimation.estimator import Estimator, State
from tripd_swarm.control.messages import COMMAND_PERIOD, Command
from tripd_swarm.control.planning.mpc import Mpc
from tripd_swarm.control.planning.reference import Reference
from tripd_swarm.control.safety.monitor import Surroundings, Unguarded

_LATEST = 2.5 * COMMAND_PERIOD


class _Step(NamedTuple):
    state: State
    velocity: complex
    turn: float


class Driver:
    """Where all is calm, one look round serves for two commands."""

    def __init__(self, motion: Motion, estimator: Estimator, monitor: Unguarded, mpc: Mpc) -> None:
        self._motion, self._estimator, self._monitor, self._mpc = motion, estimator, monitor, mpc
        self._ready: _Step | None = None
        self._calm: tuple[_Step, Reference, Surroundings] | None = None

    def follow(self, state: State, reference: Reference, surroundings: Surroundings) -> Command | None:
        """None if there is no plan to follow."""
        if not (step := self._step(state, reference, surroundings)):
            return None

        # Guard: only a velocity from which the robot can stop clear of everything.
        safe = self._monitor.guard(step.velocity, state.next_velocity, self._motion.axis(state))

        # Base: the command in its own frame.
        command = self._command(state, safe, step.turn)
        is_steady = reference.phase == Phase.TRAVELLING or not (safe or step.turn)
        if is_steady and safe == step.velocity and self._monitor.is_calm:
            self._calm = _Step(state, safe, step.turn), reference, surroundings
        return command

    def is_ready(self, t: float) -> bool:
        """Whether the last look round also serves for a command at this time, which may be a little late."""
        if self._calm and t > self._calm[0].state.t + COMMAND_PERIOD / 2:
            ((state, velocity, turn), reference, surroundings), self._calm = self._calm, None
            if (seconds := t - state.t) < _LATEST:
                facing = state.facing * cmath.rect(1.0, turn * seconds)
                step = self._step(
                    state._replace(t=t, next_velocity=velocity, facing=facing), reference, surroundings
                )
                self._ready = step if step and self._monitor.allows_after(seconds, step.velocity) else None
        return bool(self._ready and t - self._ready.state.t < COMMAND_PERIOD / 2)

    def go_on(self) -> Command:
        assert self._ready
        return self._command(*self._ready)

    def forget(self) -> None:
        self._ready = self._calm = None

    def nudge(self, state: State) -> Command:
        velocity, turn = self._estimator.nudge
        wanted = velocity * state.facing
        return (
            self._command(state, wanted, turn)
            if wanted and self._monitor.allows(wanted)
            else self.halt(state)
        )

    def halt(self, state: State) -> Command:
        self._estimator.commanded(0j, 0.0)
        return self._motion.halt(state)

    def _step(self, state: State, reference: Reference, surroundings: Surroundings) -> _Step | None:
        if (planned_input := self._mpc.input(state.t)) is None:
            return None
        plan = planned_input, self._mpc.moves(), self._mpc.to_go(state.position)
        return _Step(
            state, *self._motion.follow(state, *plan, reference.facing, reference.phase, surroundings)
        )

    def _command(self, state: State, velocity: complex, turn: float) -> Command:
        self._ready = None
        self._estimator.commanded(velocity / state.facing, turn)
        return self._motion.command(state, velocity, turn)
