"""Each file under an input is part of an item or is named, and archives count as their contents."""

import gzip
import io
import shutil
import tarfile
import tempfile
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crosswalk
from crosswalk.batch import unpacked
from tests.batch.holdings import RECORD, all_codes, convert, holdings, outputs, report, scraps
from tests.support import FIXTURES, codes, only


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        for name, content in files.items():
            (info := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return data.getvalue()


def under(folder, summary):
    return {Path(one.source).relative_to(folder).as_posix(): one for one in summary}


def test_archives_stand_for_what_they_hold(source, out):
    source.mkdir()
    inner = zipped({"깊이/b.neo": RECORD})
    (source / "묶음.zip").write_bytes(zipped({"a.neo": RECORD, "안.zip": inner, "메모.txt": b"x"}))
    (source / "c.neo.gz").write_bytes(gzip.compress(RECORD))
    (source / "d.tar.gz").write_bytes(tarred({"2019/e.neo": RECORD}))
    for status in ("converted", "skipped"):
        results = under(source, convert(source, out))
        assert all_codes(results.pop("묶음.zip/메모.txt")) == {"passed-over"}
        assert {name: (one.status, *one.outputs) for name, one in results.items()} == {
            "c.neo.gz": (status, "c.neo3"),
            "d.tar.gz/2019/e.neo": (status, "d/2019/e.neo3"),
            "묶음.zip/a.neo": (status, "묶음/a.neo3"),
            "묶음.zip/안.zip/깊이/b.neo": (status, "묶음/안/깊이/b.neo3"),
        }
    assert not scraps(out)
    assert outputs(crosswalk.restore(out / "c.neo3", out.parent / "back", jobs=1)) == ["c.neo"]


def test_a_changed_archive_is_done_again_even_if_its_members_look_the_same(source, out):
    source.mkdir()
    for mark in (b"<!--1-->", b"<!--2-->"):
        (source / "a.tar.gz").write_bytes(tarred({"a.neo": RECORD + mark}))
        assert convert(source / "a.tar.gz", out).counts == {"converted": 1}


def test_a_zipped_transfer_gives_the_packages_of_its_folder(tmp_path, out):
    transfer = FIXTURES / "cards" / "transfer" / "input"
    archive = shutil.make_archive(str(tmp_path / "input"), "zip", transfer)
    summary = convert(archive, out)
    assert summary.ok and outputs(summary) == outputs(convert(transfer, tmp_path / "plain"))


def test_an_archive_that_cannot_be_read_fails_the_run(source, out):
    holdings(source, "a.neo")
    (source / "b.7z").write_bytes(b"7z\xbc\xaf\x27\x1c" + bytes(40))
    nest = RECORD
    for _ in range(5):
        nest = zipped({"z.zip": nest})
    (source / "c.zip").write_bytes(nest)
    assert [codes(one, "error") for one in convert(source, out)] == [
        set(),
        {"archive-unsupported"},
        {"limit-exceeded"},
    ]


def test_unpacked_files_go_as_the_run_goes_on(source, tmp_path, monkeypatch):
    monkeypatch.setattr(unpacked, "_MOST_SPENT", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch := tmp_path / "scratch"))
    source.mkdir(), scratch.mkdir()
    for number in range(8):
        (source / f"{number}.zip").write_bytes(zipped({"a.neo": RECORD}))
    held = []
    summary = crosswalk.validate(
        source, jobs=2, progress=lambda _: held.append(len(list(scratch.glob("crosswalk-*"))))
    )
    assert summary.counts == {"valid": 8}
    assert max(held) <= 3 and not list(scratch.glob("crosswalk-*"))


_CONTENTS = st.sampled_from([RECORD, b"", b"text", b"<other/>", b"\x00\x05\x16\x07", b"%PDF-1.4"])
_NAMES = st.builds(
    "{}{}{}".format,
    st.sampled_from(["", "sub/"]),
    st.sampled_from(["a", "._a", "crosswalk-report", "기록"]),
    st.sampled_from([".neo", ".xml", ".txt", ".bak", ""]),
)


@settings(max_examples=15)
@given(st.dictionaries(_NAMES, _CONTENTS, min_size=1, max_size=5), st.booleans())
def test_every_file_is_named(tmp_path_factory, files, in_a_zip):
    source = tmp_path_factory.mktemp("in")
    laid = {"z.zip": zipped(files)} if in_a_zip else files
    for name, content in laid.items():
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_bytes(content)
    named = under(source, crosswalk.validate(source, jobs=1)).keys() - {"."}
    assert named == {"z.zip/" * in_a_zip + name for name in files}


def test_validate_writes_the_reports_and_takes_nothing_as_done(source, out):
    holdings(source, "a.neo")
    for _ in range(2):
        summary = crosswalk.validate(source, out, jobs=1)
        assert "already-done" not in all_codes(only(summary))
    assert summary.report.is_file() and report(out)[0]["status"] == "valid"
    assert {"crosswalk-report.html", "crosswalk-findings.csv"} < {one.name for one in out.iterdir()}


@pytest.mark.parametrize("strict", [False, True])
def test_a_change_of_allow_redoes_only_the_items_that_it_could_change(source, out, strict):
    holdings(source, "a.neo")
    (source / "b.neo").write_bytes(RECORD.replace(b">142<", b">999<"))
    allow = ["payload-size-mismatch"]
    runs = [(), allow, [*allow, "payload-empty"], ()]
    assert [[one.status for one in convert(source, out, allow=a, strict=strict)] for a in runs] == [
        ["converted", "failed"],
        ["skipped", "converted"],
        ["skipped", "skipped"],
        ["skipped", "failed"],
    ]
