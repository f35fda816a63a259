"""The choice of array operations; and for `site` tests the built book, served, and Chromium."""

import gc
import os
import shutil
from contextlib import nullcontext
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest

from robust_fe.numerics.by_size import many_fits


def pytest_collection_finish():
    gc.freeze()  # or every full collection of garbage would walk all the modules and tests


@pytest.fixture(autouse=True, scope="session")
def compiled():
    """The suite is thousands of fits, so it runs compiled."""
    with many_fits(not os.environ.get("ROBUST_FE_TEST_PLAIN")):
        yield


@pytest.fixture(autouse=True)
def plain_if_marked(request):
    with many_fits(False) if request.node.get_closest_marker("plain") else nullcontext():
        yield


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def site():
    folder = Path(os.environ.get("ROBUST_FE_SITE", Path(__file__).parent.parent / "_build/html"))
    assert (folder / "index.html").is_file(), "Run `make book` first."
    return folder.resolve()


@pytest.fixture(scope="module")
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright  # here, so that no other test needs it

    expect.set_options(timeout=30_000)  # as for actions: a busy machine is slow to set formulas
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "Install Chromium."
    with sync_playwright() as playwright:
        flags = ["--disable-quic", "--disable-gpu"]  # an emulated GPU is slower than none
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def new_page(browser, address, site):
    """Opens tabs in which any console error, failed request or outside request fails the test."""
    faults, pages = [], []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def open_tab(**options):
        page = browser.new_page(**{"viewport": {"width": 1280, "height": 900}, **options})
        page.route(lambda url: not url.startswith((address, site.as_uri())), refuse)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("requestfailed", lambda request: faults.append(f"failed: {request.url}"))
        page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
        pages.append(page)
        return page

    yield open_tab
    seen = list(faults)
    for page in pages:
        page.close()
    assert seen == []


@pytest.fixture
def page(new_page):
    return new_page()
