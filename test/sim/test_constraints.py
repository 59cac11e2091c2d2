"""What constraints and extensions need of the controller, the commands and the nodes."""

import numpy as np
import pytest
from swarms import ROOT, arrive, travellers, trio, warnings

from tripd_swarm.cli.main import main
from tripd_swarm.errors import BadInput
from tripd_swarm.formation import Cost
from tripd_swarm.ros.launching.nodes import swarm_nodes
from tripd_swarm.scenario import load, with_extensions
from tripd_swarm.sim import UNKIND, Simulation

EXAMPLE = ROOT / "examples" / "extensions" / "in_range.yaml"
LURE = [5.0, 5.0]


def extend(plan):
    return Cost("position", 100, about=LURE)


def test_a_lagging_base_stops_at_its_constraint_and_says_so_once():
    keys = {"velocity_bounds": [-1, 1], "constraints": [{"position": [1, 0], "max": 5}]}
    simulation = Simulation(travellers(([2, 5], [9, 5]), defaults=keys), base=UNKIND)
    for _ in range(32):
        simulation.run(0.25)
        assert simulation.positions[0, 0] < 5.08
    assert simulation.positions[0, 0] == pytest.approx(5, abs=0.08)
    assert warnings(simulation, "constrained") == [
        "the plan of r1 has reached its constraint 1, which may hold it back"
    ]


def test_a_robot_at_rest_heeds_an_extension_that_changes(monkeypatch):
    keys = {"extensions": [__name__]}
    simulation = Simulation(with_extensions(travellers(([5, 5], [5, 5]), radius=0, defaults=keys)))
    simulation.run(1)
    assert simulation.controllers["r1"].idle
    monkeypatch.setitem(globals(), "LURE", [6.0, 5.0])
    simulation.run(3)
    np.testing.assert_allclose(simulation.positions, [[6, 5]], atol=0.05)


def test_a_body_with_only_a_terminal_weight_leads():
    arrive(Simulation(trio(position_weight=0, terminal_weight=10)), 15)


@pytest.mark.parametrize("command", ["solve", "simulate", "run"])
def test_a_command_refuses_extensions_without_the_flag(command, capsys):
    assert main([command, str(EXAMPLE)]) == 2
    assert "--load-extensions" in capsys.readouterr().err


def test_solve_loads_them_with_the_flag():
    assert main(["solve", str(EXAMPLE), "--load-extensions"]) == 0


def test_only_robots_nodes_load_extensions_and_only_if_their_starter_has(tmp_path):
    with pytest.raises(BadInput, match="not loaded"):
        swarm_nodes(load(EXAMPLE), tmp_path)
    plant, robot, *_ = swarm_nodes(with_extensions(load(EXAMPLE)), tmp_path, helpers=["plant"])
    assert ("load_extensions" in plant.parameters, robot.parameters["load_extensions"]) == (False, True)
