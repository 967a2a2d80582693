import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import require_program
from tests.workbench.visitor import PATIENCE, Visitor

# Chromium must not call home: the tests check that nothing leaves the origin.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="package")
def tab():
    """One tab for all tests, since a new one takes seconds to compile the chart library again.

    Playwright keeps an event loop running, which must be gone before other packages' tests start their own.
    """
    chromium = require_program(
        os.environ.get("CEDENT_CHROMIUM"), "chromium-browser", "google-chrome", "chromium"
    )
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"])
        page.set_default_timeout(PATIENCE)
        yield page
        browser.close()


@pytest.fixture
def visitor(tab, server):
    """Every test also checks that the console shows no error and that no request leaves the origin."""
    tab.set_viewport_size({"width": 1440, "height": 900})
    visiting = Visitor(tab, server.url)
    yield visiting
    visiting.leave()
    assert visiting.errors == []
    assert [url for url in visiting.requested if not url.startswith((f"{visiting.url}/", "blob:"))] == []
