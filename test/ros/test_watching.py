"""The live page of real nodes, and what a node offers to it and to RViz."""

import json
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pytest
from bench import CLI, ZERO
from swarms import travellers
from visualization_msgs.msg import MarkerArray

from tripd_swarm.cli.operator.desk import Desk, steering
from tripd_swarm.control import Controller, Measurement
from tripd_swarm.report import RunWriter
from tripd_swarm.ros import topics
from tripd_swarm.ros.operator import names
from tripd_swarm.ros.operator.session import Joining
from tripd_swarm.ros.polled import PolledNode
from tripd_swarm.ros.robot.display import Display
from tripd_swarm.world.occupancy import Map


class Page:
    """What the page's script does, without a browser."""

    def __init__(self, bench, process):
        bench.wait(lambda: "watch at" in process.output(), "the address")
        self.url = re.search(r"watch at (\S+)", process.output())[1]

    def get(self, path, body=None):
        request = Request(self.url + path, body, {"Content-Type": "application/json"})
        return build_opener(ProxyHandler({})).open(request, timeout=60).read().decode()

    def robots(self):
        return json.loads(self.get("news?t=1e9"))["robots"]


def order(bench, page, **body):
    """On a thread, since the bench must go on playing the bases."""
    with ThreadPoolExecutor(1) as pool:
        bench.wait((answer := pool.submit(page.get, "order", json.dumps(body).encode())).done, "an answer")
    return json.loads(answer.result())["refusal"]


def test_watch_joins_with_no_file_steers_and_leaves_the_robots_going(bench):
    blocked = np.zeros((20, 20), bool)
    blocked[15, 15] = True
    scenario = travellers(([3, 4], [18, 4]), ([3, 6], [18, 6]), defaults={"max_speed": 0.3})
    bench.play(replace(scenario, map=Map(blocked, 1.0, (0.0, 0.0, 0.0))))
    run = bench.run("--watch", 0)
    own = Page(bench, run)
    bench.wait_for_motion("r1", "r2")
    assert '"name":"r2"' in own.get("")
    watch = bench.spawn(*CLI, "watch", "--port", 0, "--namespace", bench.namespace, "--timeout", 80)
    page = Page(bench, watch)
    assert "data:image/png" in page.get("")
    bench.wait(lambda: all(r["plan"] and r["route"] for r in page.robots()), "plans and routes")
    bench.wait(lambda: json.loads(page.get("news"))["frames"]["t"], "frames")
    frames = json.loads(page.get("news"))["frames"]
    assert frames["t"][0] > 0.5
    np.testing.assert_allclose(np.array(frames["poses"][-1])[:, :2], bench.positions(), atol=1)

    assert "outside the arena" in order(bench, page, action="goal", x=50, y=0)
    assert order(bench, own, action="stop") == ""
    bench.wait(lambda: bench.last_command("r1") == bench.last_command("r2") == ZERO, "the stop")
    bench.wait(
        lambda: {robot["state"] for robot in page.robots()} == {"stopped"}, "the other page to show it"
    )
    assert order(bench, page, action="release") == ""
    watch.send_signal(signal.SIGINT)
    assert bench.wait_for_exit(watch) == 0
    bench.wait_for_motion("r1", "r2")
    assert "Traceback" not in watch.output() + run.output()


@pytest.mark.parametrize("lean", [False, True])
def test_what_is_sensed_is_sent_only_on_demand_and_reaches_rviz_and_the_record(bench, tmp_path, lean):
    class Seeing(Controller):
        looks = 0

        @property
        def sensed(self):
            self.looks += 1
            return 0.025 + 0.05 * np.arange(3000) + 2j

    things = {"unmapped": [{"center": [7, 4], "radius": 0.4}], "walkers": [{"path": [[5, 9], [5, 9.5]]}]}
    scenario = travellers(([4, 3], [4, 3]), defaults={"scan_topic": "scan"}, **things)
    node, controller = PolledNode("r1", lean=lean), Seeing(scenario, "r1")
    controller.sense(node.seconds(), Measurement(4, 3, 0, 0, 0))
    bench.wait(lambda: not node.count_subscribers(f"/{names.SENSED}"), "earlier readers to go")
    display = Display(node, scenario, "r1", controller)
    display.draw()
    assert controller.looks == 0

    if not lean:
        arrays = bench.listen(MarkerArray, f"/{topics.MARKERS}")
        bench.wait(lambda: display.draw() or any(m.ns == "sensed" for a in arrays for m in a.markers))
        markers = {marker.ns: marker for array in arrays for marker in array.markers}
        assert (len(markers["sensed"].points), markers["unmapped"].pose.position.x) == (500, 7)
        assert markers["walkers"].pose.position.y > 9
    else:
        assert not [p for p in node.publishers if p.msg_type is MarkerArray]
        writer = RunWriter(tmp_path / "run", scenario)
        with steering("map", has_action=False, listens=False) as remote:
            desk = Desk(remote, writer, None, "")
            record = Joining(desk.monitor, desk.feed)
            record.has_begun = True
            file = tmp_path / "run" / "sensed.jsonl"
            bench.wait(lambda: display.draw() or record.step() or desk.show() or file.exists())
        assert sorted(json.loads(file.read_text())["added"][::2]) == list(range(3000))
        remote.destroy_node()
        desk.monitor.destroy_node()
    node.destroy_node()
