"""The live page and its server. The tests step the simulation themselves, so that nothing runs idle."""

import json
import re
import socket
import time
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from browser import browser_page, click_at, colour_at
from playwright.sync_api import expect
from swarms import trio

from tripd_swarm.cli.main import main
from tripd_swarm.client.simulated import Simulated
from tripd_swarm.control import Controller, Event
from tripd_swarm.report import scene
from tripd_swarm.scenario import dump, from_dict
from tripd_swarm.sim.base import IDEAL

HOSTILE = "</script><img src=x onerror=alert(1)> $data"
STOP = json.dumps({"action": "stop"})
JSON = {"Content-Type": "application/json"}


@pytest.fixture
def watched(capsys):
    links = []

    def watched(scenario=None, address="0"):
        options = {"seed": 0, "base": IDEAL, "wake_rate": 30, "out": None, "settings": {}}
        links.append(link := Simulated(scenario or trio(), HOSTILE, watch=address, **options))
        link.url = re.search(r"watch at (\S+)", capsys.readouterr().err)[1]
        link.port = urlsplit(link.url).port
        return link

    yield watched
    for link in links:
        link.close(interrupted=False)


def ask(link, method, path, body=None, headers=()):
    with closing(HTTPConnection("127.0.0.1", link.port, timeout=60)) as connection:
        connection.request(method, path, body, dict(headers))
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


def steps(link, count):
    for _ in range(count):
        link.step()


def test_a_person_watches_steers_and_sees_refusals_and_a_lost_connection(watched, monkeypatch):
    monkeypatch.setattr(
        Controller, "sensed", 9 + 8j + 0.05 * np.add.outer(np.arange(4), 1j * np.arange(4)).ravel()
    )
    things = {
        "unmapped": [{"min": [9, 1], "max": [10, 2]}],
        "walkers": [{"path": [[5, 9], [6, 9]], "wait": 99}],
    }
    robots = {"robots": 3, "defaults": {"radius": 0.2, "scan_topic": "scan"}, "start": {"center": [3, 5]}}
    link = watched(from_dict({"arena": {"min": [0, 0], "max": [12, 10]}, "shape": "arrow"} | robots | things))
    link.writer.event(0, "r1", Event("warning", "dropped", HOSTILE))
    with browser_page() as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(link.url)
        click_at(page, 7, 5)
        expect(page.locator("#answer")).to_have_text(re.compile(r"Goal \((7|6\.9).*accepted"))
        steps(link, 20)
        expect(page.locator("#figures")).to_contain_text("1.0 s")
        assert link.roll().statuses["r2"].target == pytest.approx(
            np.add(link.roll().statuses["r2"].slot, (7, 5)), abs=0.05
        )
        assert page.evaluate("[scene.edges.length, scene.robots[0].plan.length]") == [2, 15]
        assert page.evaluate("scene.robots[0].route.length") >= 2
        assert [colour_at(page, "scene.view", *place) for place in ((9.5, 1.5), (5, 9), (9.1, 8.1))] == [
            scene.UNMAPPED_COLOUR,
            scene.WALKER_COLOUR,
            scene.SENSED_COLOUR,
        ]
        expect(page.locator("#title")).to_have_text(HOSTILE)
        expect(page.locator("#events")).to_contain_text(HOSTILE)
        assert page.evaluate("document.images.length") == 0

        click_at(page, 0.1, 5)
        expect(page.locator("#answer")).to_contain_text("would stand outside the arena")
        page.set_viewport_size({"width": 360, "height": 700})
        page.fill("#spacing", "0.1")
        page.click("text=circle")
        expect(page.locator("#answer")).to_have_text(re.compile("Shape circle: refused.*m apart"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        for button, status in (("Stop", "stopped"), ("Release", "live")):
            page.click(f"#{button.lower()}")
            expect(page.locator("#answer")).to_have_text(f"{button}: accepted")
            steps(link, 2)
            expect(page.locator("#status")).to_have_text(status)

        page.context.set_offline(True)
        expect(page.locator("#banner")).to_contain_text("connection is lost")
        expect(page.locator("text=circle").last).to_be_disabled()
        page.context.set_offline(False)
        expect(page.locator("#banner")).not_to_contain_text("connection is lost")
        assert all(url.startswith(link.url) for url in asked)


@pytest.mark.parametrize(
    "headers",
    [
        JSON | {"Origin": "http://elsewhere.test"},
        JSON | {"Origin": "http://127.0.0.1:1"},
        JSON | {"Origin": "null"},
        JSON | {"Origin": "http://rebound.test", "Host": "rebound.test"},
        {"Content-Type": "text/plain"},
    ],
)
def test_another_site_cannot_steer(watched, headers):
    link = watched()
    assert ask(link, "POST", "/order", STOP, headers)[0] == 403
    assert not link.roll().is_stopped
    assert ask(link, "POST", "/order", STOP, JSON | {"Origin": link.url.rstrip("/")})[0] == 200
    assert link.roll().is_stopped


def test_it_listens_on_loopback_alone_and_cannot_be_framed_or_read_under_another_name(watched):
    link = watched()
    listening = [c.laddr for c in psutil.Process().net_connections("tcp") if c.status == "LISTEN"]
    assert [address.ip for address in listening if address.port == link.port] == ["127.0.0.1"]
    assert ask(link, "GET", "/")[2]["Content-Security-Policy"] == "frame-ancestors 'none'"
    assert ask(link, "GET", "/news", headers={"Host": "rebound.test"})[0] == 403
    assert watched(address="127.0.0.2:0").url.startswith("http://127.0.0.2:")


def test_what_is_no_order_is_refused(watched):
    link = watched()
    for body in ("", "{", "[]", '{"action": "goal", "x": "1", "y": 1}', "[" * 4000, '{"action": "fly"}'):
        assert ask(link, "POST", "/order", body, JSON)[0] == 400
    assert "not finite" in ask(link, "POST", "/order", '{"action": "goal", "x": NaN, "y": 1}', JSON)[1]
    assert link.roll().version == 0


def test_a_browser_that_reads_nothing_delays_neither_the_run_nor_another_browser(watched):
    link = watched()
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", link.port))
        stalled.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 400)
        steps(link, 4)
        assert json.loads(ask(link, "GET", "/news?t=0")[1])["frames"]["t"] == [0.1, 0.2]


def test_a_watched_simulation_runs_in_real_time(tmp_path, capsys):
    (tmp_path / "lone.yaml").write_text(dump(from_dict({"robots": 1})))
    began = time.monotonic()
    assert main(["simulate", str(tmp_path / "lone.yaml"), "--watch", "0", "--duration", "1.5"]) == 0
    assert time.monotonic() - began >= 1.5
    assert "watch at http://127.0.0.1:" in capsys.readouterr().err


@pytest.mark.parametrize("command", [["simulate", "--out", "run"], ["run", "--out", "run"], ["watch"]])
def test_a_port_in_use_or_a_bad_one_is_named_before_anything_starts(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for address, cause in ((port, f"port {port} is already in use"), (70000, "a port from 0 to 65535")):
            assert main([*command, "--watch", str(address)]) == 2
            assert cause in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
