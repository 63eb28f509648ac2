"""One real Chromium and one server, with a key, for all of the dashboard's tests."""

import pytest
from playwright.sync_api import expect, sync_playwright

from nioa.service.keys import install_bootstrap_key
from tests.dashboard.browsing import DESKTOP, KEY
from tests.service.in_process import in_process, program

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with in_process(tmp_path_factory.mktemp("dashboard")) as service:
        install_bootstrap_key(service.database, KEY)
        service.http.headers["Authorization"] = f"Bearer {KEY}"
        yield service


@pytest.fixture(scope="package")
def tab(server):
    with sync_playwright() as playwright:
        options = ["--disable-background-networking", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=options)
        tab = browser.new_page(base_url=server.url, viewport=DESKTOP, reduced_motion="reduce")
        tab.goto("/")
        tab.get_by_label("API key").fill(KEY)
        tab.keyboard.press("Enter")
        expect(tab.locator("h1")).to_have_text("Jobs")
        yield tab


@pytest.fixture
def page(tab, server):
    """A test fails on any script error, breach of the content policy, foreign request or injected element."""
    faults = []
    watchers = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda line: "Failed to" in line.text or faults.append(line.text),
        "request": lambda request: (
            request.url.startswith((server.url, "blob:")) or faults.append(request.url)
        ),
    }
    for event, watcher in watchers.items():
        tab.on(event, watcher)
    tab.set_viewport_size(DESKTOP)
    yield tab
    injected = tab.locator("img, a[href='/x']").count()
    for event, watcher in watchers.items():
        tab.remove_listener(event, watcher)
    assert not faults and not injected
