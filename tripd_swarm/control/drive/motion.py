"""From the plan to a velocity, and from a velocity to a command."""

from __future__ import annotations

from collections.abc import Sequence

from tripd_swarm.control.drive.bases import Phase, Want, base_of, steering_time
from tripd_swarm.control.estimation.estimator import State
from tripd_swarm.control.messages import COMMAND_PERIOD, Command
from tripd_swarm.formation.dynamics import discretise
from tripd_swarm.formation.model import Robot
from tripd_swarm.world.geometry import dot, shorten, unit

_SETTLED = 1.5  # seconds in which a plan gets to a place that is near; a shorter one shows only its start
# Sines of a course against a wall: one that leaves it, and the steepest to bend.
_CLEAR, _GLANCING = 0.15, 0.8
_UNANSWERED = 0.2  # m/s that is asked of a base that seems to stand, which may be driving blind
_TRAIL = 6 * COMMAND_PERIOD  # of full acceleration, by which a base may trail its command unforeseen


class Motion:
    """Plans start from the commanded velocity, kept close to the measured one.

    A base's own loop trails its command. Planning from the measured velocity would feed that lag back
    at every command, and leave a fraction of the planned acceleration.
    """

    def __init__(self, robot: Robot, step: float) -> None:
        self._robot, self._step, self._base = robot, step, base_of(robot)
        transition, push = discretise(robot.time_constant, COMMAND_PERIOD)
        self._decay, self._gain = float(transition[1, 1]), float(push[1])
        self._trail = _TRAIL * max(map(abs, robot.input_bounds))
        self._from = self.commanded = 0j
        self._commanded_at = self._turn = 0.0

    def velocity(self, t: float) -> complex:
        return self._from + (self.commanded - self._from) * min(
            (t - self._commanded_at) / COMMAND_PERIOD, 1.0
        )

    def follow(
        self,
        state: State,
        planned_input: complex,
        moves: Sequence[complex],
        to_go: complex,
        facing: complex,
        phase: Phase,
        touched: Sequence[complex],
    ) -> tuple[complex, float]:
        """The velocity and turn rate that the base can do of a plan."""
        wanted = self._decay * self._start(state) + self._gain * planned_input
        low, high = self._robot.velocity_bounds
        wanted = complex(min(max(wanted.real, low), high), min(max(wanted.imag, low), high))
        wanted = self._within_max_speed(wanted)
        stages = min(max(round(2 * steering_time(state.lag) / self._step), 1), len(moves))
        stretch = max(_SETTLED / (len(moves) * self._step), 1.0) ** 2
        course = moves[stages - 1] / (stages * self._step)
        for normal in touched if phase != Phase.PARKING else ():
            # Wheels cannot slide along a wall: on a course that closes at all, the guard holds them.
            if -_CLEAR < (closing := dot(normal, unit(course, 0j))) < _GLANCING:
                course -= normal * abs(course) * (closing + _CLEAR)
        return self._base.follow(Want(wanted, course, to_go * stretch, facing, phase), state)

    def axis(self, state: State) -> complex | None:
        """The one direction in which wheels can go."""
        return state.facing if self._robot.has_wheels else None

    def command(self, state: State, velocity: complex, turn: float) -> Command:
        """In the body frame."""
        # A guard that brakes starts from the measured velocity, which a push or noise can make anything.
        velocity = self._within_max_speed(velocity)
        is_barred = self._robot.has_wheels and not self._robot.reverse and (velocity / state.facing).real < 0
        velocity = 0j if is_barred else velocity
        self._from, self.commanded, self._commanded_at = self._start(state), velocity, state.t
        body = velocity / state.facing
        self._turn = turn
        turn = self._base.within_wheels(body.real, turn - state.veer * body.real * self._robot.has_wheels)
        return Command(body.real + 0.0, 0.0 if self._robot.has_wheels else body.imag + 0.0, turn + 0.0)

    def is_moving(self, state: State) -> bool:
        """Whether the last command is more than an answer to noise."""
        creep = min(self._robot.size / 20, self._robot.top_speed / 2)  # a very slow robot moves too
        return bool(self._turn) or abs(self.commanded) > creep + 4 * state.blur

    def halt(self, state: State) -> Command:
        self._from = self.commanded = state.next_velocity
        self._commanded_at = state.t
        return Command()

    def _within_max_speed(self, velocity: complex) -> complex:
        return shorten(velocity, self._robot.top_speed)

    def _start(self, state: State) -> complex:
        trail = min(self._trail, _UNANSWERED + abs(state.next_velocity))
        start = state.next_velocity + shorten(self.commanded - state.next_velocity, trail)
        if self._robot.has_wheels:  # the velocity turns with the body
            return dot(start, state.facing) * state.facing
        return start
