"""The three main jobs, through the command line and its workers, on whichever system this is."""

import csv

from tests.support import FIXTURES
from tests.windows.commands import crosswalk, report


def migrate_and_restore(holdings, folder):
    sources = {path.relative_to(holdings): path for path in holdings.rglob("*.neo")}
    crosswalk("convert", holdings, "--to", "neo3", "-o", folder / "new")
    assert len(list((folder / "new").rglob("*.neo3"))) == len(sources) > 0
    crosswalk("validate", folder / "new")
    crosswalk("restore", folder / "new", "-o", folder / "back")
    for name, source in sources.items():
        assert (folder / "back" / name).read_bytes() == source.read_bytes()


def receive(transfer, folder):
    crosswalk("convert", transfer, "--to", "neo3", "-o", folder)
    assert len(list(folder.rglob("*.neo3"))) > 1
    crosswalk("validate", folder)


def catalogue(harvest, folder):
    crosswalk("convert", harvest, "--to", "csv", "-o", folder)
    with (folder / "catalog.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == [line["status"] for line in report(folder)].count("converted") > 0


def test_holdings_migrate_validate_and_restore(tmp_path):
    migrate_and_restore(FIXTURES / "neo2", tmp_path)


def test_a_transfer_becomes_packages(tmp_path):
    receive(FIXTURES / "cards" / "transfer" / "input", tmp_path)


def test_a_harvest_becomes_a_catalog(tmp_path):
    catalogue(FIXTURES / "catalog" / "harvest.xml", tmp_path)


def test_the_sample_holdings_migrate_validate_and_restore(tmp_path, shared):
    migrate_and_restore(shared / "samples" / "neo2", tmp_path)


def test_the_sample_transfer_becomes_packages(tmp_path, shared):
    receive(shared / "samples" / "transfer", tmp_path)


def test_each_real_harvest_becomes_a_catalog(tmp_path, shared):
    harvests = list((shared / "public" / "dc").glob("*.xml"))
    assert harvests
    for harvest in harvests:
        catalogue(harvest, tmp_path / harvest.stem)
