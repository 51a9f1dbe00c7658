"""Opening a page in a browser, and reading it."""

import contextlib
import json
import os
import re
import shutil
from pathlib import Path

import pytest

TITLE = '</script><img src=x onerror="alert(1)"> $title'
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextlib.contextmanager
def opened(file, width):
    names = (os.environ.get("UNZIPFLOW_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        assert not os.environ.get("UNZIPFLOW_REQUIRE_BROWSER"), "no Chromium on PATH"
        pytest.skip("no Chromium on PATH, so the explorer page was not tested in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=executable, args=[*OFFLINE, "--enable-unsafe-swiftshader"]
        )
        tab, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
        tab.set_default_timeout(120_000)
        tab.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        tab.on("pageerror", lambda error: trouble.append(error))
        tab.on(
            "request",
            lambda request: request.url.startswith(("http", "ws")) and trouble.append(request.url),
        )
        tab.goto(Path(file).resolve().as_uri())
        yield tab
        assert trouble == []


def shown(tab, name):
    return float(tab.inner_text(f"#{name}").split()[0])


def drawn(tab, view, name=None):
    """The x and y of a view's first trace, or of the one with this name."""
    traces = tab.evaluate(f"element('{view}').data.map((t) => [t.name, t.x, t.y])")
    return next((x, y) for own, x, y in traces if name in (None, own))


def fits(tab):
    return tab.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def data_of(text):
    return json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', text)[1])
