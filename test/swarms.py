"""Scenarios and waiting, for the tests."""

import json
from pathlib import Path

import numpy as np

from tripd_swarm.scenario import from_dict, load

ROOT = Path(__file__).parents[1]
SCENARIOS = ROOT / "test" / "scenarios"
ANSWERED = ("paper5", "paper50", "leader5", "grid12")
BAD_NETWORK = {"loss": 0.3, "delay": 0.3}


def known(name):
    return load(SCENARIOS / f"{name}.yaml")


def answer(name):
    return json.loads((SCENARIOS / f"{name}.answer.json").read_text())


def travellers(*trips, radius=0.3, defaults=None, **keys):
    """A robot for each (start, target)."""
    robots = [{"name": f"r{k}", "start": a, "slot": b, "target": b} for k, (a, b) in enumerate(trips, 1)]
    arena = {"min": [0, 0], "max": [20, 20]}
    return from_dict(
        {"arena": arena, "defaults": {"radius": radius, **(defaults or {})}, "robots": robots} | keys
    )


def places(scenario):
    return np.array([robot.slot for robot in scenario.robots]) + scenario.goal


def errors(simulation, wanted=None):
    wanted = places(simulation.scenario) if wanted is None else wanted
    return np.linalg.norm(simulation.positions - wanted, axis=1)


def run_until(simulation, condition, seconds):
    """Until the condition has held for a second."""
    limit, held = simulation.t + seconds, 0
    while held < 4:
        assert simulation.t < limit, (
            f"not within {seconds} s: {simulation.states()} at {simulation.positions.round(2)}"
        )
        simulation.run(0.25)
        held = held + 1 if condition() else 0


def arrive(simulation, seconds, wanted=None, who=slice(None)):
    run_until(simulation, lambda: errors(simulation, wanted)[who].max() < 0.05, seconds)
    assert not simulation.referee.contacts


def speeds(simulation):
    return np.linalg.norm(simulation.plant.state[:, 2:4], axis=1)


def warnings(simulation, kind):
    return [event.text for _, _, event in simulation.events if event.kind == kind]


def trio(**defaults):
    """Three bodies that go five metres, of whom only r2, in the middle, knows where."""
    robots = [
        {"name": f"r{k}", "start": [2, 1 + 2 * k], "slot": [-abs(k - 2), 1.5 * (k - 2)]} for k in (1, 2, 3)
    ]
    limits = {"radius": 0.25, "velocity_bounds": [-1, 1]} | defaults
    arena = {"min": [0, 0], "max": [12, 10]}
    return from_dict(
        {
            "arena": arena,
            "defaults": limits,
            "robots": robots,
            "goal": [7, 5],
            "leaders": ["r2"],
            "edges": "chain",
        }
    )


def trajectory(folder):
    """The times, and the states as (time, robot, x y vx vy)."""
    table = np.genfromtxt(folder / "trajectory.csv", delimiter=",", skip_header=1, usecols=(0, 2, 3, 4, 5))
    times = np.unique(table[:, 0])
    return times, table[:, 1:].reshape(len(times), -1, 4)
