import csv
import tracemalloc

import pytest
from lxml import html

from crosswalk.core.findings import finding
from crosswalk.core.results import Result, Values
from crosswalk.core.settings import Options
from crosswalk.io.output import Output
from crosswalk.report import spreadsheet, write_reports
from tests.support import FIXTURES, convert_one


def report(results, folder, lang="en"):
    write_reports(results, folder, Options(lang=lang), Output(folder))
    return page_in(folder)


def page_in(folder):
    return html.fromstring((folder / "crosswalk-report.html").read_bytes())


def rows_in(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def cells(page, part):
    return [[td.text_content() for td in tr] for tr in page.xpath(f"//*[@id='{part}']//tr[td]")]


def many(count):
    """Every item has a source, a message and a path of its own."""
    for number in range(count):
        found = [finding("xml-malformed", cause=number, line=number + 1)]
        paths = {"carried": {"/Record/Note": 2, f"/Record/x{number}": 1}}
        status = "converted" if number % 4 else "failed"
        yield Result(f"{number}.neo", status, "neo2", [], found, Values(5, 2, 3), paths)


def test_the_page_has_totals_a_chart_causes_with_advice_and_paths(tmp_path):
    page = report(many(8), tmp_path)
    assert page.xpath("//*[@class='tiles']//dd/text()") == ["8", "6", "2", "0", "0"]
    assert page.xpath("(//svg)[1]/rect/@width") == ["750", "250"]
    (cause,) = page.xpath("//article")
    assert "items: 8" in cause.text_content()
    assert "Open the file at that line" in cause.text_content()
    assert cells(page, "carried")[0] == ["/Record/Note", "12", "6"]
    assert not page.xpath("//script | //link | //*[@src] | //a[contains(@href, '//')]")


def test_a_real_run_reports_dropped_and_defaulted_paths_in_korean(tmp_path):
    source = FIXTURES / "catalog" / "snu" / "work.xml"
    result = convert_one(source, "neo2", tmp_path, lang="ko")
    page = page_in(tmp_path)
    assert page.findtext(".//h1") == "실행 보고서"
    for fate in ("dropped", "defaulted"):
        assert {path: int(count) for path, count, _ in cells(page, fate)} == result.paths[fate]


def test_neither_the_page_nor_memory_grows_with_the_run(tmp_path):
    def measure(count):
        tracemalloc.start()
        write_reports(many(count), tmp_path, Options(), Output(tmp_path / str(count)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak, (tmp_path / str(count) / "crosswalk-report.html").stat().st_size

    report([], tmp_path)
    (memory, size), (more_memory, more_size) = measure(7000), measure(21000)
    assert more_memory < 1.1 * memory
    assert more_size < 1.1 * size < 200_000
    carried = cells(page_in(tmp_path / "21000"), "carried")
    assert sum(int(row[1].replace(",", "")) for row in carried) == 21000 * 3 // 4 * 3


def test_the_spreadsheet_opens_in_korean_excel_and_holds_no_formula(tmp_path):
    names = ["=1+1.neo", "+a", "-b", "@c", " =d", '가,"나"\n다']
    found = [finding("payload-empty", name="=본문.hwp", file="@x", line=7)]
    report([Result(name, "converted", findings=found) for name in names], tmp_path, "ko")
    path = tmp_path / "crosswalk-findings.csv"
    assert path.read_bytes().startswith(b"\xef\xbb\xbf" + "원본,결과,수준".encode())
    rows = rows_in(path)[1:]
    assert [row[0] for row in rows] == [*("'" + name for name in names[:5]), '가,"나"\\n다']
    assert rows[0][2:4] == ["경고", "payload-empty"] and "생산기관" in rows[0][8]
    assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]


def test_the_spreadsheet_has_errors_first_and_names_the_record(tmp_path):
    found = [finding("passed-over"), finding("no-items"), finding("file-empty")]
    results = [
        Result(name, "failed", findings=found, identifier="3-1", title="제방") for name in "ab"
    ]
    report(results, tmp_path)
    header, *rows = rows_in(tmp_path / "crosswalk-findings.csv")
    assert [row[0] + " " + row[2] for row in rows] == [
        f"{name} {level}" for level in ("error", "warning", "info") for name in "ab"
    ]
    assert (header[-2:], rows[0][-2:]) == (["Identifier", "Title"], ["'3-1", "제방"])


def test_the_page_of_a_resumed_run_describes_the_whole_holding(tmp_path):
    for status in ("converted", "skipped"):
        assert convert_one(FIXTURES / "neo2" / "record.neo", "neo3", tmp_path).status == status
        tiles = page_in(tmp_path).xpath("//*[@class='tiles']//dd/text()")
        assert tiles == ["1", "1", "0", "0", "0"]


def test_more_rows_than_a_sheet_holds_go_on_in_further_files(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 4)
    names = report(many(7), tmp_path).xpath("//a[contains(@href, '.csv')]/@href")
    parts = [rows_in(tmp_path / name) for name in names]
    assert [len(part) for part in parts] == [4, 4, 2]
    assert [row[0] for part in parts for row in part[1:]] == [f"{n}.neo" for n in range(7)]


def test_a_report_that_cannot_be_finished_leaves_no_file(tmp_path):
    def interrupted():
        yield from many(3)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        report(interrupted(), tmp_path)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
