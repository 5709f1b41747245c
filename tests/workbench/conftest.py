"""A real workbench on a free port of this machine, and a real browser."""

import os
import re
import shutil
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest

from tests.batch.holdings import environment, start


@contextmanager
def workbench(home, *arguments):
    env = environment(CROSSWALK_HOME=str(home), PYTHONIOENCODING="utf-8")
    with start("ui", "--port", "0", "--no-browser", *arguments, env=env) as process:
        try:
            first = process.stdout.readline().decode()
            address = re.search(r"http://127\.0\.0\.1:(\d+)/\?token=(\S+)", first)
            assert address, first
            yield SimpleNamespace(
                address=address[0], port=int(address[1]), token=address[2], process=process
            )
        finally:
            process.kill()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with workbench(tmp_path_factory.mktemp("home")) as bench:
        yield bench


@pytest.fixture
def launch(tmp_path):
    """Starts workbenches that share one home, as after a restart."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(workbench(tmp_path / "home", *arguments))


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed, as under Wine")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        started = driver.chromium.launch(executable_path=chromium)
        yield started
        started.close()


@pytest.fixture
def tab(browser):
    """A tab that fails its test if a script fails or anything is asked of another host."""
    context = browser.new_context(viewport={"width": 1200, "height": 800})
    context.set_default_timeout(120_000)
    faults = []

    def route(asked):
        if asked.request.url.startswith("http://127.0.0.1:"):
            return asked.continue_()
        faults.append(asked.request.url)
        return asked.abort()

    context.route("**/*", route)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    yield context.new_page()
    context.close()
    assert faults == []


@pytest.fixture
def shot(request):
    """With CROSSWALK_SHOTS set to a folder, the tests leave their screenshots there."""

    def save(tab, name):
        if folder := os.environ.get("CROSSWALK_SHOTS"):
            tab.screenshot(path=os.path.join(folder, f"{name}.png"))  # noqa: PTH118

    return save
