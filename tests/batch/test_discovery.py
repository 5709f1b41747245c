"""Which items a run finds, and which names their outputs get."""

import errno
import os
import shutil
import sys
from pathlib import Path

import pytest

import crosswalk
from crosswalk import Problem
from crosswalk.batch import discovery
from crosswalk.core.findings import finding
from crosswalk.core.item import Found
from crosswalk.core.resources import DATA, Library
from crosswalk.formats import built_in
from tests.batch.holdings import (
    RECORD,
    all_codes,
    by_name,
    convert,
    environment,
    finish,
    holdings,
    numbered,
    outputs,
    report,
    start,
    statuses,
    written,
)
from tests.support import codes, only

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and byte names")


def test_outputs_mirror_the_inputs_and_other_files_are_passed_over(source, out):
    holdings(source, "b.neo", "2019/a.dat")
    (source / "notes.txt").write_text("not a record")
    (source / "._b.neo").write_bytes(b"\x00\x05\x16\x07 left by macOS")
    before = {path: path.read_bytes() for path in source.rglob("*") if path.is_file()}
    assert outputs(convert(source, out)) == written(out) == ["2019/a.neo3", "b.neo3"]
    assert {path: path.read_bytes() for path in source.rglob("*") if path.is_file()} == before


def test_two_items_never_share_an_output(tmp_path, out):
    first = holdings(tmp_path / "one", "A.dat", "a (2).neo", "a.neo", "a.xml")
    second = holdings(tmp_path / "two", "a.neo")
    names = ["A.neo3", "a (2).neo3", "a (3).neo3", "a (4).neo3", "a (5).neo3"]
    assert outputs(convert([first, second], out)) == written(out) == names


def test_a_new_twin_does_not_shift_the_names_of_a_resumed_run(source, out):
    convert(holdings(source, "a.xml"), out)
    summary = convert(holdings(source, "a.neo"), out)
    assert [(one.status, one.outputs) for one in summary] == [
        ("converted", ["a (2).neo3"]),
        ("skipped", ["a.neo3"]),
    ]


def test_a_file_given_twice_is_one_item(source, out):
    file = holdings(source, "sub/a.neo") / "sub" / "a.neo"
    summary = convert([file, source, file, source / "sub" / ".."], out)
    assert only(summary).outputs == written(out) == ["sub/a.neo3"]


def test_restored_files_of_one_name_are_numbered_in_the_order_of_their_packages(tmp_path, out):
    folders = [holdings(tmp_path / name, "a.neo") for name in "xyz"]
    for folder in folders:
        (folder / "a.neo").write_bytes(RECORD + f"<!-- {folder.name} -->".encode())
    convert(folders, out)
    back = tmp_path / "back"
    summary = crosswalk.restore(out, back, jobs=2)
    assert outputs(summary) == ["a.neo", "a (2).neo", "a (3).neo"]
    assert [(back / name).read_bytes()[-5:-4] for name in outputs(summary)] == [b"y", b"z", b"x"]
    assert crosswalk.restore(out, back, jobs=1).counts == {"skipped": 3}


@pytest.mark.parametrize("inside", ["out", "."])
def test_our_own_outputs_inside_the_input_are_passed_over(source, inside):
    holdings(source, "a.neo", "z/b.neo")
    assert convert(source, source / inside).counts == {"converted": 2}
    assert convert(source, source / inside).counts == {"skipped": 2}


def test_an_input_is_never_overwritten(source):
    original = (holdings(source, "a.neo") / "a.neo").read_bytes()
    assert codes(only(convert(source, source, "neo2")), "error") == {"output-exists"}
    assert (source / "a.neo").read_bytes() == original


@posix
def test_links_and_pipes_fail_alone(source, out):
    holdings(source, "a.neo", "z.neo")
    (source / "up").symlink_to(source)
    (source / "self.neo").symlink_to("self.neo")
    (source / "dangling.neo").symlink_to("nowhere")
    (source / "other-name.neo").symlink_to("a.neo")
    os.mkfifo(source / "pipe.neo")
    summary = convert(source, out)
    assert {Path(one.source).name: all_codes(one) for one in summary if not one.outputs} == {
        "up": {"link-loop"},
        "self.neo": {"link-loop"},
        "dangling.neo": {"io-failed"},
        "other-name.neo": {"input-repeated"},
        "pipe.neo": {"not-a-file"},
    }
    assert summary.counts == {"converted": 2, "failed": 4, "skipped": 1}


def test_unreadable_files_and_folders_fail_alone(source, out, monkeypatch):
    def refusing(real):  # permissions would not stop root
        def call(path, *arguments, **options):
            if str(path).endswith(("locked", "locked.neo")):
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return real(path, *arguments, **options)

        return call

    holdings(source, "locked/a.neo", "locked.neo", "z.neo")
    monkeypatch.setattr(os, "scandir", refusing(os.scandir))
    monkeypatch.setattr(Path, "open", refusing(Path.open))
    summary = convert(source, out)
    assert statuses(summary) == {"locked": "failed", "locked.neo": "failed", "z.neo": "converted"}
    assert "Permission denied" in by_name(summary, "locked").findings[0].message


def test_an_input_that_breaks_off_fails_after_the_items_before_it(source, out, monkeypatch):
    def jobs(path, head, name):
        yield from (Found("neo2", path, f"{name}/../same", "same") for _ in range(3))
        if path.name == "a.neo":
            raise Problem(finding("file-truncated"))

    monkeypatch.setattr(built_in()["neo2"], "find_in_file", jobs)
    holdings(source, "a.neo", "b.neo")
    summary = convert(source, out)
    assert [one.status for one in summary] == [*["converted"] * 3, "failed", *["converted"] * 3]
    assert outputs(summary)[:3] == ["a/_/same.neo3", "a/_/same (2).neo3", "a/_/same (3).neo3"]
    assert convert(source, out).counts == {"skipped": 6, "failed": 1}


def test_an_input_without_items_says_so(source, out):
    source.mkdir()
    result = only(convert(source, out))
    assert (result.status, codes(result)) == ("skipped", {"no-items"})
    assert not crosswalk.validate(source, jobs=1, strict=True).ok


def test_a_listing_is_sorted(source):
    holdings(source, *reversed(numbered(11)))
    found = discovery.Search([source], Library.open(), None).inputs()
    assert [one.path.name for one in found] == numbered(11)


@pytest.mark.skipif(sys.platform != "linux", reason="needs names that are not UTF-8")
def test_korean_names_under_a_c_locale(source, out):
    names = [os.fsdecode("기록/문서.neo".encode()), os.fsdecode("옛날/문서.neo".encode("cp949"))]
    holdings(source, *names)
    env = environment(LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    for status in ("converted", "skipped"):
        assert finish(start("convert", source, "--to", "neo3", "-o", out, env=env))[0] == 0
        assert [(line["source"][-9:], line["status"]) for line in report(out)] == [
            ("옛날/문서.neo", status),
            ("기록/문서.neo", status),
        ]
    assert list(map(os.fsencode, written(out))) == [
        name.encode() for name in ("기록/문서.neo3", "옛날/문서.neo3")
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="needs names that are not UTF-8")
@pytest.mark.parametrize("codec", ["utf-8", "cp949"])
def test_working_in_a_korean_folder_with_own_schemas_under_a_c_locale(source, out, tmp_path, codec):
    here = tmp_path / os.fsdecode("홍 길동#1".encode(codec))
    shutil.copytree(DATA / "schemas", here / "schemas")
    holdings(source, "a.neo")
    env = environment(LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    arguments = "convert", source, "--to", "qdc", "-o", out, "--schemas", "schemas"
    status, text = finish(start(*arguments, "--include-restricted", env=env, cwd=here))
    assert status == 0, text
    assert [line["outputs"] for line in report(out)] == [["a.xml"]]
