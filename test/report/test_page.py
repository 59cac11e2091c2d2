import html
import json
import os
import re
import subprocess
from dataclasses import replace

import numpy as np
from browser import chromium
from swarms import trio

from tripd_swarm.control import Event
from tripd_swarm.report import RunWriter
from tripd_swarm.sim import Simulation
from tripd_swarm.world.occupancy import Map

HOSTILE = "</script><img src=x onerror=alert(1)><!-- $data"
# Added to a copy of the page: it uses the controls as a person would, and notes what it sees.
VISITOR = """<script>
const seen = {errors: window.errors, title: byId("title").textContent, events: byId("events").textContent};
seen.header = byId("status").textContent + byId("failure").textContent;
seen.short = [...document.querySelectorAll("#short:not([hidden]) div")].map((row) => row.textContent);
const look = () => [byId("clock").textContent, byId("arena").toDataURL()];
const [end, lastPicture] = look();
scrubber.value = 20;
scrubber.dispatchEvent(new Event("input"));
const [scrubbed, picture] = look();
document.querySelector("#faults i").click();
const [atFault] = look();
byId("play").click();
setTimeout(() => {
  const { data } = byId("arena").getContext("2d").getImageData(0, 0, 2000, 2000);
  seen.wallPixels = new Uint32Array(data.buffer).filter((pixel) => pixel === 0xffb8a394).length;
  Object.assign(seen, {end, scrubbed, atFault, played: look()[0], redrawn: picture !== lastPicture,
    plots: [...document.querySelectorAll("#plots h2")].map((h) => h.textContent),
    figures: byId("figures").textContent, images: document.images.length});
  document.body.replaceChildren();
  add(document.body, "pre", JSON.stringify(seen));
}, 3000);
</script>"""


def in_browser(page, profile):
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]
    flags += ["--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [
        f"--user-data-dir={profile}",
        "--virtual-time-budget=6000",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    dom = subprocess.run(
        [chromium(), *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    return json.loads(html.unescape(re.search("<pre[^>]*>(.*?)</pre>", dom, re.S)[1]))


def test_the_page_plays_back_offline_in_a_real_browser_and_text_stays_text(tmp_path):
    folder = tmp_path / "<b>run & co"
    blocked = np.zeros((10, 12), bool)
    blocked[1:2, 8:10] = True
    writer = RunWriter(folder, replace(trio(), map=Map(blocked, 1.0, (0.0, 0.0, 0.0))))
    Simulation(trio(), recorder=writer, wake_rate=30).run(2)
    writer.event(0.5, "r1", Event("warning", "dropped", HOSTILE))
    writer.close()
    page = (folder / "report.html").read_text()
    assert not re.search(r"https?:|\bsrc=\"|@import", page)

    catcher = "<head><script>window.errors = []; window.onerror = (text) => errors.push(text);</script>"
    (tmp_path / "visited.html").write_text(
        page.replace("<head>", catcher).replace("</body>", f"{VISITOR}</body>")
    )
    seen = in_browser(tmp_path / "visited.html", tmp_path / "profile")
    assert (seen["errors"], seen["images"], seen["redrawn"]) == ([], 0, True)
    assert [seen[key] for key in ("end", "scrubbed", "atFault", "played")] == [
        "2.0 s",
        "1.0 s",
        "0.5 s",
        "2.0 s",
    ]
    assert seen["wallPixels"] > 1000
    assert seen["title"] == folder.name
    assert HOSTILE in seen["events"]
    assert re.match(r"not arrived.*not arrived: r\d is \d.\d\d m short.*cut short", seen["header"], re.S)
    assert sorted(re.sub(r"\d\.\d\d", "x", row) for row in seen["short"]) == [
        f"r{k} is x m short (the run was cut short)" for k in (1, 2, 3)
    ]
    assert len(seen["plots"]) == 5
    assert re.search(r"Worst shape error\d.*Guard actions\d", seen["figures"])
    assert all(re.search(r"\d", title) for title in seen["plots"])
