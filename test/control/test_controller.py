import dataclasses
import math
import random

import numpy as np
import pytest
from swarms import known, travellers, trio

from tripd_swarm.control import (
    Beacon,
    Command,
    Controller,
    EdgeMessage,
    Goal,
    Measurement,
    OrderError,
    Shape,
    Velocity,
)
from tripd_swarm.control.messages import Intent
from tripd_swarm.control.safety.stop import StopLatch
from tripd_swarm.formation.local_qp import LocalQP, SolveError


class Pair:
    """r1 and r2, held at their starts, talking on a perfect link."""

    def __init__(self, scenario):
        self.scenario, self.now, self.heard = scenario, 0.0, []
        self.controllers = [Controller(scenario, name) for name in scenario.index][:2]
        for _ in range(20):
            self.step()

    def step(self):
        self.now += 0.05
        commands = []
        for controller, robot in zip(self.controllers, self.scenario.robots, strict=False):
            controller.sense(self.now, Measurement(*robot.start, 0, 0, 0))
        for controller, other in zip(self.controllers, self.controllers[::-1], strict=True):
            command, messages = controller.tick(self.now)
            commands.append(command)
            for message in messages + controller.wake(self.now):
                other.receive(self.now, message)
                self.heard.append(message)
        return commands

    def last(self, kind):
        return next(
            message
            for message in reversed(self.heard)
            if isinstance(message, kind) and message.sender == "r1"
        )


@pytest.fixture
def pair():
    return Pair(travellers(([5, 5], [9, 5]), ([5, 8], [9, 8])))


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        (EdgeMessage, {}, "duplicate"),
        (EdgeMessage, {"sequence": 0}, "out of order"),
        (EdgeMessage, {"ax": np.zeros(3)}, "wrong length"),
        (EdgeMessage, {"ax": np.zeros(0), "w": np.zeros(0)}, "wrong length"),
        (EdgeMessage, {"pulses": ()}, "wrong length"),
        (EdgeMessage, {"w": np.full(30, math.nan)}, "not finite"),
        (EdgeMessage, {"velocity": (0, math.inf)}, "not finite"),
        (EdgeMessage, {"stamp": math.nan}, "not finite"),
        (EdgeMessage, {"ax": np.full(30, 1e4)}, "absurdly large"),
        (EdgeMessage, {"w": np.full(30, -1.7e308)}, "absurdly large"),
        (EdgeMessage, {"stop_epoch": 2**64 - 1}, "absurdly large"),
        (EdgeMessage, {"fingerprint": 1}, "different scenario"),
        (EdgeMessage, {"sender": "r9"}, "not on this edge"),
        (Beacon, {"position": (math.nan, 0)}, "not finite"),
        (Beacon, {"stop": (1.7e308, 1.7e308)}, "absurdly large"),
        (Beacon, {"sender": "r9"}, "unknown sender"),
        (Beacon, {"leeway": -1.0}, "negative leeway"),
        (Beacon, {"intent": Intent(pace=math.nan)}, "not finite"),
        (Beacon, {"intent": Intent(way=(0j, complex(1e308, 1e308)))}, "absurdly large"),
        (Beacon, {"intent": Intent(way=(0j,) * 99)}, "wrong length"),
        (Beacon, {"intent": Intent(pace=-1.0)}, "negative pace, distance or rank"),
        (Beacon, {"intent": Intent(role=99)}, "absurdly large"),
        (Beacon, {"intent": Intent(meeting=2**32 - 1)}, "absurdly large"),
    ],
)
def test_a_bad_message_is_counted_and_reported_and_never_reaches_the_plan(pair, kind, change, cause):
    twin, message = Pair(pair.scenario), pair.last(kind)
    fresh = {"sequence": 10**9} if cause != "duplicate" else {}
    receiver = pair.controllers[1]
    receiver.receive(pair.now, dataclasses.replace(message, **fresh | change))
    assert receiver.status(pair.now).dropped == {cause: 1}
    assert cause in receiver.events()[-1].text
    assert [pair.step() for _ in range(5)] == [twin.step() for _ in range(5)]


def test_one_forged_sequence_number_does_not_shut_a_neighbour_out_for_good(pair):
    pair.controllers[1].receive(pair.now, dataclasses.replace(pair.last(EdgeMessage), sequence=2**31))
    for _ in range(50):
        pair.step()
    assert pair.controllers[1].status(pair.now).neighbour_ages["r1"] < 0.5


def test_a_changed_weight_or_slot_makes_another_scenario_but_a_topic_does_not():
    assert trio().fingerprint == trio(command_topic="base").fingerprint != trio(input_weight=0.2).fingerprint


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e300])
@pytest.mark.parametrize("field", Measurement._fields)
def test_odometry_that_is_not_finite_stops_the_robot_until_good_odometry_comes(pair, field, bad):
    controller = pair.controllers[0]
    assert pair.step()[0].forward > 0
    controller.sense(pair.now, Measurement(5, 5, 0, 0, 0)._replace(**{field: bad}))
    assert controller.tick(pair.now)[0] == Command()
    assert controller.status(pair.now).detail == "odometry is not finite"
    assert pair.step()[0].forward > 0


def test_a_spike_in_the_measured_speed_stops_the_robot_and_reaches_no_neighbour(pair):
    controller = pair.controllers[0]
    controller.sense(pair.now, Measurement(5, 5, 0, 170, 0))
    assert (controller.tick(pair.now)[0], controller.wake(pair.now)) == (Command(), [])
    assert controller.status(pair.now).detail == "odometry gives an impossible speed"


def test_stale_odometry_stops_the_robot_and_silences_its_edges(pair):
    controller = pair.controllers[0]
    outputs = [controller.tick(pair.now + 0.05 * k) for k in range(1, 30)]
    assert {command for command, _ in outputs[10:]} == {Command()}
    assert {type(message) for _, messages in outputs[10:] for message in messages} == {Beacon}


def test_a_failed_solve_stops_the_robot_until_one_succeeds(pair, monkeypatch):
    def fail(*_):
        raise SolveError("no answer")

    with monkeypatch.context() as patch:
        patch.setattr(LocalQP, "solve", fail)
        assert [pair.step() for _ in range(5)][-1] == [Command()] * 2
    assert "r1 stops: no answer" in [event.text for event in pair.controllers[0].events()]
    assert max(pair.step()[0].forward for _ in range(8)) > 0


def test_a_robot_that_is_no_longer_woken_stops_when_its_plan_runs_out():
    controller = Controller(travellers(([5, 5], [15, 5]), radius=0), "r1")
    commands = []
    for k in range(60):
        x = 5 + 0.05 * sum(command.forward for command in commands)
        controller.sense(0.05 * k, Measurement(x, 5, 0, commands[-1].forward if commands else 0, 0))
        commands.append(controller.tick(0.05 * k)[0])
        if k < 20:
            controller.wake(0.05 * k)
    assert commands[20].forward > 0
    assert set(commands[51:]) == {Command()}


def test_a_holonomic_command_is_in_the_body_frame():
    controller = Controller(travellers(([5, 5], [15, 5])), "r1")
    for k in range(15):
        controller.sense(0.05 * k, Measurement(5, 5, math.pi / 2, 0, 0))
        command = controller.tick(0.05 * k)[0]
        controller.wake(0.05 * k)
    assert command.left < -0.1
    assert command.forward == pytest.approx(0, abs=1e-6)


def test_a_wake_up_sets_nothing_up(pair, monkeypatch):
    controller = pair.controllers[0]
    while controller.idle:
        pair.now += 0.05
        controller.sense(pair.now, Measurement(5.1, 5, 0, 0, 0))
        controller.tick(pair.now)
    for name in ("inv", "eigh", "solve", "cholesky"):
        monkeypatch.delattr(np.linalg, name)
    monkeypatch.delattr(LocalQP, "keep_to")
    controller.receive(
        pair.now, next(m for m in pair.heard if isinstance(m, EdgeMessage) and m.sender == "r2")
    )
    before = controller.plan
    controller.wake(pair.now)
    assert controller.plan.tolist() != before.tolist()


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (Goal(()), "needs 1 to"),
        (Goal(((math.nan, 1, 0),)), "not finite"),
        (Goal(((5, 5, math.inf),)), "not finite"),
        (Goal(((5, 5, 0), (50, 5, 0))), "outside the arena"),
        (Velocity((3, 0)), "outside r1's bounds"),
        (Velocity((math.nan, 0)), "outside r1's bounds"),
        (Velocity((0.1, 0), seconds=0), "holds for"),
        (Shape("blob"), "no shape 'blob'"),
        (Shape("line", 0.1), "m apart"),
        (Shape("line", 30), "larger than the arena"),
        (Shape("line", math.nan), "spacing"),
        (Shape(points=((0, 0), (1, 1))), "3 finite points"),
        (Shape("line", points=((0, 0), (1, 1), (2, 2))), "not both"),
    ],
)
def test_a_bad_order_is_refused_and_changes_nothing(request_, cause):
    controller = Controller(trio(), "r1")
    before = repr(controller.status(0))
    with pytest.raises(OrderError, match=cause):
        controller.steer(0, request_)
    assert repr(controller.status(0)) == before


def test_robots_that_hear_one_request_make_the_same_order():
    orders = {Controller(known("grid12"), name).steer(0, Shape("circle", 1.0)) for name in ("r1", "r7")}
    assert len(orders) == 1


def test_an_old_release_undoes_neither_a_new_stop_nor_one_given_before_first_contact():
    swarm, late, cut_off = (StopLatch("r", lambda _: None) for _ in range(3))
    cut_off.adopt(0)
    swarm.press(1000)
    swarm.release()
    late.press(0)
    cut_off.press(2000)
    for latch in (late, cut_off):
        latch.adopt(swarm.epoch)
        assert latch.pressed


def test_the_clock_may_start_anywhere_pause_and_jump(pair):
    rng = random.Random(0)
    for _ in range(20):
        pair.now += rng.choice([-1e9, -3, -0.2, -0.05, 0.4, 7, 1e9])
        assert np.isfinite([pair.step() for _ in range(3)]).all()
    assert any(pair.step()[0].forward > 0 for _ in range(260))


@pytest.mark.parametrize("is_reset", [False, True])
def test_a_robot_that_is_put_back_is_believed_only_if_the_simulators_clock_was_reset_too(is_reset):
    controller, x, speed = Controller(travellers(([5, 5], [15, 5])), "r1"), 5.0, 0.0
    for k in range(90):
        if k == 70:
            assert x > 6
            x, speed = 5.0, 0.0
        now = 0.05 * (k - 70 * (is_reset and k >= 70))
        controller.sense(now, Measurement(x, 5, 0, speed, 0))
        speed = controller.tick(now)[0].forward
        controller.wake(now)
        x += 0.05 * speed
    assert controller.status(now).state == ("moving" if is_reset else "fault")
