import csv
import io
import itertools
import re
import shutil
import socket
from dataclasses import replace

import openpyxl
import pytest
from lxml import etree

import crosswalk
from crosswalk.core.resources import DATA, Library
from crosswalk.engine.codes import code_table
from crosswalk.engine.saxon import Stylesheet
from crosswalk.engine.table import read_table
from crosswalk.engine.transform import program_of
from crosswalk.io.sheets import read_sheet
from crosswalk.mapping.choice import uses_named
from crosswalk.mapping.export import export
from crosswalk.mapping.inventory import ignored
from tests.support import FIXTURES, codes, convert_one, converted, entries, metadata, validate_one

RECORD = FIXTURES / "neo2" / "record.neo"
DSPACE = DATA / "examples" / "dspace"


def as_excel_reads(cell):
    if re.fullmatch(r"\d+", cell):
        return int(cell)
    assert not cell.startswith(tuple("=+-@")), f"Excel takes {cell} for a formula"
    return cell.upper() if cell in ("true", "false") else cell


def resave(path, form):
    """Open an exported table in Excel, give it a title and a blank row, and save it."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = [list(map(as_excel_reads, row)) for row in csv.reader(file)]
    blank = [""] * len(header)
    rows = [["우리 기관 매핑표", *blank[1:]], blank, header, *rows[:1], blank, *rows[1:], blank]
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([{"": None, "TRUE": True, "FALSE": False}.get(x, x) for x in row])
        book.save(path.with_suffix(".xlsx"))
        path.unlink()
    else:
        csv.writer(text := io.StringIO(), delimiter=form[1]).writerows(rows)
        path.write_bytes(text.getvalue().encode(form[0], "replace"))


def meaning(library):
    """Everything in the tables that bears on a conversion."""
    routes = {
        name: [replace(row, file=None, number=0, basis="") for row in read_table(library, path)]
        for name in library.tables()
        if (path := library.table(name))
    }
    code_tables = {
        (name, column): code_table(library, name.removeprefix("codes/"), "code", column)
        for name in library.tables("codes")
        for column in read_sheet(library.table(name), ["code"])[0][1].keys() - {"note", "basis"}
    }
    return routes | code_tables


@pytest.fixture(scope="module")
def built_in():
    return meaning(Library.open())


@pytest.mark.parametrize(
    "form", [("cp949", ","), ("utf-8", ";"), ("utf-16", "\t"), "xlsx"], ids=str
)
def test_every_table_means_the_same_after_excel_has_saved_it(tables, built_in, form):
    for path in list(tables.rglob("*.csv")):
        resave(path, form)
    library = Library.open(tables)
    assert meaning(library) == built_in
    assert not list(ignored(library))


def test_every_table_means_the_same_with_equal_cells_merged(tables, built_in):
    """A condition that is merged over two rows must not be lost for the second."""
    for path in list(tables.rglob("*.csv")):
        resave(path, "xlsx")
        book = openpyxl.load_workbook(saved := path.with_suffix(".xlsx"))
        for column in list(book.active.iter_cols(min_row=4, min_col=2)):
            for value, run in itertools.groupby(column, lambda cell: repr(cell.value)):
                if len(cells := list(run)) > 1 and value != "None":
                    book.active.merge_cells(f"{cells[0].coordinate}:{cells[-1].coordinate}")
        book.save(saved)
    assert meaning(Library.open(tables)) == built_in


def test_exported_workbooks_hold_codes_as_text(tmp_path):
    assert all(new for _, new in export(tmp_path, workbooks=True))
    cell = openpyxl.load_workbook(tmp_path / "codes" / "card-retention.xlsx").active["A2"]
    assert (cell.value, cell.number_format) == ("01", "@")


def test_an_edited_table_and_code_table_are_used_in_place_of_the_built_in_ones(tables, tmp_path):
    for name, old, new in (
        ("rows/neo-common", ",MainTitle,,미상", ",MainTitle,prefix('[똠] '),미상"),
        ("codes/mime", "text/csv", "text/x-ours"),
    ):
        path = tables / f"{name}.csv"
        path.write_text(path.read_text("utf-8-sig").replace(old, new), "utf-8")
        resave(path, ("cp949", ";"))
    package = metadata(converted(RECORD, "neo3", tmp_path / "out", mappings=tables))
    assert package.findtext(".//MainTitle").startswith("[똠] 새솔산")
    assert "text/x-ours" in [one.text for one in package.iter("ContentMIME")]


def test_a_table_s_extension_may_be_in_capitals(tmp_path):
    (codes_folder := tmp_path / "own" / "codes").mkdir(parents=True)
    (codes_folder / "mime.CSV").write_text("code,value\ncsv,text/x-ours\n")
    package = metadata(converted(RECORD, "neo3", tmp_path / "out", mappings=tmp_path / "own"))
    assert "text/x-ours" in [one.text for one in package.iter("ContentMIME")]


def dspace_table(folder, source, via=""):
    folder.mkdir(exist_ok=True)
    with (folder / "neo3-to-dspace.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [["/dublin_core"], ["dcvalue", source, via, "-"], ["dcvalue/@element", "'title'"]]
        csv.writer(file).writerows([["target", "source", "via", "default"], *rows])
    return {"mappings": folder, "schemas": DSPACE}


def test_a_zero_lost_in_a_new_code_table_is_named_as_the_cause(tmp_path):
    own = dspace_table(tmp_path / "own", "//SubjectWords", "codes/month")
    (tmp_path / "own" / "codes").mkdir()
    (tmp_path / "own" / "codes" / "month.csv").write_text("code,value\n3,March\n")
    (source := tmp_path / "a.neo").write_bytes(
        RECORD.read_bytes().replace("시설보수".encode(), b"03")
    )
    assert "code-zeros-lost" in codes(convert_one(source, "dspace", tmp_path / "out", **own))


def test_a_row_that_fails_on_a_record_is_named(tmp_path):
    own = dspace_table(tmp_path / "own", "//MainTitle", "xpath(xs:integer(.))")
    result = convert_one(RECORD, "dspace", tmp_path / "out", **own)
    assert (
        "neo3-to-dspace.csv row 3 failed"
        in next(x for x in result.findings if x.level == "error").message
    )


def test_a_misspelt_column_is_refused(tables):
    path = tables / "neo2-to-neo3.csv"
    path.write_bytes(path.read_bytes().replace(b"default", b"defualt", 1))
    with pytest.raises(crosswalk.UsageError, match=r"table-header-missing.*default"):
        read_table(Library.open(tables), path)


@pytest.mark.parametrize(
    ("original", "name", "said"),
    [
        ("neo2-to-neo3", "neo2_to_neo3.csv", "table-ignored.*neo2-to-neo3"),
        ("neo2-to-neo3", "우리 표.csv", "table-ignored"),
        ("neo2-to-neo3", "neo2-to-neo3 (1).csv", "table-without-schema.*neo2-to-neo3"),
        ("neo2-to-neo3", "neo2-to-neo3.xls", "table-suffix"),
        ("neo2-to-neo3", "mappings/neo2-to-neo3.csv", "table-ignored"),
        ("neo2-to-neo3", "dspace-to-oai_dc.csv", "table-ignored"),
        ("codes/mime", "mime.csv", "table-ignored.*codes/mime"),
        ("codes/mime", "codes/mimes.csv", "table-ignored.*codes/mime"),
    ],
)
def test_a_table_that_would_be_ignored_stops_the_run(tmp_path, original, name, said):
    path = tmp_path / "own" / name
    path.parent.mkdir(parents=True)
    shutil.copy(DATA / "mappings" / f"{original}.csv", path)
    with pytest.raises(crosswalk.UsageError, match=said):
        convert_one(RECORD, "neo3", tmp_path / "out", mappings=tmp_path / "own")
    assert not (tmp_path / "out").exists()


def test_a_workbook_may_replace_an_exported_file_but_not_hide_an_edited_one(tables):
    path = tables / "codes" / "mime.csv"
    exported = path.read_bytes()
    resave(path, "xlsx")
    (tables / "codes" / "~$mime.xlsx").write_text("Excel's lock")
    (tables / "notes.txt").write_text("not a table")
    path.write_bytes(exported)
    assert not list(ignored(Library.open(tables)))
    path.write_bytes(exported + b"zzz,text/zzz\r\n")
    assert [one.code for one in ignored(Library.open(tables))] == ["table-shadowed"]


def test_an_institution_s_schema_is_validated_against_and_packed(tmp_path):
    schema = tmp_path / "schemas" / "Metadata.xsd"
    schema.parent.mkdir()
    original = (DATA / "schemas" / "neo3" / "Metadata.xsd").read_bytes()
    schema.write_bytes(original + b"<!-- ours -->")
    package = converted(RECORD, "neo3", tmp_path / "a", schemas=schema.parent)
    assert entries(package)["Metadata.xsd"] == schema.read_bytes()

    title = b'<xs:element name="MainTitle"'
    schema.write_bytes(original.replace(title, b'<xs:element name="Shelf" type="Text"/>' + title))
    assert "element-missing" in codes(validate_one(package, schemas=schema.parent))
    assert "output-invalid" in codes(
        convert_one(RECORD, "neo3", tmp_path / "b", schemas=schema.parent)
    )

    schema.rename(schema.with_name("ours.xsd"))
    with pytest.raises(crosswalk.UsageError, match="schemas-ignored"):
        validate_one(package, schemas=schema.parent)


def test_the_dspace_example(cli, tmp_path):
    own = "--mappings", DSPACE, "--schemas", DSPACE
    assert cli("mapping", "check", "neo3-to-dspace", *own).status == 0
    assert cli("convert", RECORD, "--to", "dspace", "-o", tmp_path, "-j", 1, *own).status == 0
    written = (tmp_path / "record.xml").read_text(encoding="utf-8")
    assert '<dcvalue element="date" qualifier="issued">2020-03-10</dcvalue>' in written
    manual = (DATA / "docs" / "own-mappings.md").read_text(encoding="utf-8")
    shown = re.search("```xml\n(.*?)```", manual, re.DOTALL)[1].splitlines()
    assert {line for line in shown if "…" not in line} <= set(written.splitlines())


def test_the_access_policy_applies_to_a_user_s_target(tmp_path):
    closed = tmp_path / "closed.neo"
    closed.write_bytes(RECORD.read_bytes().replace(">공개<".encode(), ">비공개<".encode()))
    own = dspace_table(tmp_path / "own", "//PersonName")
    assert convert_one(closed, "dspace", tmp_path / "a", **own).status == "withheld"
    names = converted(RECORD, "dspace", tmp_path / "b", **own).read_text(encoding="utf-8")
    assert "김하늘" in names and "박바다" not in names  # the drafter, but not who approved


@pytest.fixture
def outside(tmp_path):
    """The addresses of a file and of a server that a table must not reach."""
    (secret := tmp_path / "secret.xml").write_text("<a>secret</a>")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield secret.as_uri(), f"http://127.0.0.1:{server.getsockname()[1]}/a.xml"
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    "call",
    [
        "doc('{}')",
        "fn:unparsed-text('{}')",
        "'{}' => json-doc()",
        "unparsed-text#1('{}')",
        "doc (: x :) ('{}')",
        "Q{{http://www.w3.org/2005/xpath-functions}}doc('{}')",
        "function-lookup(xs:QName('fn:doc'), 1)('{}')",
        "parse-xml('<!DOCTYPE a SYSTEM \"{}\"><a/>')",
        "transform(map {{'stylesheet-location': '{}'}})",
    ],
)
def test_a_table_cannot_read_a_file_or_the_network(tmp_path, outside, call):
    file, server = map(call.format, outside)
    for cells in ([file], [server], ["'a'", f"xpath({file})"], ["'a'", f"prefix({server})"]):
        library = Library.open(**dspace_table(tmp_path / "own", *cells))
        with pytest.raises(crosswalk.UsageError, match=r"row-function-refused|row-xpath"):
            program_of(library, uses_named(library, "neo3-to-dspace")[0].table)


@pytest.mark.parametrize("function", ["doc", "unparsed-text"])
def test_saxon_itself_would_refuse_it_too(tmp_path, outside, function):
    library = Library.open(**dspace_table(tmp_path / "own", "'MARK'"))
    program = program_of(library, uses_named(library, "neo3-to-dspace")[0].table)
    for address in outside:
        text = program.stylesheet.replace("'MARK'", f"{function}('{address}')")
        with pytest.raises(crosswalk.Problem, match="prohibited"):
            Stylesheet(replace(program, stylesheet=text), {}).run(etree.Element("NEO3"))
