"""What a swarm needs of its bases, its clock, its network and whatever starts it."""

import os
import signal
import socket
from contextlib import ExitStack, suppress
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest
from bench import CLI, ZERO, are_gone
from swarms import ROOT, travellers

from tripd_swarm.ros import isolation, topics
from tripd_swarm.ros.launching.nodes import swarm_nodes
from tripd_swarm.ros.operator import names
from tripd_swarm.ros.operator.remote import Remote
from tripd_swarm.scenario import from_dict, load


def lone(**keys):
    return travellers(([1, 5], [19, 5]), defaults={"max_speed": 0.3} | keys)


@pytest.mark.parametrize("victim", ["node", "watchdog"])
def test_run_starts_the_watchdog_that_a_base_needs_and_either_may_die(bench, victim):
    bench.play(lone(watchdog=True))
    run = bench.run("--robot", "r1")
    bench.wait_for_motion("r1")
    topic = f"{bench.namespace}/r1/cmd_vel"
    bench.wait(lambda: bench.node.count_subscribers(topic) == bench.node.count_publishers(topic) == 2)
    (watchdog,) = run.children()
    (run if victim == "node" else watchdog).kill()
    assert bench.wait_for_exit(run) == (-9 if victim == "node" else 1)
    bench.wait(lambda: are_gone([watchdog]) and bench.last_command("r1") == ZERO, "zero")
    assert ("swarm_watchdog died" in run.output()) == (victim == "watchdog")


def test_only_the_real_bases_that_need_a_watchdog_get_one(tmp_path):
    def watched(scenario, **options):
        specs = swarm_nodes(scenario, tmp_path, **options)
        return [spec.parameters["name"] for spec in specs if spec.kind == "watchdog"]

    turtlebots = load(ROOT / "config" / "turtlebot3.yaml")
    assert watched(turtlebots) == ["tb1 tb2 tb3"]
    assert watched(turtlebots, robots=["tb2"]) == watched(turtlebots, robots=["tb2"], helpers=["watchdog"])
    assert watched(turtlebots, helpers=["plant"]) == []
    mixed = from_dict({"robots": ["a", {"name": "b", "watchdog": True}]})
    assert (watched(mixed), watched(mixed, robots=["a"])) == (["b"], [])


def test_a_node_warns_of_a_clock_that_it_ignores_and_of_a_missing_watchdog(bench):
    bench.play(lone(watchdog=True), sim_time=True)
    bench.start("r1")
    bench.wait_for_event("runs on the wall clock, but /clock is published")
    bench.wait_for_event("has `watchdog: true`, but no watchdog_node")
    bench.wait(lambda: bench.statuses, "a status")
    assert "use_sim_time" not in bench.statuses["r1"].detail  # which must stay free for worse news


def test_a_node_on_the_last_port_of_the_domain_is_found(bench):
    first = 7410 + 250 * int(os.environ["ROS_DOMAIN_ID"])
    bench.play(lone())
    with ExitStack() as others:
        for port in range(first, first + 2 * 119):
            with suppress(OSError):  # the bench's own
                others.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(("127.0.0.1", port))
        bench.start("r1")
        bench.wait_for_motion("r1")


def test_ctrl_c_ends_a_starting_run_quietly_whose_nodes_get_only_the_loopback_settings(bench):
    run = bench.spawn(*CLI, "run", "--robots", 2, env=os.environ | {"ROS2_EASY_MODE": "127.0.0.1"})
    bench.wait(lambda: len(run.children()) == 3 and "plant" in run.children()[0].cmdline(), "the nodes")
    nodes, settings = run.children(), {}

    def has_settings():  # there are none while a process restarts itself, as under the wheels
        settings.update(nodes[0].environ())
        return settings

    bench.wait(has_settings)
    os.killpg(run.pid, signal.SIGINT)
    assert bench.wait_for_exit(run) == 0
    assert are_gone(nodes)
    assert "Traceback" not in run.output()
    assert "ROS2_EASY_MODE" not in settings
    assert "deprecated" not in run.output()


@pytest.mark.parametrize(("release", "is_set"), [("8.4.3", True), ("9.3.3", False), ("unknown", True)])
def test_the_old_variable_of_the_profile_is_left_out_only_for_kilted(monkeypatch, tmp_path, release, is_set):
    manifest = tmp_path / "share" / "rmw_fastrtps_cpp" / "package.xml"
    manifest.parent.mkdir(parents=True)
    manifest.write_text(f"<package><version>{release}</version></package>")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert ("FASTRTPS_DEFAULT_PROFILES_FILE" in isolation.loopback_settings(0)) == is_set


def is_allowed(enclave, action, name):
    policy = ElementTree.parse(ROOT / "config" / "sros2_policy.xml")
    profile = policy.find(f".//enclave[@path='/swarm/{enclave}']//profile")
    patterns = [
        rule.text.replace("~", profile.get("node")) for rule in profile.findall(f"*[@{action}='ALLOW']/*")
    ]
    if action in ("publish", "reply"):
        patterns += [f"{rule.text}/_action/*" for rule in profile.findall("actions[@execute='ALLOW']/*")]
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def test_the_security_policy_allows_all_that_the_nodes_use(bench):
    robots = [{"name": "tb1"}, {"name": "tb2", "watchdog": True}]
    bench.play(from_dict({"robots": robots, "defaults": {"radius": 0.2}, "goal": [9, 0]}), sim_time=True)
    bench.run("--use-sim-time")
    bench.wait_for_motion("tb1", "tb2")
    graph, remote = bench.node, Remote(timeout=0)
    enclaves = dict.fromkeys(("tb1", "tb2", "swarm_watchdog", "swarm_monitor", "swarm_operator"), "robot")
    bench.wait(
        lambda: {(name, bench.namespace) for name in enclaves} <= {*graph.get_node_names_and_namespaces()}
    )
    bench.wait(lambda: graph.count_publishers(f"{bench.namespace}/{topics.START}"), "the recorder")
    used = {
        (enclave, action, name.removeprefix(bench.namespace).lstrip("/"))
        for node, enclave in (enclaves | {"swarm_remote": "operator"}).items()
        for action, ask in (
            ("publish", graph.get_publisher_names_and_types_by_node),
            ("subscribe", graph.get_subscriber_names_and_types_by_node),
            ("reply", graph.get_service_names_and_types_by_node),
        )
        for name, _ in ask(node, bench.namespace if enclave == "robot" else "/")
    }
    remote.destroy_node()
    assert {("robot", "publish", "edges/tb1/tb2"), ("robot", "subscribe", "clock")} <= used
    # What the manual's other recipes use.
    used |= {("robot", "subscribe", f"{own}tf{end}") for own in ("", "tb1/") for end in ("", "_static")}
    used |= {("robot", "subscribe", "tb1/pose"), ("operator", "request", topics.steer("tb1"))}
    used |= {("operator", "publish", topic) for topic in (topics.EMERGENCY_STOP, topics.START, topics.GOAL)}
    used |= {("robot", "subscribe", name) for name in ("tb1/scan", "tb1/scenario", names.PLANS, names.SENSED)}
    used |= {("robot", "publish", names.SENSED), ("robot", "request", topics.steer("tb1"))}
    used |= {("robot", action, "swarm/sightings") for action in ("publish", "subscribe")}
    used.add(("operator", "reply", "_ros2cli_1234/get_type_description"))
    assert not [use for use in sorted(used) if not is_allowed(*use)]
