import json

import numpy as np
import yaml
from bench import CLI
from floors import GREY, on_map, write_map
from swarms import ROOT, places, trajectory

from tripd_swarm import msg
from tripd_swarm.ros import topics
from tripd_swarm.scenario import load


def test_wheeled_robots_go_from_room_to_room_of_the_office_without_contact(bench, tmp_path):
    keys = yaml.safe_load((ROOT / "config" / "office.yaml").read_text())
    keys |= {"map": str(ROOT / "config" / keys["map"]), "robots": 3, "goal": [3, 8.8]}
    file = tmp_path / "office.yaml"
    file.write_text(yaml.safe_dump(keys))
    run = bench.spawn(*CLI, "run", file, "--out", tmp_path / "run")
    bench.wait(lambda: run.poll() is not None, "the trip", seconds=300)
    assert run.returncode == 0, run.output()
    np.testing.assert_allclose(trajectory(tmp_path / "run")[1][-1, :, :2], places(load(file)), atol=0.05)
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert summary["least_clearance"] > 0
    assert f", {summary['guard_actions']:,} guard actions" in run.output()


def test_a_goal_with_no_way_to_it_is_refused_and_one_with_a_way_gets_a_route(bench, tmp_path):
    picture = GREY.copy()
    picture[18:20, 20:] = 0  # closes the lower right room
    picture[:10, 20:22], picture[20:, 20:22] = 254, 0
    bench.play(on_map(str(write_map(tmp_path, picture[::-1])), start=(1, 2.4), radius=0.15, goal=[1, 2.4]))
    routes = bench.listen(msg.RoutedOrder, topics.ROUTES)
    bench.start("r1")
    bench.wait(lambda: [status.state for status in bench.statuses.values()] == ["resting"], "r1 to be up")
    assert bench.cli("goal", 3, 2.5) == (
        2,
        "refused: with the formation at (3, 2.5), there is no way for r1\n",
    )
    assert bench.cli("goal", 3, 1.4)[0] == 0
    bench.wait(lambda: routes and bench.statuses["r1"].order_version, "a route")
    assert list(routes[0].corners[-2:]) == [3, 1.4]
    assert routes[0].order.version == bench.statuses["r1"].order_version
