"""What sees all items: collect, review, the access policy across runs, and the report."""

import re
import shutil

import pytest

import crosswalk
from crosswalk import Problem, Result
from crosswalk.core.findings import finding
from crosswalk.formats import built_in
from crosswalk.report import jsonl
from tests.batch.holdings import (
    RECORD,
    convert,
    holdings,
    outputs,
    report,
    statuses,
)
from tests.support import codes, only

SECRET = "공개되면 안 되는 제목"


def record(source, name, access, title):
    text = RECORD.decode()
    for element, value in (("ExternalAccessControl", access), ("MainTitle", title)):
        text, count = re.subn(f"(<{element}[^>]*>)[^<]*", rf"\g<1>{value}", text)
        assert count
    source.mkdir(exist_ok=True)
    (source / name).write_text(text, encoding="utf-8")
    return source


def catalog(out):
    return (out / "catalog.csv").read_text(encoding="utf-8-sig")


def holds_secret(out):
    return any(SECRET.encode() in path.read_bytes() for path in out.rglob("*") if path.is_file())


def test_the_catalog_holds_the_items_of_earlier_runs_while_their_sources_last(
    tmp_path, source, out
):
    convert(record(source, "a.neo", "공개", "first"), out, "csv")
    convert(record(source, "b.neo", "공개", "second"), out, "csv")
    convert(record(tmp_path / "other", "a.neo", "공개", "third"), out, "csv")
    assert [catalog(out).count(title) for title in ("first", "second", "third")] == [1, 1, 1]
    (source / "a.neo").unlink()
    assert convert(source, out, "csv").counts == {"skipped": 1}
    assert [catalog(out).count(title) for title in ("first", "second", "third")] == [0, 1, 1]


def test_a_foreign_catalog_is_left_alone_and_its_items_fail(source, out):
    holdings(out, "catalog.csv")
    summary = convert(record(source, "a.neo", "공개", "first"), out, "csv")
    assert summary.counts == {"failed": 1}
    assert (only(summary).outputs, codes(only(summary), "error")) == ([], {"output-exists"})
    assert (out / "catalog.csv").read_bytes().startswith(RECORD)
    (out / "catalog.csv").unlink()
    assert convert(source, out, "csv").ok and "first" in catalog(out)


@pytest.mark.parametrize("to", ["oai_dc", "csv"])
@pytest.mark.parametrize("source_stays", [True, False])
def test_restricted_records_do_not_outlive_the_option(source, out, to, source_stays):
    record(record(source, "closed.neo", "비공개", SECRET), "open.neo", "공개", "public")
    convert(source, out, to, include_restricted=True)
    assert holds_secret(out)
    if not source_stays:
        (source / "closed.neo").unlink()
    assert statuses(convert(source, out, to)) == {"closed.neo": "withheld", "open.neo": "converted"}
    assert not holds_secret(out)
    assert convert(source, out, to).counts["withheld"] == source_stays


def test_two_targets_with_one_suffix_keep_their_own_outputs(source, out):
    record(source, "a.neo", "공개", "first")
    names = [outputs(convert(source, out, to)) for to in ("oai_dc", "qdc", "oai_dc", "qdc")]
    assert names == [["a.xml"], ["a (2).xml"]] * 2


def test_collect_sees_the_same_start_and_items_after_a_resume(source, out, monkeypatch):
    calls = []

    def collect(results, output, options):
        calls.append((options.started, [(one.status, one.outputs) for one in [*results, *results]]))

    monkeypatch.setattr(built_in()["neo3"], "collect", collect)
    holdings(source, "a.neo")
    convert(source, out)
    convert(source, out)
    assert calls[0] == calls[1]
    assert calls[0][1] == [("converted", ["a.neo3"])] * 2


def test_a_problem_in_collect_or_review_is_reported(source, out, monkeypatch):
    def broken(*arguments):
        raise Problem(finding("io-failed", cause="no room for the list"))

    monkeypatch.setattr(built_in()["neo3"], "collect", broken)
    monkeypatch.setattr(built_in()["neo2"], "review", broken)
    holdings(source, "a.neo")
    for summary in (convert(source, out), crosswalk.validate(source, jobs=1)):
        assert (len(summary), summary.counts["failed"]) == (2, 1)
        assert "no room for the list" in list(summary)[-1].findings[0].message


def test_a_review_joins_the_line_of_its_item(source, monkeypatch):
    def review(results, options):
        for result in results:
            if not result.source.endswith("c.neo"):
                code = "file-missing" if result.source.endswith("a.neo") else "payload-empty"
                yield Result(result.source, "valid", findings=[finding(code, name="x")])
        yield Result("the whole", "failed", findings=[finding("file-missing", name="y")])

    monkeypatch.setattr(built_in()["neo2"], "review", review)
    told = []
    holdings(source, "a.neo", "b.neo", "c.neo")
    summary = crosswalk.validate(source, jobs=1, progress=told.append)
    assert [one.status for one in summary] == ["failed", "valid", "valid", "failed"]
    assert summary.counts == {"failed": 2, "valid": 2}
    assert sum(len(one.findings) for one in told) == sum(len(one.findings) for one in summary)
    assert crosswalk.validate(source, jobs=1, allow=["file-missing"]).counts == {"valid": 4}


def test_the_report_has_a_line_for_each_item(source, out):
    holdings(source, "a.neo")
    (source / "b.xml").write_text("\n<!DOCTYPE x><x/>")
    summary = convert(source, out, lang="ko")
    good, bad = report(out)
    assert summary.report == out / "crosswalk-report.jsonl"
    assert (good["version"], good["status"], good["outputs"]) == (1, "converted", ["a.neo3"])
    assert good["values"]["source"] == good["values"]["mapped"] + good["values"]["carried"] > 0
    assert sum(good["paths"]["carried"].values()) == good["values"]["carried"]
    (cause,) = bad["findings"]
    assert (cause["code"], cause["level"], cause["location"]) == ("dtd-refused", "error", "line 2")
    assert cause["message"] == finding("dtd-refused").text("ko")
    assert "b.xml" in (out / "crosswalk-report.html").read_text(encoding="utf-8")
    shutil.rmtree(out)
    assert list(summary) == list(summary) and len(list(summary)) == 2


def test_a_line_is_one_line_of_utf8_whatever_it_holds():
    result = Result("a\u2028b\n\x85", "failed", findings=[finding("file-missing", name="\ud800")])
    line = jsonl.line_of(result, "en")
    assert len(line.decode().splitlines()) == 1
    assert jsonl.result_of(line).source == result.source
