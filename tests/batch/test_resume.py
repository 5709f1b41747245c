"""Running again: what is skipped, what is redone, and what is never touched."""

import shutil
from dataclasses import make_dataclass, replace
from pathlib import Path

import pytest

import crosswalk
from crosswalk import UsageError
from crosswalk.batch import discovery, stamps
from crosswalk.batch.stamps import options_stamp, stamped
from crosswalk.core import resources
from crosswalk.core.findings import finding
from crosswalk.core.item import Found
from crosswalk.core.settings import Options
from tests.batch.holdings import (
    RECORD,
    ROOT,
    by_name,
    convert,
    holdings,
    outputs,
    report,
    scraps,
    set_aside,
    statuses,
    written,
)
from tests.catalog.support import HARVEST
from tests.support import codes, only


def test_a_skipped_item_keeps_its_outputs_findings_and_values(source, out):
    first = convert(holdings(source, "a.neo"), out)
    package = (out / "a.neo3").read_bytes()
    again, before = only(convert(source, out, lang="ko")), only(first)
    assert again == replace(
        before, status="skipped", findings=[*before.findings, finding("already-done")]
    )
    assert before.status == "converted" and before.values.mapped
    assert (out / "a.neo3").read_bytes() == package
    assert report(out)[0]["findings"][-1]["message"] == finding("already-done").text("ko")


def test_changed_new_and_failed_items_are_done(source, out):
    holdings(source, "changed.neo", "same.neo")
    (source / "bad.neo").write_text("<html/>")
    convert(source, out)
    holdings(source, "new.neo", "bad.neo", "changed.neo")
    summary = convert(source, out)
    assert summary.counts == {"converted": 3, "skipped": 1}
    assert statuses(summary)["same.neo"] == "skipped"
    assert not set_aside(out)


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that discovery looks into."""
    names, peek = [], discovery.peek
    monkeypatch.setattr(discovery, "peek", lambda path: names.append(path.name) or peek(path))
    return names


def test_finished_files_are_not_opened_and_give_the_same_report(source, out, opened):
    convert(holdings(source, "a.neo", "b.neo", "in/c.neo", "in/d.neo"), out)
    first = report(out)
    opened.clear()
    assert convert(source, out).counts == {"skipped": 4}
    assert opened == ["a.neo"]  # it tells which format to expect
    keys = "source", "outputs", "values"
    assert [[line[key] for key in keys] for line in report(out)] == [
        [line[key] for key in keys] for line in first
    ]


def test_a_finished_file_is_read_again_if_it_or_its_output_has_changed(source, out):
    convert(holdings(source, "a.neo", "b.neo", "c.neo", "d.neo", "e.neo"), out)
    (source / "b.neo").write_bytes(HARVEST.read_bytes())
    (source / "c.neo").write_text("<html/>")
    (out / "d.neo3").unlink()
    summary = convert(source, out)
    assert {name: one for name, one in statuses(summary).items() if name.endswith(".neo")} == {
        "a.neo": "skipped",
        "c.neo": "failed",
        "d.neo": "converted",
        "e.neo": "skipped",
    }
    assert statuses(summary)["b.neo#oai:library.example:1"] == "converted"


def test_with_other_options_every_file_is_looked_at_again(source, out, opened):
    convert(holdings(source, "a.neo", "b.neo"), out)
    opened.clear()
    assert convert(source, out, container="dir").counts == {"converted": 2}
    assert opened == ["a.neo", "b.neo"]


def test_other_options_or_tables_redo_an_item(tmp_path, source, out):
    convert(holdings(source, "a.neo"), out)
    assert convert(source, out, container="dir").counts == {"converted": 1}
    assert (out / "a.neo3").is_dir()
    assert convert(source, out, container="dir").counts == {"skipped": 1}
    assert convert(source, out).counts == {"converted": 1}
    own = tmp_path / "own"
    shutil.copytree(ROOT / "mappings" / "codes", own / "codes")
    assert convert(source, out, mappings=own).counts == {"converted": 1}
    assert written(out) == ["a.neo3"]


@pytest.mark.parametrize("part", ["access", "formats/cards"])
def test_an_upgrade_of_any_code_redoes_an_item(tmp_path, source, out, monkeypatch, part):
    """A corrected check or access rule must reach what an earlier version let through."""
    installed = tmp_path / "crosswalk"
    shutil.copytree(resources.PACKAGE, installed, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(resources, "PACKAGE", installed)
    monkeypatch.setattr(stamps, "code_fingerprint", resources.code_fingerprint.__wrapped__)
    convert(holdings(source, "a.neo"), out)
    assert convert(source, out).counts == {"skipped": 1}
    with (installed / part / "__init__.py").open("a") as code:
        code.write("CORRECTED = True\n")
    assert convert(source, out).counts == {"converted": 1}


def test_a_signing_key_counts_by_its_content_and_its_password_not_at_all(tmp_path):
    key = tmp_path / "key.pem"
    key.write_text("one key")
    options = Options(sign_key=key, key_password="secret")
    first = options_stamp(options)
    assert options_stamp(replace(options, key_password="other")) == first
    key.write_text("another")
    assert options_stamp(options) != first


def test_a_password_is_written_nowhere(source, out):
    assert convert(holdings(source, "a.neo"), out, key_password="open sesame").ok
    assert not any(b"open sesame" in one.read_bytes() for one in out.rglob("*") if one.is_file())


def stamp_of(found):
    return next(stamped([found])).stamp


def test_an_item_goes_stale_with_its_data_its_other_files_and_its_contents(source):
    holdings(source, "package/content/a.neo", "attachment")
    learnt = make_dataclass("Learnt", [("data", dict, None)], bases=(Found,), frozen=True)
    job = learnt("neo3", source / "package", "x", data={"a": {1, 2}}, also=(source / "attachment",))
    stamps = [stamp_of(job)]
    assert stamp_of(replace(job, data={"a": {2, 1}})) == stamps[0]
    stamps.append(stamp_of(replace(job, data={"a": {3}})))
    for changed in ("attachment", "package/content/a.neo", "package/content/new"):
        (source / changed).write_text("changed")
        stamps.append(stamp_of(job))
    assert len({*stamps}) == 5


@pytest.mark.parametrize("container", ["zip", "dir"])
def test_missing_and_altered_outputs_are_redone(source, out, container):
    convert(holdings(source, "altered.neo", "missing.neo"), out, container=container)
    (out / "missing.neo3").rename(out.parent / "elsewhere")
    file = out / "altered.neo3" / ("Metadata.xml" if container == "dir" else "")
    file.write_bytes(cut := file.read_bytes()[:100])
    summary = convert(source, out, container=container)
    assert summary.counts == {"converted": 2}
    assert "output-altered" in codes(by_name(summary, "altered.neo"))
    assert cut in [path.read_bytes() for path in set_aside(out)]
    assert crosswalk.validate(out, jobs=1).counts == {"valid": 2}


@pytest.mark.parametrize("ours_before", [False, True])
def test_a_foreign_file_is_never_overwritten(source, out, ours_before):
    holdings(source, "a.neo", "b.neo")
    convert(source if ours_before else source / "b.neo", out)
    (out / "a.neo3").write_text("someone else's")
    for _ in range(2):
        summary = convert(source, out)
        assert codes(by_name(summary, "a.neo"), "error") == {"output-exists"}
        assert (out / "a.neo3").read_text() == "someone else's"
    (out / "a.neo3").unlink()
    assert statuses(convert(source, out)) == {"a.neo": "converted", "b.neo": "skipped"}


@pytest.mark.parametrize("name", ["crosswalk-report.jsonl", "crosswalk-report.html"])
def test_a_foreign_report_is_never_overwritten(source, out, name):
    out.mkdir()
    (out / name).write_text("someone else's")
    with pytest.raises(UsageError, match="output-exists"):
        convert(holdings(source, "a.neo"), out)
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [(name, "someone else's")]


def test_a_file_in_the_way_of_a_folder_fails_only_its_items(source, out):
    holdings(out, "sub")
    summary = convert(holdings(source, "sub/a.neo", "z.neo"), out)
    assert statuses(summary) == {"a.neo": "failed", "z.neo": "converted"}
    assert not scraps(out)


def test_the_package_of_a_source_that_now_fails_is_set_aside(source, out):
    convert(holdings(source, "sub/a.neo"), out)
    package = (out / "sub" / "a.neo3").read_bytes()
    (source / "sub" / "a.neo").write_bytes(RECORD[:900])
    result = only(convert(source, out))
    assert (result.status, codes(result, "warning")) == ("failed", {"output-outdated"})
    assert not (out / "sub").exists()
    assert [path.read_bytes() for path in set_aside(out)] == [package]


def test_the_package_of_a_source_that_is_gone_stays(tmp_path, source, out):
    convert(holdings(source, "a.neo"), out)
    shutil.rmtree(source)
    assert outputs(convert(holdings(tmp_path / "next", "a.xml"), out)) == ["a (2).neo3"]
    assert written(out) == ["a (2).neo3", "a.neo3"]


def test_an_input_folder_may_move_or_be_named_otherwise(tmp_path, source, out, monkeypatch):
    convert(holdings(source, "a.neo", "a.xml"), out)
    source.rename(tmp_path / "moved")
    monkeypatch.chdir(tmp_path)
    summary = convert("moved", "out")
    assert summary.counts == {"skipped": 2}
    assert by_name(summary, "a.neo").source == str(Path("moved", "a.neo"))


def test_an_item_follows_its_place_under_the_input(source, out):
    holdings(source, "sub/a.neo")
    convert(source / "sub", out)
    assert outputs(convert(source, out)) == written(out) == ["sub/a.neo3"]


def test_targets_share_a_folder(source, out):
    holdings(source, "a.neo")
    assert [only(convert(source, out, to)).status for to in ("neo3", "neo2", "neo3", "neo2")] == [
        *["converted"] * 2,
        *["skipped"] * 2,
    ]
    assert written(out) == ["a.neo", "a.neo3"]
