import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
os.environ.setdefault("CROSSWALK_CACHE", str(ROOT / ".pytest_cache" / "crosswalk"))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "samples").is_dir():
        pytest.skip("../shared is not here")
    return folder
