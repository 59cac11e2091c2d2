import cmath
import random

import pytest
from swarms import travellers

from tripd_swarm.control.safety.envelope import Envelope, Promises
from tripd_swarm.control.safety.guard import Guard
from tripd_swarm.control.safety.traffic import Body
from tripd_swarm.world.geometry import Region, dot, nearest_within


def anywhere(rng, reach):
    return complex(rng.uniform(-reach, reach), rng.uniform(-reach, reach))


@pytest.mark.parametrize("seed", range(5))
def test_whatever_the_plan_wants_the_path_to_a_stop_is_clear_and_within_every_promise(seed):
    rng = random.Random(seed)
    scenario = travellers(
        ([1, 1], [2, 2]), obstacles=[{"min": [3, 0], "max": [4, 2]}, {"center": [1, 4], "radius": 0.7}]
    )
    for _ in range(300):
        promises, position = Promises(1.2), 2.5 + 2.5j + anywhere(rng, 2.1)
        guard = Guard(scenario, scenario.robots[0], promises)
        own = [
            (rng.uniform(0, 0.9), Envelope(position, position, anywhere(rng, 1), rng.uniform(0.1, 2)))
            for _ in range(3)
        ]
        for then, envelope in sorted(own):
            promises.make(then, envelope)
        there = position + anywhere(rng, 3)
        other = Envelope(there, there + anywhere(rng, 1), anywhere(rng, 1), 0.3).region(0.5).grown(0.65)
        regions = [other, *guard.obstacles]
        if min(region.approach(position)[0] for region in regions) < 0:
            continue
        guard.look(1.0, position, [Body(1, "r2", other, Region((there,), 0.65), there, 0j, "fresh")], reach=9)
        run_out = guard.brakes.run_out(guard.nearest_safe(anywhere(rng, 2)))
        for point in (position + run_out * k / 10 for k in range(11)):
            assert min(region.approach(point)[0] for region in regions) > -1e-6
            assert min(point.real, point.imag) > 0.3
            assert max(envelope.region(1.0 - then).approach(point)[0] for then, envelope in own) < 0.021


def test_the_nearest_point_within_half_planes_beats_every_other():
    rng = random.Random(0)
    for _ in range(200):
        limits = [
            (cmath.rect(1, rng.uniform(0, 7)), rng.choice([0, rng.random()])) for _ in range(rng.randrange(6))
        ]
        wanted = anywhere(rng, 2)
        best = nearest_within(wanted, limits)
        assert all(dot(normal, best) <= limit + 1e-9 for normal, limit in limits)
        rivals = [
            z
            for z in (anywhere(rng, 2) for _ in range(100))
            if all(dot(n, z) <= limit for n, limit in limits)
        ]
        assert all(abs(best - wanted) <= abs(z - wanted) + 1e-9 for z in rivals)
