import shutil
import subprocess
import unicodedata
from pathlib import Path

import openpyxl
import pytest
from lxml import etree, html

from crosswalk.core.resources import DATA, Library
from crosswalk.engine.schema import load_schema
from crosswalk.mapping.choice import uses_named
from tests.support import FIXTURES, bare, converted, entries, metadata, values_by_path

RECORD = FIXTURES / "neo2" / "record.neo"
CARD = next((FIXTURES / "cards" / "transfer" / "input").glob("*A1*DOC01*"))
DSPACE = DATA / "examples" / "dspace"
SAXON = Path("/usr/share/java/Saxon-HE.jar")
METADATA = "PreservationDescInfo/ObjectContent/Record/RecordMetadata"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8-sig")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def errors(ran):
    return [line for line in ran.out.splitlines() if ": error " in line]


@pytest.fixture
def check_rows(cli, tmp_path):
    """Checks a table of these rows, from NEO3 to DSpace."""

    def check(*rows):
        table = "\n".join(["target;source;via", f"/dublin_core;{METADATA}", *rows])
        (tmp_path / "neo3-to-dspace.csv").write_text(table, encoding="utf-8")
        folders = "--mappings", tmp_path, "--schemas", DSPACE
        return cli("mapping", "check", "neo3-to-dspace", *folders)

    return check


def test_list_shows_direct_composed_and_own_routes(cli):
    ran = cli("mapping", "list", "--mappings", DSPACE, "--schemas", DSPACE)
    lines = {" ".join(line.split()) for line in ran.out.splitlines()}
    assert {
        "neo2 -> neo3 neo2-to-neo3",
        "snu -> oai_dc snu-to-oai_dc",
        "cards -> neo2 cards-*-to-neo3 + neo3-to-neo2",
        "neo2 -> dspace neo2-to-neo3 + neo3-to-dspace",
        f"neo3-to-dspace {DSPACE / 'neo3-to-dspace.csv'}",
    } <= lines


def test_check_passes_built_in_tables_and_names_what_they_leave_unread(cli):
    ran = cli("mapping", "check", "neo2-to-neo3", "cards-document-to-neo3")
    assert (ran.status, ran.err) == (0, "")
    assert "No row reads /NAKEncapsulatedObject/SignatureBlock (인증정보)" in ran.out
    assert "/head_info/close_type_cd" in ran.out
    assert "ReportPersonName" not in ran.out and "file_nm" not in ran.out


def test_check_reports_every_wrong_row_once_with_a_suggestion(check_rows):
    ran = check_rows(
        "shelf;TitleCon/MainTitle",
        "dcvalue;TitleCon/MainTitel",
        "dcvalue/@element;'title'",
        "dcvalue;MainTitle",
        "dcvalue/@element;'title';prefx('a')",
        "dcvalue;SubjectCon/SubjectWords +",
        "dcvalue/@element;'subject'",
        ";DescriptionCon",
    )
    assert ran.status == 1
    expected = {
        3: "Did you mean: dcvalue",
        4: "Did you mean: MainTitle",
        6: "not in RecordMetadata (기록물건메타데이터). Did you mean: TitleCon/MainTitle",
        7: "Did you mean: prefix",
        8: "row-xpath",
        10: "row-no-target",
    }
    assert len(errors(ran)) == len(expected)
    for row, words in expected.items():
        assert any(f"Row {row}:" in line and words in line for line in errors(ran)), row


def test_a_misspelt_container_or_variable_does_not_make_the_rows_below_it_wrong(cli, tables):
    edit(tables / "neo2-to-neo3.csv", "ObjectContent/File,", "ObjectContent/Fil,")
    edit(tables / "neo2-to-neo3.csv", "Record/Component,", "Record/Compnent,")
    ran = cli("mapping", "check", "neo2-to-neo3", "--mappings", tables)
    assert [line.split()[2] for line in errors(ran)] == [
        "row-target-unknown:",
        "row-source-unknown:",
    ]


@pytest.mark.parametrize(
    ("source", "suggestion"),
    [
        ("TitleCon/SubjectWords", "../SubjectCon/SubjectWords"),
        ("TitleCon[PersonName]/MainTitle", "../StakeHolder/PersonalInfo/PersonName"),
        ("concat(TitleCon/MainTitle, Description)", "DescriptionCon/Description"),
        ("StakeHolder/AgentID", "@AgentID"),
        ("StakeHolder ! (PersonalInfo, DepartmentInfo)/SectionName", None),
        ("for $one in StakeHolder return $one/PersonalInfo/PersonName", None),
        ("//PersonName, ancestor::NEO3/ContentInformation//ContentTitle", None),
        ("if (TitleCon) then */MainTitle else ../../../ObjectMetadata/ObjectType", None),
    ],
)
def test_check_follows_paths_through_the_schema(check_rows, source, suggestion):
    found = errors(check_rows(f"dcvalue;{source}", "dcvalue/@element;'title'"))
    assert len(found) == bool(suggestion)
    assert all(f"Did you mean: {suggestion}" in line for line in found)


@pytest.mark.parametrize(
    "row",
    [
        "dcvalue;StakeHolder[StakeHolderType = '기안자']/PersonalInfo/PersonName",
        "dcvalue;StakeHolder/StakeHolderType;xpath(.[. = '기안자'])",
    ],
)
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_check_warns_of_hangul_that_only_looks_like_the_records(check_rows, row, form):
    ran = check_rows(unicodedata.normalize(form, row), "dcvalue/@element;'title'")
    assert ran.status == 0
    assert ("warning text-decomposed: Row 3: '기안자'" in ran.out) == (form == "NFD")


def test_check_reports_a_required_target_without_a_row_and_what_is_then_unread(cli, tables):
    edit(tables / "rows" / "neo-common.csv", "TitleCon/MainTitle,MainTitle,,미상", ",,,")
    ran = cli("mapping", "check", "neo2-to-neo3", "--mappings", tables)
    assert ran.status == 1
    assert f"requires MainTitle (제목) in /NEO3/{METADATA}/TitleCon," in errors(ran)[0]
    assert "/RecordMetadata/TitleCon/MainTitle (제목)." in ran.out


def test_a_wildcard_a_fallback_and_a_condition_on_a_value_all_count_as_reading(check_rows):
    ran = check_rows(
        "$unused;RetentionPeriodCon/RetentionPeriod",
        "dcvalue;CreationHistoryCon/DateTimeCon/*",
        "dcvalue/@element;(../../../StorageCon/Medium, ../../../IsDigitalRecord)[1]",
        "dcvalue;SubjectCon[SubjectType = '지명']/SubjectWords",
        "dcvalue/@element;'coverage'",
    )
    unread = [line for line in ran.out.splitlines() if f"reads /NEO3/{METADATA}/" in line]
    assert any("RetentionPeriodCon" in line for line in unread)
    for name in ("DateTimeCon", "Medium", "IsDigitalRecord", "SubjectCon"):
        assert not any(name in line for line in unread), name


def test_export_writes_utf8_with_a_mark_and_keeps_a_user_s_edits(cli, tables):
    mime, gone = tables / "codes" / "mime.csv", tables / "neo2-to-neo3.csv"
    assert mime.read_bytes().startswith(b"\xef\xbb\xbfcode,value")
    mime.write_text("mine")
    gone.unlink()
    (tables / "neo3-to-neo2.csv").rename(tables / "neo3-to-neo2.xlsx")
    assert "Wrote 1 tables" in cli("mapping", "export", "-o", tables).out
    assert mime.read_text() == "mine" and gone.is_file()
    assert not (tables / "neo3-to-neo2.csv").exists()


def test_doc_is_made_from_the_tables_in_force(cli, tables):
    edit(tables / "neo2-to-neo3.csv", "M6", "<b>우리 기관의 근거</b>")
    page = html.fromstring(cli("mapping", "doc", "--mappings", tables, "--lang", "ko").out)
    (row,) = page.xpath("//*[@id='neo2-to-neo3']//tr[contains(., '<b>우리 기관의 근거</b>')]")
    assert "ObjectType* 객체유형" in row.text_content()
    ids = set(page.xpath("//@id"))
    assert {path.stem for path in tables.glob("*.csv")} | {"codes/mime"} <= ids
    assert {link[1:] for link in page.xpath("//a/@href")} <= ids


def test_doc_opens_on_the_crosswalk_and_ends_with_the_variables(cli):
    page = html.fromstring(cli("mapping", "doc", "neo2-to-neo3", "--lang", "ko").out)
    assert page.xpath("//section/@id") == ["tables", "codes", "variables"]
    lines = [
        [" ".join(td.text_content().split()) for td in tr] for tr in page.xpath("//article//tr")
    ]
    source, target, rule, basis = next(one for one in lines if "DescriptionText" in one[0])
    assert (source, basis[:3]) == ("DescriptionText 기술내용", "M42")
    assert target.startswith("Description* 기술내용") and rule.startswith("그대로 옮김")
    assert not page.xpath("//*[@id='tables']//td[2][starts-with(., '$')]")
    assert page.xpath("//*[@id='variables']//td[. = '$metadata']")


def test_doc_writes_a_workbook_and_replaces_only_its_own(cli, tmp_path):
    command = "mapping", "doc", "cards-memo-to-neo3", "-o", tmp_path / "plan.xlsx"
    assert [cli(*command).status for _ in range(2)] == [0, 0]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, *lines = book.active.iter_rows(values_only=True)
    assert header[1:6] == (
        "Source element",
        "Source label",
        "Target element",
        "Target label",
        "Rule",
    )
    (title,) = [line for line in lines if line[3].endswith("/MainTitle")]
    assert (title[1], title[4]) == ("record_title", "제목")
    late = ["$" in line[3] or "{" in line[3] or "#" in line[3] for line in lines]
    assert late == sorted(late) and 0 < sum(late) < len(late)
    book.active["J2"] = "검토 의견"
    book.save(tmp_path / "plan.xlsx")
    assert cli(*command).status == 2


def on_java(stylesheet, source):
    if not (SAXON.is_file() and shutil.which("java")):
        pytest.skip("Saxon for Java is not installed")
    command = ["java", "-cp", SAXON, "net.sf.saxon.Transform", f"-s:{source}", f"-xsl:{stylesheet}"]
    return subprocess.run(command, capture_output=True, check=True).stdout


def on_saxonche(stylesheet, source):
    import saxonche

    compiler = saxonche.PySaxonProcessor(license=False).new_xslt30_processor()
    executable = compiler.compile_stylesheet(stylesheet_file=str(stylesheet))
    return executable.transform_to_string(source_file=str(source)).encode()


def assert_valid(name, data):
    library = Library.open()
    schema = load_schema(library, uses_named(library, name)[0].target.schema)
    assert not schema.faults(etree.fromstring(data))
    assert b"urn:crosswalk:engine" not in data


@pytest.mark.parametrize("processor", [on_java, on_saxonche])
def test_a_compiled_table_maps_on_a_stock_processor_as_it_does_here(cli, tmp_path, processor):
    settings, source, stylesheet = (tmp_path / name for name in ("s.toml", "a.neo", "a.xsl"))
    settings.write_text("[institution]\nname = '''\"새솔\" & 군's 기록관'''", encoding="utf-8")
    source.write_bytes(
        RECORD.read_bytes().replace(">공개<".encode(), ">\n 공개 <!--x--><".encode())
    )
    ran = cli("mapping", "compile", "neo2-to-neo3", "--settings", settings)
    stylesheet.write_text(ran.out, encoding="utf-8")
    result = processor(stylesheet, source)
    assert_valid("neo2-to-neo3", result)

    ours = metadata(converted(source, "neo3", tmp_path / "out", settings=settings))
    theirs = bare(result)
    for root in (ours, theirs):
        etree.strip_elements(root, "PreservationActionDate")  # the moment of the conversion
    assert values_by_path(theirs.find(METADATA)) == values_by_path(ours.find(METADATA))
    assert {one.text for one in theirs.iter("Value")} == {one.text for one in ours.iter("Value")}


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("cards-document-to-neo3", CARD),
        ("snu-article-to-oai_dc", FIXTURES / "catalog" / "snu" / "article.xml"),
        ("neo3-to-neo2", None),
        ("neo3-to-cards-document", None),
        ("neo3-to-qdc", None),
    ],
)
def test_tables_of_every_family_run_on_saxon_for_java(cli, tmp_path, name, source):
    if source is None:
        source = tmp_path / "Metadata.xml"
        source.write_bytes(entries(converted(RECORD, "neo3", tmp_path / "out"))["Metadata.xml"])
    ran = cli("mapping", "compile", name, "-o", tmp_path / "a.xsl")
    assert ("no access policy" in ran.err) == (name == "neo3-to-qdc")
    assert_valid(name, on_java(tmp_path / "a.xsl", source))
