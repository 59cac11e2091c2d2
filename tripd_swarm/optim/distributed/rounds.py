"""Runs TriPD-Dist agents on a perfect network, as the paper's theorems assume."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tripd_swarm.arrays import Array
from tripd_swarm.optim.distributed.agent import Agent


class Round(NamedTuple):
    """The totals so far, and each agent's newest unrelaxed x."""

    transmissions: int
    floats_sent: int
    solutions: dict[Any, Array]


def rounds(
    agents: Mapping[Any, Agent], wake: Iterator[Collection[Any]], *, in_turn: bool = False
) -> Iterator[Round]:
    """Update the agents that `wake` names, deliver their messages, and so on without end.

    `in_turn`, they wake one after another, and each has heard those before it.
    """

    def send(i: Any) -> int:
        floats = 0
        for j in agents[i].rows:
            Ax, w = agents[i].message(j)
            agents[j].receive(i, Ax, w)
            floats += Ax.size + w.size
        return floats

    for i in agents:  # the starting point is common knowledge, and is not counted
        send(i)
    solutions = {i: agent.x for i, agent in agents.items()}
    transmissions = floats_sent = 0
    for awake in wake:
        solutions = solutions.copy()
        for together in [[i] for i in awake] if in_turn else [awake]:
            solutions.update((i, agents[i].update()) for i in together)
            floats_sent += sum(send(i) for i in together)
        transmissions += sum(len(agents[i].rows) for i in awake)
        yield Round(transmissions, floats_sent, solutions)


def everyone(keys: Sequence[Any]) -> Iterator[Collection[Any]]:
    """The synchronous schedule."""
    return repeat(keys)


def independent(
    keys: Sequence[Any], probabilities: ArrayLike, rng: np.random.Generator
) -> Iterator[Collection[Any]]:
    """Each agent wakes with its own probability in each round."""
    while True:
        yield [keys[i] for i in np.flatnonzero(rng.random(len(keys)) < np.asarray(probabilities)).tolist()]


def exponential(keys: Sequence[Any], rates: ArrayLike, rng: np.random.Generator) -> Iterator[Collection[Any]]:
    """One agent a round: the one whose exponential clock rings first."""
    while True:
        yield [keys[int(np.argmin(rng.exponential(size=len(keys)) / np.asarray(rates)))]]
