"""`max_speed` and `reverse`, in closed loop."""

import math

import pytest
from swarms import ROOT, arrive, travellers

from tripd_swarm.control.messages import Velocity
from tripd_swarm.control.orders.steering import OrderError
from tripd_swarm.scenario import load
from tripd_swarm.sim import UNKIND, Base, Simulation


def commands_until_arrival(scenario, base=None, seconds=30):
    simulation, commands = Simulation(scenario, wake_rate=30, base=base or Base()), []
    obey = simulation.plant.command
    simulation.plant.command = lambda robot, command: (commands.append(command), obey(robot, command))
    arrive(simulation, seconds)
    return commands


@pytest.mark.parametrize(("radius", "drive"), [(0, "holonomic"), (0.2, "holonomic"), (0.2, "differential")])
def test_max_speed_holds_on_a_diagonal(radius, drive):
    scenario = travellers(([5, 5], [6, 6]), radius=radius, defaults={"max_speed": 0.4, "drive": drive})
    fastest = max(math.hypot(c.forward, c.left) for c in commands_until_arrival(scenario))
    assert 0.3 < fastest <= 0.4 + 1e-9


def test_an_order_beyond_max_speed_is_refused():
    simulation = Simulation(travellers(([5, 5], [5, 5]), defaults={"max_speed": 0.4}))
    simulation.steer(Velocity((0.4, 0.0)))
    with pytest.raises(OrderError, match="r1's max_speed"):
        simulation.steer(Velocity((0.3, 0.3)))


@pytest.mark.parametrize(("reverse", "base"), [(True, None), (False, None), (False, UNKIND)])
def test_a_place_just_behind_is_backed_into_only_by_a_base_that_can(reverse, base):
    scenario = travellers(([5, 5], [4.85, 5]), defaults={"drive": "differential", "reverse": reverse})
    assert any(command.forward < 0 for command in commands_until_arrival(scenario, base)) == reverse


def test_the_shipped_turtlebot4s_arrive_and_never_back_up():
    commands = commands_until_arrival(load(ROOT / "config" / "turtlebot4.yaml"), UNKIND, seconds=60)
    assert min(command.forward for command in commands) >= 0
