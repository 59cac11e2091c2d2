"""A test's side of a real swarm: it starts processes, listens, and can play the robots' bases."""

import cmath
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import suppress

import numpy as np
import psutil
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from swarms import places

from tripd_swarm import msg
from tripd_swarm.ros import topics
from tripd_swarm.ros.commands import command_type
from tripd_swarm.ros.convert import set_pose
from tripd_swarm.ros.launching.nodes import swarm_nodes
from tripd_swarm.scenario import dump
from tripd_swarm.sim.referee import Referee

PATIENCE = 90
CLI = [sys.executable, "-m", "tripd_swarm.cli"]
ZERO = (0.0, 0.0, 0.0)


class LaggingBases:
    """Not the product's plant: these trail their commands, and saturate axis by axis."""

    def __init__(self, scenario):
        self.scenario = scenario
        self.state = np.array([[*robot.start, 0, 0, robot.yaw] for robot in scenario.robots], dtype=float)

    def advance(self, dt, commands):
        for row, robot, (forward, left, turn) in zip(self.state, self.scenario.robots, commands, strict=True):
            wanted = complex(forward, left) * cmath.rect(1, row[4])
            push = np.clip(([wanted.real, wanted.imag] - row[2:4]) / max(0.06, dt), *robot.input_bounds)
            row += dt * np.array([*(row[2:4] + push * dt / 2), *push, turn])


class Bench:
    def __init__(self, namespace, folder):
        self.namespace, self.folder = namespace, folder
        self.node = Node("bench", namespace=namespace)
        self.processes, self.statuses, self.events = [], {}, []
        self.commands = defaultdict(list)
        self.muted, self.lies, self.bases = set(), {}, None
        self.t, self.is_paused, self._clock = 100.0, False, None
        self._pumped = time.monotonic()
        self.listen(
            msg.RobotStatus, topics.STATUS, lambda status: self.statuses.update({status.name: status})
        )
        self.node.create_subscription(msg.Event, topics.EVENTS, self.events.append, topics.latched(100))

    def listen(self, kind, topic, callback=None):
        heard = []
        self.node.create_subscription(kind, topic, callback or heard.append, topics.best_effort(100))
        return heard

    def watch(self, scenario):
        """Record the commands, and follow the positions that the robots report."""
        self.scenario, self.referee = scenario, Referee(scenario)
        self.file = self.folder / "a scénario.yaml"
        self.file.write_text(dump(scenario), encoding="utf-8")
        for robot in scenario.robots:

            def on_command(message, name=robot.name):
                twist = getattr(message, "twist", message)
                self.commands[name].append((self.t, (twist.linear.x, twist.linear.y, twist.angular.z)))

            self.listen(command_type(robot), f"{robot.name}/cmd_vel", on_command)

    def play(self, scenario, bases=LaggingBases, *, sim_time=False):
        """Be the robots' bases as well. Their commands expire after the reaction time."""
        self.watch(scenario)
        self.bases = bases(scenario)
        self._odometry = [
            self.node.create_publisher(Odometry, f"{name}/odom", topics.best_effort())
            for name in scenario.index
        ]
        if sim_time:
            self._clock = self.node.create_publisher(Clock, "/clock", 1)

    def spawn(self, *command, **options):
        log = self.folder / f"{len(self.processes)}.log"
        with log.open("w") as output:
            process = psutil.Popen(
                [*map(str, command)],
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )
        process.output = log.read_text
        self.processes.append(process)
        return process

    def start(self, name, *more, kind="robot"):
        """Start one node, as a launch file would."""
        folder = self.folder / f"node_{len(self.processes)}"
        folder.mkdir()
        specs = swarm_nodes(self.scenario, folder, robots=[name], helpers=["watchdog"], wake_rate=50)
        spec = next(spec for spec in specs if spec.kind == kind)
        arguments = [*spec.arguments(), "-r", f"__ns:={self.namespace}", *more]
        return self.spawn(sys.executable, "-m", "tripd_swarm.ros.process", kind, *arguments)

    def run(self, *arguments):
        return self.spawn(
            *CLI, "run", self.file, "--plant", "external", "--namespace", self.namespace, *arguments
        )

    def cli(self, *arguments):
        process = self.spawn(*CLI, *arguments, "--namespace", self.namespace, "--timeout", 40)
        return self.wait_for_exit(process), process.output()

    def wait(self, condition, what="", seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                states = {name: (s.state, s.detail, s.position.round(2)) for name, s in self.statuses.items()}
                logs = "\n".join(process.output()[-1500:] for process in self.processes)
                raise AssertionError(f"waited in vain for {what or 'a condition'}: {states}\n{logs}")
            time.sleep(0.01)
            self.pump()

    def wait_for_exit(self, process):
        self.wait(lambda: process.poll() is not None, "the process to end")
        self.pump()
        return process.returncode

    def wait_for_commands(self, name, count):
        """Let this many periods of a robot's pass, and return its commands in them."""
        seen = len(self.commands[name])
        self.wait(lambda: len(self.commands[name]) >= seen + count, f"commands from {name}")
        return [command for _, command in self.commands[name][seen:]]

    def wait_for_motion(self, *names):
        self.wait(lambda: all(np.hypot(*self.last_command(name)[:2]) > 0.15 for name in names), "motion")

    def wait_for_event(self, text):
        self.wait(lambda: any(text in event.text for event in self.events), repr(text))

    def wait_for_arrival(self, names=None, wanted=None, seconds=PATIENCE):
        who = [self.scenario.index[name] for name in names or self.scenario.index]
        self.wait(lambda: self.errors(wanted)[who].max() < 0.05 and self._are_slow(who), "arrival", seconds)
        assert not self.referee.contacts

    def last_command(self, name):
        return self.commands[name][-1][1] if self.commands[name] else ZERO

    def positions(self):
        if self.bases:
            return self.bases.state[:, :2].copy()
        known = {name: s.position for name, s in self.statuses.items() if np.isfinite(s.position).all()}
        return np.array([known.get(robot.name, robot.start) for robot in self.scenario.robots])

    def errors(self, wanted=None):
        return np.linalg.norm(
            self.positions() - (places(self.scenario) if wanted is None else wanted), axis=1
        )

    def _are_slow(self, who):
        return all(np.hypot(*self.last_command(self.scenario.robots[i].name)[:2]) < 0.02 for i in who)

    def pump(self):
        now = time.monotonic()
        dt, self._pumped = 0 if self.is_paused else now - self._pumped, now
        if self._clock:
            dt = min(dt, 0.02)
        self.t += dt
        for subscription in list(self.node.subscriptions):
            while taken := subscription.handle.take_message(subscription.msg_type, False):
                subscription.callback(taken[0])
        if self.bases and dt:
            self._drive(dt)

    def _drive(self, dt):
        latest = [(self.commands[name] or [(0, ZERO)])[-1] for name in self.scenario.index]
        commands = [
            command if 0 <= self.t - t < self.scenario.safety.reaction_time else ZERO for t, command in latest
        ]
        steps = int(dt / 0.02) + 1
        for _ in range(steps):
            self.bases.advance(dt / steps, commands)
        self.referee.observe(self.t, self.bases.state[:, :2].copy())
        if self._clock:
            clock = Clock()
            clock.clock.sec, clock.clock.nanosec = int(self.t), int(self.t % 1 * 1e9)
            self._clock.publish(clock)
        for robot, publisher, (x, y, vx, vy, yaw) in zip(
            self.scenario.robots, self._odometry, self.bases.state, strict=True
        ):
            odometry, place, heading = Odometry(), complex(x, y), yaw
            if robot.odometry_origin == "start":
                place, heading = (place - complex(*robot.start)) * cmath.rect(1, -robot.yaw), yaw - robot.yaw
            set_pose(odometry.pose.pose, place.real, place.imag, heading)
            velocity = complex(vx, vy) * cmath.rect(1, -yaw)
            odometry.twist.twist.linear.x, odometry.twist.twist.linear.y = velocity.real, velocity.imag
            if robot.name not in self.muted:
                publisher.publish(self.lies.get(robot.name, lambda truth: truth)(odometry))

    def close(self):
        for process in self.processes:
            if process.poll() is None:
                for member in [*process.children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
                process.wait()
        self.node.destroy_node()


def are_gone(processes):
    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, processes))
