"""A spreadsheet that is named as an input is a source."""

import csv
import io
import re
import unicodedata
from datetime import datetime

import openpyxl
import pytest

import crosswalk
from crosswalk.formats.own.draft import draft
from tests.support import FIXTURES, codes, messages, metadata

HEADER = ["번호", "제목", "생산 일자", "생산부서", "공개구분", "비고"]
GRID = [
    ["2020년 기록물 목록, 하천과"],
    [],
    HEADER,
    ["1", '하천 "정비";\n계획', "2019. 4. 2.", "하천과", "공개", "메모"],
    ["", "", "", "", "", ""],
    ["2", "인사 기록", "20190403", "총무과", "비공개(6호)"],
    HEADER,
    ["3", "보상 협의", "2019-04-04", "건설과", "부분 공개", "", "머리글 없는 칸"],
    ["4", "미정 문서"],
]


def save(path, grid=GRID, encoding="utf-8", separator=","):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in grid:
            book.active.append([datetime(2019, 4, 4) if x == "2019-04-04" else x for x in row])
        book.save(path)
    else:
        csv.writer(text := io.StringIO(), delimiter=separator).writerows(grid)
        path.write_bytes(text.getvalue().encode(encoding))
    return path


def convert(source, to, **options):
    out = source.parent / f"to-{to}"
    return list(crosswalk.convert(source, to, out, jobs=1, **options)), out


def catalog(out):
    with (out / "catalog.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("name", "encoding", "separator"),
    [
        ("a.csv", "cp949", ","),
        ("a.CSV", "utf-8-sig", ";"),
        ("a.txt", "utf-16", "\t"),
        ("a.tsv", "utf-8", "|"),
        ("a.xlsx", "", ""),
    ],
)
def test_usual_korean_headings_need_no_table(tmp_path, name, encoding, separator):
    results, out = convert(save(tmp_path / name, GRID, encoding, separator), "neo3")
    assert [one.outputs for one in results] == [[f"a/row-{n}.neo3"] for n in (4, 6, 8, 9)]
    assert {one.values.dropped for one in results} == {0}
    names = "MainTitle", "DateTimeCreated", "SectionName", "ExternalAccessControl"
    roots = [metadata(out / one.outputs[0]) for one in results]
    assert [[root.findtext(f".//{one}") for one in names] for root in roots] == [
        ['하천 "정비";\n계획', "2019-04-02T00:00:00", "하천과", "공개"],
        ["인사 기록", "2019-04-03T00:00:00", "총무과", "비공개"],
        ["보상 협의", "2019-04-04T00:00:00", "건설과", "부분공개"],
        ["미정 문서", "0001-01-01T00:00:00", None, "비공개"],
    ]
    assert roots[0].findtext(".//Value[@path='/row/비고']") == "메모"
    assert roots[2].findtext(".//Value[@path='/row/column_7']") == "머리글 없는 칸"


def test_the_access_policy_applies(tmp_path):
    results, out = convert(save(tmp_path / "a.csv"), "csv")
    assert [one.status for one in results] == ["converted", "withheld", "converted", "withheld"]
    assert [row["rights"] for row in catalog(out)] == ["공개", "부분공개"]


@pytest.mark.parametrize(
    "grid",
    [
        [["title", "creator", "date", "공개여부"], ["a", "b", "2019", "N"]],
        [["title", "creator", "date", "Restricted"], ["a", "b", "2019", "Y"]],
        [["제목", "공개구분", "공개여부"], ["a", "공개", "N"]],
        [["제목", "공개구분", "비밀등급"], ["a", "공개", "대외비"]],
        [["제목", "비공개여부"], ["a", "Y"]],
        [["제목", "공개구분", "비공개여부"], ["a", "공개", "Y"]],
        [["제목", "공개구분", "열람범위"], ["a", "공개", "0"]],
        [["제목", "공개구분", "비고"], ["a", "공개", "열람 불가"]],
        [["제목", "공개구분", "재분류"], ["a", "공개", "비공개(6호)"]],
        [["제목", "공개구분", "공개예정일자"], ["a", "공개", "2149. 1. 1."]],
        [["제목", "공개구분", "공개제한기간"], ["a", "공개", "영구"]],
        [["title", "creator", "date", "권리"], ["a", "b", "2019", "비공개"]],
        [["title", "creator", "date", "Rights (KO)"], ["a", "b", "2019", "비공개"]],
        [["id", "dc.title", "공개여부"], ["1", "a", "N"]],
    ],
)
def test_any_sign_of_a_restriction_counts(tmp_path, grid):
    results, _ = convert(save(tmp_path / "a.csv", grid), "oai_dc")
    assert [one.status for one in results] == ["withheld"]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("공개구분", "대외비"), ("공개여부", "Ⅱ급 비밀"), ("권리", "대외비"), ("대외비여부", "Y")],
)
def test_secrecy_in_any_column_is_never_lifted(tmp_path, heading, cell):
    grid = [["제목", "생산부서", heading], ["a", "b", cell], ["c", "d", ""]]
    results, _ = convert(save(tmp_path / "a.csv", grid), "oai_dc", include_restricted=True)
    assert [one.status for one in results] == ["withheld", "converted"]


@pytest.mark.parametrize("drafted", [0, 2, 9], ids=["no draft", "from one row", "from all"])
def test_columns_about_access_close_only_the_rows_that_they_restrict(tmp_path, drafted):
    grid = [
        ["제목", "공개구분", "공개일자", "비공개사유", "공개예정일자", "열람범위", "비밀등급"],
        ["a", "공개", "2019-01-01", "해당없음", "2001-01-01", "기관", "일반"],
        ["b", "공개", "", "6호"],
        ["c", "공개", "", "", "2149-01-01"],
        ["d", "공개", "", "", "", "열람불가"],
        ["e", "공개", "", "", "", "", "대외비"],
        ["f", "공개", "", "", "", "", "", "2급비밀"],
    ]
    sheet, options = save(tmp_path / "a.csv", grid), {}
    if drafted:
        sample = [grid[0], ["z", "공개"], *grid[2:drafted]]
        draft("list", [save(tmp_path / "sample.csv", sample)], tmp_path / "tables")
        options["mappings"] = tmp_path / "tables"
    results, _ = convert(sheet, "csv", **options)
    assert [one.status for one in results] == ["converted", *["withheld"] * 5]
    assert results[0].format == ("list" if drafted else "sheet")


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["제목", "공개구분", "생산부서", "비밀등급"])
    for row in (["a", "공개", "하천과", "대외비"], ["b", "공개"], ["c", "공개"], ["d", "공개"]):
        book.active.append(row)
    book.active.merge_cells("D2:D3")
    book.active.merge_cells("C2:C4")
    book.save(path := tmp_path / "a.xlsx")
    _, out = convert(path, "csv")
    assert [(row["title"], row["creator"]) for row in catalog(out)] == [("c", "하천과"), ("d", "")]


def test_what_a_merged_cell_hides_does_not_open_a_record(tmp_path):
    """LibreOffice keeps the values that lie under a merged cell."""
    book = openpyxl.Workbook()
    for row in (["제목", "공개구분"], ["a", "비공개"], ["b", "공개"], ["c", "공개"]):
        book.active.append(row)
    book.active.merged_cells.add("B2:B3")
    book.save(path := tmp_path / "a.xlsx")
    results, out = convert(path, "csv")
    assert [one.status for one in results] == ["withheld", "withheld", "converted"]
    assert [row["title"] for row in catalog(out)] == ["c"]


def test_a_pasted_list_may_order_its_columns_otherwise(tmp_path):
    grid = [["제목", "생산부서", "공개구분"], ["a", "b", "공개"]]
    grid += [["생산부서", "공개구분", "제목"], ["d", "공개", "c"]]
    results, out = convert(save(tmp_path / "a.csv", grid), "csv")
    assert len(results) == 2
    assert [(row["title"], row["creator"]) for row in catalog(out)] == [("a", "b"), ("c", "d")]


@pytest.mark.parametrize("to", ["oai_dc", "qdc", "saf", "snu:article"])
def test_a_year_is_not_published_as_its_first_day(tmp_path, to):
    grid = [["제목", "생산년도", "공개구분"], ["a", "1997", "공개"], ["b", "1998. 3.", "공개"]]
    _, out = convert(save(tmp_path / "a.csv", grid), to)
    text = "".join(path.read_text(encoding="utf-8") for path in sorted(out.rglob("*.xml")))
    assert re.findall(r">(199[^<]*)<", text) == ["1997", "1998-03"]


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_a_title_in_hangul_is_korean_however_it_is_composed(tmp_path, form):
    grid = [["제목", "공개구분"], [unicodedata.normalize(form, "하천 정비"), "공개"]]
    _, out = convert(save(tmp_path / "a.csv", grid), "csv")
    assert [row["language"] for row in catalog(out)] == ["kor"]


def test_our_own_catalog_reads_back_as_it_was(tmp_path):
    dc = "<dc:title>3-1</dc:title><dc:subject>=a</dc:subject><dc:subject>b</dc:subject>"
    record = f'<dc xmlns:dc="http://purl.org/dc/elements/1.1/">{dc}</dc>'
    (tmp_path / "dc.xml").write_text(record, encoding="utf-8")
    inputs = [FIXTURES / "catalog" / "harvest.xml", FIXTURES / "neo2" / "record.neo"]
    crosswalk.convert([*inputs, tmp_path / "dc.xml"], "csv", first := tmp_path / "first", jobs=1)
    results, again = convert(first / "catalog.csv", "csv")
    assert {one.format for one in results} == {"oai_dc"}
    assert catalog(again) == catalog(first)
    assert len(catalog(again)) > 2


def test_dublin_core_headings_in_any_spelling(tmp_path):
    grid = [["Title", "dc:creator", "dc.date.issued", "Shelf"], ["a", "b||c", "2019", "d"]]
    (result,), out = convert(save(tmp_path / "a.csv", grid), "qdc")
    text = (out / result.outputs[0]).read_text(encoding="utf-8")
    for part in ("title>a<", "creator>b<", "creator>c<", "dcterms:issued>2019<"):
        assert part in text
    assert list(result.paths["dropped"]) == ["/qualifieddc/Shelf"]


def test_other_headings_take_a_table(tmp_path):
    grid = [
        ["사진 대장"],
        ["사진명", "촬영자", "촬영일", "수량(점)"],
        ["다리", "김", "2001-02-03", "3"],
    ]
    sheet = save(tmp_path / "a.xlsx", grid)
    (result,), _ = convert(sheet, "neo3")
    assert codes(result) == {"sheet-unrecognised"} and "사진명" in messages(result)[0]
    draft("photos", [sheet], tables := tmp_path / "tables")
    (result,), out = convert(sheet, "neo3", mappings=tables, schemas=tables)
    root = metadata(out / result.outputs[0])
    assert (result.format, root.findtext(".//MainTitle")) == ("photos", "다리")
    assert result.paths["carried"] == {"/row/수량_점": 1}


def test_each_sheet_of_a_workbook_is_read_or_named(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in (("2019", GRID[2:4]), ("안내", [["쓰는 법"]]), ("2020", GRID[2:4])):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    results, _ = convert(path, "neo3")
    assert [out for one in results for out in one.outputs] == [
        "a/2019-row-2.neo3",
        "a/2020-row-2.neo3",
    ]
    assert sum("sheet-passed-over" in codes(one) for one in results) == 1


@pytest.mark.parametrize(
    ("data", "converted", "code"),
    [
        ('제목,생산부서\na,b\n"c,d\ne,f\n'.encode(), 0, "sheet-unreadable"),
        (
            "제목,생산부서\n".encode("utf-8-sig") + b"a,b\n" * 250 + b"\xff,b\n",
            250,
            "encoding-unreadable",
        ),
        ("제목,생산부서\n".encode(), 0, "sheet-empty"),
        (b"\xd0\xcf\x11\xe0 old", 0, "sheet-unreadable"),
    ],
    ids=["quote", "bytes", "no rows", "xls"],
)
def test_a_damaged_sheet_is_an_error(tmp_path, data, converted, code):
    (path := tmp_path / "a.csv").write_bytes(data)
    *rows, last = crosswalk.validate(path, jobs=1)
    assert (len(rows), last.status, codes(last)) == (converted, "failed", {code})


def test_a_sheet_in_a_folder_is_not_read(tmp_path):
    save(tmp_path / "a.csv")
    assert "valid" not in {one.status for one in crosswalk.validate(tmp_path, jobs=1)}
