"""Long paths, drives, shares, and names that a file system takes for one."""

import os
import shutil
import sys
import threading
from pathlib import Path

import pytest

import crosswalk as api
from crosswalk.io.names import as_given, extended, readable
from crosswalk.io.output import Output
from tests.support import FIXTURES, codes, convert_one, converted, entries, messages, write_zip
from tests.support.systems import WINDOWS, only_on_windows
from tests.windows.commands import RECORD, crosswalk, record_at, report

DEEP = Path(*["long-folder-name-" * 4] * 5)
EXAMPLE = FIXTURES.parent / "examples" / "dspace"


@pytest.fixture
def default_limit():
    """Wine has no limit, and Windows may have it lifted. This notes what the usual one refuses."""
    refused, watching = [], [WINDOWS]

    def watch(event, arguments):
        if watching[0] and event.startswith(("open", "os.", "shutil.", "sqlite3.connect")):
            for path in (str(one) for one in arguments[:2] if isinstance(one, str | Path)):
                literal = path.startswith("\\\\?\\")
                if "/" in path if literal else len(os.path.abspath(path)) > 247:  # noqa: PTH100
                    refused.append((event, path))

    sys.addaudithook(watch)
    yield
    watching[0] = False
    assert refused == []


@pytest.mark.parametrize("container", ["zip", "dir"])
def test_paths_may_be_longer_than_260_characters(tmp_path, monkeypatch, default_limit, container):
    monkeypatch.chdir(tmp_path)
    record_at(extended(Path("in", DEEP, "기록.neo")))
    new, back = Path("new", DEEP), Path("back", DEEP)
    (result,) = api.convert("in", "neo3", new, container=container, jobs=1)
    assert (result.status, result.source) == ("converted", str(Path("in", DEEP, "기록.neo")))
    assert [one.status for one in api.validate(new, jobs=1)] == ["valid"]
    assert [one.status for one in api.restore(new, back, jobs=1)] == ["converted"]
    assert extended(back / DEEP / "기록.neo").read_bytes() == RECORD
    for path in extended(new).glob("crosswalk-*"):
        assert b"\\?\\" not in path.read_bytes()


def test_a_transfer_may_lie_in_a_long_path(tmp_path, default_limit):
    shutil.copytree(FIXTURES / "cards" / "transfer" / "input", extended(tmp_path / DEEP))
    results = list(api.convert(tmp_path / DEEP, "neo3", tmp_path / "out", jobs=1))
    assert {one.status for one in results} == {"converted"}, list(map(messages, results))


@only_on_windows
@pytest.mark.parametrize(
    ("typed", "spelled", "shown"),
    [
        ("D:/a/../기록", r"\\?\D:\기록", r"D:\기록"),
        (r"\\nas\share\기록", r"\\?\UNC\nas\share\기록", r"\\nas\share\기록"),
        (r"\\?\D:\a", r"\\?\D:\a", r"D:\a"),
        ("D:\\", "\\\\?\\D:\\", "D:\\"),
    ],
)
def test_the_long_spelling_is_never_shown(typed, spelled, shown):
    assert str(extended(Path(typed))) == spelled
    assert readable(spelled) == shown
    assert as_given(Path(spelled, "x"), Path(typed)) == Path(typed, "x")


@only_on_windows
def test_a_drive_letter_may_be_in_either_case_or_lack_its_backslash(tmp_path):
    record_at(tmp_path / "in" / "a.neo")
    drive = tmp_path.drive.lower()
    inputs = (f"{drive}in", str(tmp_path / "IN").upper(), FIXTURES / "neo2" / "folder.neo")
    crosswalk("convert", *inputs, "--to", "neo3", "-o", f"{drive}out", cwd=tmp_path)
    assert sorted(path.stem for path in (tmp_path / "out").glob("*.neo3")) == ["a", "folder"]


@only_on_windows
def test_inputs_outputs_and_tables_may_lie_on_a_share(tmp_path):
    share = Path(rf"\\localhost\{tmp_path.drive[0]}$", *tmp_path.parts[1:], "공유 폴더")
    if not share.parent.is_dir():
        pytest.skip("this drive is not shared")
    source = record_at(share / "in" / "a.neo")
    shutil.copytree(EXAMPLE, share / "tables")
    own = ("--mappings", share / "tables", "--schemas", share / "tables")
    crosswalk("convert", share / "in", "--to", "dspace", "-o", share / "out", *own)
    assert [(one["source"], one["status"]) for one in report(share / "out")] == [
        (str(source), "converted")
    ]


def test_sources_that_differ_only_in_case_keep_an_output_each(tmp_path):
    sources = [record_at(tmp_path / "1" / "Plan.neo"), record_at(tmp_path / "2" / "PLAN.neo")]
    api.convert(sources, "neo3", tmp_path / "out", jobs=1)
    names = {path.name for path in (tmp_path / "out").glob("*.neo3")}
    assert names == {"Plan.neo3", "PLAN (2).neo3"}


def package_with(folder, *names):
    """A ZIP package whose first files have these names, and those files."""
    package = converted(FIXTURES / "neo2" / "record.neo", "neo3", folder / "first")
    stored, renamed = entries(package), {}
    files = [one for one in stored if one.startswith("content/")]
    for old, name in zip(files, names, strict=False):
        renamed[new := f"content/1/{name}"] = stored.pop(old)
        for part in ("Metadata.xml", "PackagingInformation.xml"):
            stored[part] = stored[part].replace(old.encode(), new.encode())
    return write_zip(package, stored | renamed), renamed


def test_no_entry_of_a_zip_is_lost_to_its_twin_in_another_case(tmp_path):
    package, twins = package_with(tmp_path, "Plan.txt", "PLAN.txt")
    assert entries(converted(package, "neo3", tmp_path / "zip")).items() >= twins.items()


@only_on_windows
@pytest.mark.parametrize("name", ["PLAN.txt", "Plan.txt:2", "con.txt"])
def test_a_directory_package_is_not_written_with_a_name_that_windows_would_lose(tmp_path, name):
    package, _ = package_with(tmp_path, "Plan.txt", name)
    result = convert_one(package, "neo3", tmp_path / "out", container="dir")
    assert (codes(result, "error"), result.outputs) == ({"name-unusable"}, [])


@only_on_windows
def test_an_output_that_a_scanner_holds_open_for_a_moment_gets_its_name(tmp_path):
    output = Output(tmp_path)
    with output.file("a.txt") as file:
        file.write(b"whole")
    scanner = Path(file.name).open("rb")  # noqa: SIM115
    threading.Timer(0.1, scanner.close).start()
    output.commit()
    assert (tmp_path / "a.txt").read_bytes() == b"whole"
