import math
import random

import numpy as np
import pybullet

from tripd_swarm.ros.simulators import gazebo
from tripd_swarm.scenario import from_dict

STEP = 1 / 400


def bullet_bases(folder):
    class Bases:
        """The shipped model in an independent physics engine, driven through its wheels."""

        def __init__(self, scenario):
            pybullet.connect(pybullet.DIRECT)
            pybullet.setGravity(0, 0, -9.8)
            pybullet.setTimeStep(STEP)
            floor = pybullet.createMultiBody(0, pybullet.createCollisionShape(pybullet.GEOM_PLANE))
            pybullet.changeDynamics(floor, -1, lateralFriction=1)
            self.robots, self.bodies, self._owed, self.touched = scenario.robots, [], 0.0, False
            for robot in scenario.robots:
                path = folder / f"{robot.name}.sdf"
                path.write_text(gazebo.document(gazebo.model(robot, gazebo.HARMONIC)))
                (body,) = pybullet.loadSDF(str(path))
                # pybullet reads no friction from SDF.
                for link, friction in ((-1, 0), (0, 1), (1, 1)):
                    pybullet.changeDynamics(body, link, lateralFriction=friction)
                self.bodies.append(body)
            self.advance(0, [(0, 0, 0)] * len(self.bodies))

        def advance(self, dt, commands):
            for robot, body, (forward, _, turn) in zip(self.robots, self.bodies, commands, strict=True):
                spins = [
                    (forward + side * turn * robot.wheel_separation / 2) / gazebo.wheel_radius(robot)
                    for side in (-1, 1)
                ]
                pybullet.setJointMotorControlArray(
                    body, [0, 1], pybullet.VELOCITY_CONTROL, targetVelocities=spins, forces=[0.3, 0.3]
                )
            steps, self._owed = divmod(self._owed + dt, STEP)
            for _ in range(int(steps)):
                pybullet.stepSimulation()
            self.touched |= any({c[1], c[2]} <= set(self.bodies) for c in pybullet.getContactPoints())
            rows = []
            for body in self.bodies:
                position, orientation = pybullet.getBasePositionAndOrientation(body)
                rows.append(
                    [
                        *position[:2],
                        *pybullet.getBaseVelocity(body)[0][:2],
                        pybullet.getEulerFromQuaternion(orientation)[2],
                    ]
                )
            self.state = np.array(rows)

    return Bases


def test_three_wheeled_models_cover_three_metres_and_settle_within_thirty_seconds(bench, tmp_path):
    rng = random.Random(4)
    robots = [
        {"name": f"r{k}", "start": [0, k - 2], "yaw": rng.uniform(-math.pi, math.pi)} for k in (1, 2, 3)
    ]
    base = {"drive": "differential", "radius": 0.2, "odometry_origin": "start"}
    base |= {"velocity_bounds": [-0.5, 0.5], "input_bounds": [-1, 1]}
    scenario = from_dict(
        {"robots": robots, "defaults": base, "shape": "arrow", "goal": [3.8, 0], "leaders": "tip"}
    )
    bench.play(scenario, bullet_bases(tmp_path), sim_time=True)
    try:
        assert bench.errors().min() > 3
        bench.run("--use-sim-time")
        bench.wait(
            lambda: any(bench.last_command(name) != (0, 0, 0) for name in scenario.index), "the first command"
        )
        began = bench.t
        bench.wait_for_arrival()
        assert bench.t - began < 30
        bench.wait_for_commands("r1", 60)
        assert bench.errors().max() < 0.05
        assert not bench.bases.touched
    finally:
        pybullet.disconnect()
