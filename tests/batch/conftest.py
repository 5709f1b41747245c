import pytest

from tests.batch.holdings import Mischief


@pytest.fixture
def source(tmp_path):
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def mischief(tmp_path, monkeypatch):
    mischief = Mischief(tmp_path / "mischief")
    monkeypatch.setenv("PYTHONPATH", str(mischief.folder))
    return mischief
