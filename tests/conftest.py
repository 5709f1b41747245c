import math
import os
import signal
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
os.environ.setdefault("CROSSWALK_CACHE", str(ROOT / ".pytest_cache" / "crosswalk"))

# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

END = pytest.StashKey[float]()
FIRST = ("tests/windows/", "tests/test_hostile_input.py", "tests/batch/", "tests/ui/")
"""What depends most on the system, and so runs first when time is short."""


def pytest_addoption(parser):
    parser.addoption("--minutes", type=float, help="skip the tests not begun after so long")


def pytest_collection_modifyitems(config, items):
    if minutes := config.getoption("minutes"):
        items.sort(key=lambda item: not item.nodeid.startswith(FIRST))
        config.stash[END] = time.monotonic() + 60 * minutes


def pytest_runtest_setup(item):
    if time.monotonic() > item.config.stash.get(END, math.inf):
        pytest.skip("the time that --minutes allows is over")


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "samples").is_dir():
        pytest.skip("../shared is not here")
    return folder
