"""A package that is packed anew stays the same package, and tells what happened to it."""

import os
import re
import zipfile

import pytest

from tests.support import (
    FIXTURES,
    bare,
    codes,
    convert_one,
    converted,
    edit_package,
    entries,
    metadata,
    validate_one,
    write_zip,
)

MANIFEST = "PackagingInformation.xml"
THEN = "2001-02-03T04:05:06Z"


@pytest.fixture
def package(tmp_path):
    path = converted(FIXTURES / "neo2" / "record.neo", "neo3", tmp_path / "first")
    files = entries(path)
    dated = re.sub('(?<=CreateDateTime=")[^"]*', THEN, files[MANIFEST].decode())
    return write_zip(path, {**files, MANIFEST: dated})


def identity(package):
    root = bare(entries(package)[MANIFEST])
    dates = {one.findtext("Path"): one.get("CreateDateTime") for one in root.iter("ManifestItem")}
    return root.get("PackageID"), dates


def test_packing_anew_keeps_the_identifier_and_the_dates(package, tmp_path):
    again = converted(package, "neo3", tmp_path / "again")
    assert identity(again) == identity(package)
    assert entries(again)["Metadata.xml"] == entries(package)["Metadata.xml"]


def test_an_edit_by_hand_is_told_once_by_an_event(package, tmp_path):
    edit_package(package, "</MainTitle>", "!</MainTitle>")
    again = converted(package, "neo3", tmp_path / "again")
    assert codes(validate_one(again)) == set()
    name, dates = identity(again)
    assert name == identity(package)[0]
    assert [path for path, date in dates.items() if date != THEN] == ["Metadata.xml"]
    for one in (again, converted(again, "neo3", tmp_path / "third")):
        _, event = metadata(one).iter("ManagementHistoryCon")
        assert "Metadata.xml이 직접 수정" in event.findtext("EventDescription")


def test_a_file_keeps_its_time_in_a_zip_and_in_a_folder(package, tmp_path):
    name, then = "content/2/구간 목록.csv", 981173106
    folder = converted(package, "neo3", tmp_path / "dir", container="dir")
    os.utime(folder / name, (then, then))
    zipped = converted(folder, "neo3", tmp_path / "zip")
    with zipfile.ZipFile(zipped) as archive:
        assert archive.getinfo(name).date_time[:2] == (2001, 2)
    again = converted(zipped, "neo3", tmp_path / "again", container="dir")
    assert (again / name).stat().st_mtime == then


def test_an_identifier_that_the_schema_refuses_is_replaced_with_a_warning(package, tmp_path):
    edit_package(package, '(?<=PackageID=")[^"]*', "1 2", MANIFEST)
    result = convert_one(package, "neo3", tmp_path / "again")
    assert (result.status, codes(result)) == ("converted", {"schema-violation"})
