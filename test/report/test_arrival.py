import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from swarms import places, travellers, trio

from tripd_swarm.control.messages import Goal, Velocity
from tripd_swarm.report import RunWriter, redraw
from tripd_swarm.scenario import from_dict, load
from tripd_swarm.sim import Simulation
from tripd_swarm.sim.recorder import troubles

TYPED = Path(__file__).parents[1] / "scenario" / "typed"


def ended_at(scenario, positions, folder=None, **ending):
    writer, robots = RunWriter(folder, scenario), scenario.robots
    targets = np.array([robot.target or (np.nan, np.nan) for robot in robots])
    writer.sample(0.0, np.pad(positions, ((0, 0), (0, 3))), np.array([r.slot for r in robots]), targets, 0)
    return writer.close(**ending)


@pytest.mark.parametrize(("off", "arrived", "status"), [(0.049, True, "ok"), (0.051, False, "failed")])
def test_a_follower_too_must_be_within_five_centimetres(off, arrived, status):
    summary = ended_at(trio(), places(trio()) + np.array([[0, 0], [0, 0], [0, off]]), settled=True)
    assert (summary["arrived"], summary["status"]) == (arrived, status)
    assert [(s["robot"], s["distance"]) for s in summary["short"]] == [("r3", off)] * (not arrived)


@pytest.mark.parametrize(
    ("ending", "status", "cause"),
    [
        ({}, "ok", "cut short"),
        ({"settled": True, "interrupted": True}, "interrupted", "interrupted"),
        ({"settled": True}, "failed", "no more headway"),
        ({"settled": True, "troubles": {"r2": "fault: held"}}, "failed", "r2 is 1.00 m short (fault: held)"),
    ],
)
def test_only_a_run_that_had_its_time_fails_by_not_arriving(tmp_path, ending, status, cause):
    summary = ended_at(trio(), places(trio()) - [1, 0], tmp_path, **ending)
    assert (summary["arrived"], summary["status"]) == (False, status)
    assert cause in summary["shortfall"]
    assert redraw(tmp_path) == summary


@pytest.mark.parametrize(
    ("name", "cause"),
    [("goal_outside", "outside the arena"), ("two", "slots disagree"), ("zero_pos", "position_weight of 0")],
)
def test_a_cause_in_the_scenario_is_named(name, cause):
    scenario = load(TYPED / f"{name}.yaml")
    assert cause in ended_at(scenario, [robot.start for robot in scenario.robots], settled=True)["failure"]


def test_with_nowhere_to_go_there_is_no_verdict():
    summary = ended_at(from_dict({"robots": 1}), [[3, 3]], settled=True)
    assert (summary["arrived"], summary["status"]) == (None, "ok")


@pytest.mark.parametrize(
    ("order", "seconds", "arrived"),
    [(Goal(((0.3, 0, 0),)), 0.1, False), (Goal(((0.3, 0, 0),)), 4, True), (Velocity((0.1, 0)), 0.1, None)],
)
def test_the_last_order_is_what_counts(order, seconds, arrived):
    scenario = travellers(([5, 5], [5, 5]))
    writer = RunWriter(None, scenario)
    simulation = Simulation(scenario, recorder=writer, wake_rate=30)
    simulation.steer(order)
    simulation.run(seconds)
    assert writer.close()["arrived"] is arrived


def test_a_robot_that_died_before_the_last_order_is_short_of_it():
    scenario = travellers(([5, 5], [5, 5]), ([7, 5], [7, 5]), radius=0)
    writer = RunWriter(None, scenario)
    simulation = Simulation(scenario, recorder=writer, wake_rate=30)
    simulation.crash("r2")
    simulation.steer(Goal(((0, 1, 0),)))
    simulation.run(0.1)
    summary = writer.close(troubles=troubles(scenario.index, simulation.statuses()))
    assert {"robot": "r2", "distance": 1.0, "cause": "no word from its controller"} in summary["short"]


def test_an_old_folder_gains_a_verdict_and_keeps_its_status(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "version_1", tmp_path / "run")
    redraw(folder)
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["arrived"], summary["status"]) == (False, "ok")
