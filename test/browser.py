"""The live page in the machine's own Chromium, which can reach nothing but loopback."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

PATIENCE = 60_000  # milliseconds


def chromium():
    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)))


@contextmanager
def browser_page():
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as driver:
        flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser = driver.chromium.launch(executable_path=chromium(), args=flags)
        page, errors = browser.new_page(viewport={"width": 1280, "height": 900}), []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", errors.append)
        yield page
        browser.close()
    assert not errors


def click_at(page, x, y):
    """In metres."""
    left, top = page.evaluate("(place) => projection(scene.view).at(place)", [x, y])
    page.click("#arena", position={"x": left, "y": top})


def colour_at(page, view, x, y):
    pixel = f'[...byId("arena").getContext("2d").getImageData(...projection({view}).at(place), 1, 1).data]'
    return "#" + bytes(page.evaluate(f"(place) => {pixel}", [x, y])[:3]).hex()
