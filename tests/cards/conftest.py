import pytest

from tests.cards.support import TRANSFER, copy, packages


@pytest.fixture
def transfer(tmp_path):
    """A copy of the transfer with all five kinds of card."""
    return copy(tmp_path / "transfer")


@pytest.fixture(scope="session")
def clean_packages(tmp_path_factory):
    return packages(TRANSFER, tmp_path_factory.mktemp("packages"))
