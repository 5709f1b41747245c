"""Running again after sources were replaced, moved or deleted: nothing goes or stays in silence."""

import shutil
import sqlite3
import zipfile
from contextlib import closing

import pytest

import crosswalk
from tests.batch.holdings import RECORD, convert, holdings, set_aside, written
from tests.cards.support import TRANSFER
from tests.catalog.support import csv_rows, dc_record, harvest
from tests.signatures.pki import identity
from tests.support import codes, edit_package, only

OTHER = RECORD.replace(b"000012</RecordID>", b"000099</RecordID>")
RETITLED = RECORD.replace(b"</MainTitle>", b" 2</MainTitle>")


def closed(record):
    opened = "<ExternalAccessControl>공개<".encode()
    assert opened in record
    return record.replace(opened, "<ExternalAccessControl>비공개<".encode())


def sheet(folder, *rows):
    folder.mkdir(exist_ok=True)
    lines = ["제목,생산부서,공개구분", *(f"{title},총무과,{access}" for title, access in rows)]
    (folder / "s.csv").write_text("\n".join(lines), encoding="utf-8")
    return folder / "s.csv"


def zipped(folder, *names):
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / "z.zip", "w") as archive:
        for name in names:
            archive.writestr(name, RECORD)
    return folder


def warned(summary):
    return set().union(*(codes(result, "warning") for result in summary))


@pytest.mark.parametrize("to", ["neo3", "neo2"])
@pytest.mark.parametrize("form", [bytes, closed])
def test_another_record_at_the_same_path_does_not_destroy_the_package(source, out, to, form):
    assert OTHER != RECORD
    (holdings(source, "a.neo") / "a.neo").write_bytes(form(RECORD))
    (name,) = only(convert(source, out, to)).outputs
    first = (out / name).read_bytes()
    (source / "a.neo").write_bytes(form(OTHER))
    result = only(convert(source, out, to))
    assert (result.status, result.outputs) == ("converted", [name])
    assert "output-displaced" in codes(result, "warning")
    assert [path.read_bytes() for path in set_aside(out)] == [first]


@pytest.mark.parametrize("form", [bytes, closed])
def test_a_corrected_source_replaces_its_package(source, out, form):
    for record in (RECORD, RETITLED):
        (holdings(source, "a.neo") / "a.neo").write_bytes(form(record))
        assert only(convert(source, out)).status == "converted"
    assert set_aside(out) == []


def test_a_journal_that_noted_no_records_goes_by_the_reported_identifier(source, out):
    convert(holdings(source, "a.neo", "b.neo"), out)
    with closing(sqlite3.connect(out / ".crosswalk" / "journal.sqlite")) as journal:
        journal.execute("DROP TABLE records")
    (source / "a.neo").write_bytes(OTHER)
    (source / "b.neo").write_bytes(RETITLED)
    convert(source, out)
    assert [path.name[:6] for path in set_aside(out)] == ["a.neo3"]


def test_a_sheet_saved_over_another_sets_aside_only_the_rows_that_differ(source, out):
    convert(sheet(source, ("가", "공개"), ("나", "공개")), out)
    assert "output-displaced" in warned(
        convert(sheet(source, ("가", "비공개"), ("다", "공개")), out)
    )
    assert [path.name[:10] for path in set_aside(out)] == ["row-3.neo3"]


def test_a_restored_source_does_not_give_way_to_another_record(tmp_path, source, out):
    for number, record in enumerate((RECORD, OTHER)):
        (holdings(source, "a.neo") / "a.neo").write_bytes(record)
        convert(source, tmp_path / f"made{number}")
        (tmp_path / "packages").mkdir(exist_ok=True)
        shutil.copy(tmp_path / f"made{number}" / "a.neo3", tmp_path / "packages")
        assert crosswalk.restore(tmp_path / "packages", out, jobs=1).ok
    assert [path.read_bytes() for path in set_aside(out)] == [RECORD]


def test_a_row_that_moved_and_is_now_closed_leaves_the_catalog(source, out):
    convert(sheet(source, ("가", "공개"), ("나", "공개")), out, "oai_dc")
    summary = convert(sheet(source, ("나", "비공개")), out, "oai_dc")
    assert summary.counts == {"withheld": 1, "skipped": 1}
    assert (warned(summary), written(out), set_aside(out)) == ({"item-removed"}, [], [])
    assert warned(convert(source / "s.csv", out, "oai_dc")) == set()


def test_a_row_that_left_its_file_does_not_come_back_with_another_input(tmp_path, source, out):
    convert(sheet(source, ("가", "공개"), ("나", "공개")), out, "csv")
    convert(sheet(source, ("가", "공개")), out, "csv")
    convert(sheet(tmp_path / "next", ("다", "공개")), out, "csv")
    assert sorted(row["title"] for row in csv_rows(out)) == ["가", "다"]


@pytest.mark.parametrize("to", ["oai_dc", "neo3"])
@pytest.mark.parametrize("cut", [False, True])
def test_what_an_archive_no_longer_gives_leaves_a_catalog_but_not_the_packages(
    source, out, to, cut
):
    convert(zipped(source, "a.neo", "b.neo"), out, to)
    before, archive = written(out), zipped(source, "a.neo") / "z.zip"
    if cut:
        archive.write_bytes(archive.read_bytes()[:3000])
    summary = convert(source, out, to)
    assert summary.ok != cut
    if to == "neo3":
        assert written(out) == before
        assert f": {1 + cut}, such as" in only(summary.remarks)
    else:
        assert written(out) == ([] if cut else before[:1])
        assert "item-removed" in warned(summary) and not summary.remarks


def test_a_harvest_saved_over_the_last_adds_to_the_catalog_and_says_so(source, out):
    source.mkdir()
    page = harvest(dc_record("<dc:title>가</dc:title>"))
    for text in (page, page.replace("id:1", "id:2")):
        (source / "today.xml").write_text(text, encoding="utf-8")
        summary = convert(source, out, "oai_dc")
    assert len(written(out)) == 2
    assert "today.xml#id:1" in only(summary.remarks)


@pytest.mark.parametrize(("lang", "words"), [("en", "restricted by now"), ("ko", "비공개로")])
def test_a_record_whose_source_was_renamed_is_said_to_stay(source, out, lang, words):
    convert(holdings(source, "a.neo"), out, "oai_dc")
    (source / "a.neo").rename(source / "b.neo").write_bytes(closed(RECORD))
    remark = only(convert(source, out, "oai_dc", lang=lang).remarks)
    assert "a.neo" in remark and words in remark


@pytest.mark.parametrize("to", ["csv", "oai_dc"])
def test_a_source_that_changed_under_another_input_is_said_to_stay(tmp_path, source, out, to):
    convert(holdings(source, "a.neo"), out, to)
    other = holdings(tmp_path / "next", "b.neo")
    assert not convert(other, out, to).remarks
    (source / "a.neo").write_bytes(closed(RECORD))
    assert "a.neo" in only(convert(other, out, to).remarks)


def test_an_input_inside_the_output_is_not_taken_for_searched_from_above(tmp_path, out):
    convert(holdings(out / "packages", "a.neo"), out, "oai_dc")
    holdings(tmp_path, "b.neo")
    assert warned(convert(tmp_path, out, "oai_dc")) == set()
    assert {"a.xml", "b.xml"} <= set(written(out))


def test_a_renamed_transfer_is_said_to_have_left_its_packages(tmp_path, out):
    convert(shutil.copytree(TRANSFER, tmp_path / "tr"), out)
    summary = convert((tmp_path / "tr").rename(tmp_path / "tr2"), out)
    assert ": 9, such as" in only(summary.remarks)


@pytest.mark.parametrize("gone", ["*MEMO01*", "*DOC01*0.neo3", "*DOC01*-1.neo3", "*TASK01*"])
def test_a_transfer_still_counts_the_card_of_a_deleted_package(tmp_path, out, gone):
    convert(TRANSFER, packages := tmp_path / "packages")
    convert(packages, out, "cards")
    before = {name: (out / name).read_bytes() for name in written(out)}
    only(packages.rglob(gone)).unlink()
    assert convert(packages, out, "cards").ok
    assert {name: (out / name).read_bytes() for name in written(out)} == before
    assert crosswalk.validate(out, jobs=1).ok


@pytest.mark.parametrize("to", ["oai_dc", "csv", "saf"])
@pytest.mark.parametrize("runs", [["a", "b"], ["b", "a"], ["ab"], ["ab", "ab"]])
def test_a_withheld_record_that_another_source_publishes_is_named(runs, to, tmp_path, out):
    for name, record in (
        ("a/r.neo", RECORD),
        ("b/r2.neo", closed(RECORD)),
        ("b/x.neo", closed(OTHER)),
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(record)
    *_, summary = [convert([tmp_path / name for name in run], out, to) for run in runs]
    named = [
        (result.source, one.details["source"])
        for result in summary
        for one in result.findings
        if one.code == "access-published-elsewhere"
    ]
    assert named == [(str(tmp_path / "b/r2.neo"), str(tmp_path / "a/r.neo"))]
    (tmp_path / "b/r2.neo").unlink()
    assert "access-published-elsewhere" not in warned(convert(tmp_path / "a", out, to))


def test_a_withheld_part_is_not_taken_for_its_card(tmp_path):
    summary = convert(TRANSFER, tmp_path / "out", "oai_dc")
    assert "withheld" in {result.status for result in summary if "#" in result.source}
    assert "access-published-elsewhere" not in warned(summary)


@pytest.mark.parametrize("to", ["neo3", "neo2"])
def test_a_signed_output_does_not_give_way_to_an_unsigned_one(source, out, tmp_path, to):
    holdings(source, "a.neo")
    convert(source, out, to, **identity().options(tmp_path))
    result = only(convert(source, out, to, **identity().options(tmp_path)))
    signed = (out / result.outputs[0]).read_bytes()
    assert not set_aside(out)
    assert "output-unsigned" in warned(convert(source, out, to))
    assert [path.read_bytes() for path in (out / ".crosswalk/set-aside").iterdir()] == [signed]


def test_a_package_that_was_edited_enters_no_catalog_in_silence(source, out, tmp_path):
    holdings(source, "a.neo")
    convert(source, out)
    edit_package(out / "a.neo3", "</MainTitle>", " 2</MainTitle>")
    result = only(convert(out / "a.neo3", tmp_path / "catalog", "csv"))
    (changed,) = (one for one in result.findings if one.code == "metadata-changed")
    assert (changed.level, changed.message[:12]) == ("warning", "Metadata.xml")
    assert not convert(out / "a.neo3", tmp_path / "strict", "csv", strict=True).ok
