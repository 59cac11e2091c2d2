"""The nodes' parameters, each declared once."""

from __future__ import annotations

from typing import Any, NamedTuple

from tripd_swarm.control import DEFAULT_WAKE_RATE
from tripd_swarm.errors import BadInput
from tripd_swarm.sim.base import BOUNDS


class Parameter(NamedTuple):
    default: str | float | int | bool
    meaning: str
    low: float = 0
    high: float = 0

    def checked(self, name: str, value: object) -> Any:
        """The value as the default's type. An integer will do for a float, and text for anything."""
        kind, text = type(self.default), str(value).strip()
        if kind is str:
            return str(value)
        if kind is bool:
            if text.lower() not in ("true", "false"):
                raise BadInput(f"{name} must be true or false, not {value!r}")
            return text.lower() == "true"
        try:
            number = float(text)
        except ValueError:
            number = float("nan")
        if not self.low <= number <= self.high or kind(number) != number:
            wanted = "a whole number" if kind is int else "a number"
            raise BadInput(f"{name} must be {wanted} from {self.low:g} to {self.high:g}, not {value!r}")
        return kind(number)


PARAMETERS = {
    "scenario": Parameter("", "Path of the scenario file. Empty means the arrow demo."),
    "name": Parameter(
        "", "Which robot, by default the node's name. The watchdog takes several, by default all."
    ),
    "company": Parameter("", "Further robots, separated by spaces, whose nodes share this process."),
    "load_extensions": Parameter(False, "Whether to import and run the modules that the scenario names."),
    "wake_rate": Parameter(DEFAULT_WAKE_RATE, "Mean TriPD-Dist updates a second.", 1, 2000),
    "beacon_rate": Parameter(10.0, "Beacons a second from a moving robot with a body.", 3, 20),
    "seed": Parameter(0, "Seeds the wake-up times, with the robot's name, or the plant's slip.", 0, 2**53),
    "base": Parameter("ideal", "The plant's preset for lag, delays, pose rate and slip: ideal or unkind."),
    "lag": Parameter(0.0, "Time constant of a base's loops for speed and turn rate, in s.", *BOUNDS["lag"]),
    "command_delay": Parameter(
        0.0, "Seconds by which a base gets each command late.", *BOUNDS["command_delay"]
    ),
    "pose_rate": Parameter(50.0, "Poses a second that the plant publishes for each robot.", 1, 500),
    "pose_delay": Parameter(
        0.0, "Seconds by which the plant publishes each pose late.", *BOUNDS["pose_delay"]
    ),
    "slip": Parameter(0.0, "Mean share of the commanded travel and turn that a base loses.", *BOUNDS["slip"]),
    "wait_for_robots": Parameter(False, "Whether the plant holds poses back until every robot commands it."),
    "wait_for_start": Parameter(False, "Whether it also holds them back until a message on swarm/start."),
}


def declare(node: Any, name: str, default: float | None = None) -> Any:
    """Declare a parameter on a node, and return its value. `default` replaces the usual one."""
    from rcl_interfaces.msg import ParameterDescriptor

    parameter = PARAMETERS[name] if default is None else PARAMETERS[name]._replace(default=default)
    bounds = f"from {parameter.low:g} to {parameter.high:g}" if parameter.high else ""
    descriptor = ParameterDescriptor(
        description=parameter.meaning, additional_constraints=bounds, read_only=True, dynamic_typing=True
    )
    return parameter.checked(name, node.declare_parameter(name, parameter.default, descriptor).value)
