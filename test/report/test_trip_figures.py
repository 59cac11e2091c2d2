from dataclasses import replace

import numpy as np
import pytest
from swarms import travellers, trio

from tripd_swarm.control import Controller
from tripd_swarm.report import RunFolderError, RunWriter, redraw
from tripd_swarm.sim import Simulation
from tripd_swarm.sim.referee import Referee


def test_the_shape_error_is_that_of_the_worst_moment_even_when_frames_are_thinned():
    writer = RunWriter(None, travellers(([5, 5], [5, 5]), ([7, 5], [7, 5])))
    slots = np.array([[5.0, 5], [7, 5]])
    for k in range(2500):
        states = np.array([[5.0, 5, 0, 0, 0], [5, 7.6 if k == 701 else 7, 0, 0, 0]])
        writer.sample(k / 20, states, slots, slots, 0)
    assert writer.close()["shape_error"] == 0.3


def test_guard_actions_add_up_over_robots_and_restarts_and_are_redrawn(tmp_path, monkeypatch):
    status = Controller.status
    monkeypatch.setattr(Controller, "status", lambda *arguments: replace(status(*arguments), guard_actions=4))
    writer = RunWriter(tmp_path, trio())
    simulation = Simulation(trio(), recorder=writer, wake_rate=20)
    simulation.run(0.2)
    simulation.crash("r1")
    simulation.restart("r1")
    simulation.run(0.2)
    summary = writer.close()
    assert summary["guard_actions"] == 3 * 4 + 4
    assert redraw(tmp_path) == summary

    with (tmp_path / "guard.csv").open("a") as file:
        file.write("9,r2,many\n")
    with pytest.raises(RunFolderError, match=r"guard.csv:10: is damaged"):
        redraw(tmp_path)


def test_a_restart_that_is_seen_only_as_a_lower_count_loses_no_guard_actions():
    writer = RunWriter(None, trio())
    for t, count in enumerate([0, 7, 7, 2, 3]):
        writer.guard_count(t, "r1", count)
    assert writer.close()["guard_actions"] == 10


def test_a_recorder_needs_only_sample_and_event():
    class Times(list):
        def sample(self, t, states, slots, targets, edge_messages):
            self.append(t)

        def event(self, t, robot, event):
            pass

    times = Times([None])
    Simulation(trio(), recorder=times).run(0.1)
    assert times[1:] == [0, 0.05, 0.1]


def test_a_shared_referee_judges_each_sample_once(monkeypatch):
    judged, observe = [], Referee.observe
    monkeypatch.setattr(Referee, "observe", lambda self, t, at: (judged.append(t), observe(self, t, at))[1])
    writer = RunWriter(None, trio())
    simulation = Simulation(trio(), recorder=writer, referee=writer.referee)
    simulation.run(0.1)
    assert judged == [0, 0.05, 0.1]
    assert writer.close()["least_clearance"] == round(simulation.referee.least_clearance, 4)
