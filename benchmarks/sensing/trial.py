"""Runs the trip of one seed on one plant, and judges it on the true state."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.sensing.draw import trip
from benchmarks.sensing.irsim_world import IrsimWorld
from benchmarks.trips.track import PERIOD, Track, drive, follow
from tripd_swarm.control import Controller, EdgeMessage, Measurement
from tripd_swarm.formation.model import Scenario
from tripd_swarm.sim import UNKIND, Simulation
from tripd_swarm.sim.referee import Referee
from tripd_swarm.world.geometry import Disc

PLANTS = "ours", "ir-sim"
_LIMIT, _WAKE_RATE = 240.0, 40.0
_PERIODS_A_SCAN = 4  # on ir-sim, which makes 5 Hz


class Outcome(NamedTuple):
    seed: int
    kind: str
    plant: str
    seconds: float  # infinite if it did not arrive
    clearance: float  # from a walker, only while moving towards them
    contacts: tuple[tuple[str, str], ...]


def on_irsim(scenario: Scenario, goals: Any, seed: int) -> tuple[Track, Referee]:
    """The radio is perfect."""
    world, referee = IrsimWorld(scenario, seed), Referee(scenario)
    controllers = {name: Controller(scenario, name) for name in scenario.index}

    def step() -> None:
        t, commands = world.t, []
        for i, (robot, controller) in enumerate(zip(scenario.robots, controllers.values(), strict=True)):
            x, y, vx, vy, yaw = world.state[i].tolist()
            controller.sense(t, Measurement(x, y, yaw, vx, vy))
            if robot.scan_topic and (round(t / PERIOD) + i) % _PERIODS_A_SCAN == 0:
                controller.scan(t, world.scan(i))
            command, messages = controller.tick(t)
            commands.append(command)
            for message in messages + controller.wake(t):
                for name in [message.receiver] if isinstance(message, EdgeMessage) else controllers:
                    controllers[name].receive(t, message)
        world.advance(PERIOD, commands)
        referee.observe(world.t, world.state[:, :2])

    return follow(
        lambda: (world.state[:, :2] @ (1, 1j), world.state[:, 4].copy()), step, goals, _LIMIT
    ), referee


def trial(
    kind: str, plant: str, seed: int, *, has_lidar: bool = True, pictures: Path | None = None
) -> Outcome:
    """Our plant has the less kind base, and lidars at 5 Hz that sweep as the robot moves."""
    scenario = trip(seed, kind, has_lidar=has_lidar)
    goals = np.array([complex(*robot.target) for robot in scenario.robots])
    if plant == "ours":
        simulation = Simulation(scenario, seed=seed, wake_rate=_WAKE_RATE, base=UNKIND)
        track, referee = drive(simulation, goals, _LIMIT), simulation.referee
    else:
        track, referee = on_irsim(scenario, goals, seed)
    clearance = math.floor(1e3 * referee.least_clearance) / 1e3
    outcome = Outcome(seed, kind, plant, round(track.seconds, 2), clearance, tuple(referee.contacts))
    if pictures:
        from benchmarks.trips.plot import plot

        errors = "shape error (m)", track.shape_errors(goals)
        plot(
            pictures / f"{kind}_{plant}_{seed}.png",
            str(outcome),
            track,
            goals,
            errors,
            partial(_draw, scenario),
        )
    return outcome


def _draw(scenario: Scenario, axes: Any) -> None:
    from matplotlib.patches import Circle, Rectangle

    for item in scenario.unmapped:
        patch = (
            Circle(item.center, item.radius) if isinstance(item, Disc) else Rectangle(item.min, *item.size)
        )
        axes.add_patch(patch).set_color("grey")
    for walker in scenario.walkers:
        axes.plot(*zip(*walker.path, strict=True), "k:")
