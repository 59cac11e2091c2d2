import json
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from tripd_swarm.formation.paper_split import PaperSplit
from tripd_swarm.optim.distributed.rounds import everyone, rounds
from tripd_swarm.scenario import load

SCENARIOS = Path(__file__).parents[1] / "scenarios"


def answer(name):
    return json.loads((SCENARIOS / f"{name}.answer.json").read_text())


def errors(name, robots):
    """The difference from these plans after each synchronous round."""
    split = PaperSplit(load(SCENARIOS / f"{name}.yaml"))
    wanted = np.concatenate(
        [np.ravel(robots[key][part]) for key in split.agents for part in ("states", "inputs")]
    )
    for state in rounds(split.agents, everyone(list(split.agents))):
        plans = [part.ravel() for key, x in state.solutions.items() for part in split.plan(key, x)]
        yield state.transmissions, np.concatenate(plans) - wanted


@pytest.mark.parametrize("name", ["paper5", "paper50", "leader5", "grid12"])
def test_the_fiftieth_iterate_is_the_reference_one(name):
    _, error = next(islice(errors(name, answer(name)["paper_after_50_rounds"]["robots"]), 49, None))
    assert np.abs(error).max() < 1e-6


@pytest.mark.parametrize("name", ["paper5", "leader5"])
def test_the_optimum_is_reached_after_the_reference_number_of_transmissions(name):
    known = answer(name)
    run = islice(errors(name, known["robots"]), 2 * known["paper"]["rounds"])
    needed = next(count for count, error in run if np.linalg.norm(error) < known["tolerance"])
    assert needed == known["paper"]["transmissions"]
