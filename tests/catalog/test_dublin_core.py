"""The routes to oai_dc, qdc, catalog.csv and the SNU profiles."""

import pytest
from lxml import etree

import crosswalk
from crosswalk.formats.catalog.profiles import PROFILES, STRUCTURES
from tests.catalog.support import (
    HARVEST,
    SNU,
    as_dc,
    convert_all,
    csv_rows,
    dc_record,
    harvest,
    official_schema,
    written,
)
from tests.support import FIXTURES, bare, codes, convert_one, converted, validate_one

RECORD, FOLDER = FIXTURES / "neo2" / "record.neo", FIXTURES / "neo2" / "folder.neo"


def test_refinements_go_to_the_element_they_refine_and_a_role_is_no_creator(tmp_path):
    result = convert_one(SNU / "article.xml", "oai_dc", tmp_path)
    assert as_dc(SNU / "article.xml", tmp_path / "again") == {
        "title": ["하천 기록의 이관과 보존", "Keeping river records"],
        "creator": ["홍길동", "심청"],
        "subject": ["025.17", "기록 이관"],
        "type": ["presentation", "Text"],
        "identifier": ["A100"],
        "language": ["ko"],
        "rights": ["교내 이용"],
        "description": ["영문 초록 수록"],
        "date": ["2001-10-18"],
        "format": ["12p."],
        "relation": ["S100"],
        "coverage": ["가람천", "1990년대"],
    }
    assert result.paths["dropped"] == {
        "/metadata/creator/role": 2,
        "/metadata/subject/@scheme": 1,
        "/metadata/binding/mediaObjectID": 1,
        "/metadata/binding/begin": 1,
        "/metadata/binding/end": 1,
    }


def test_second_level_refinements_and_reign_dates_keep_their_text(tmp_path):
    found = as_dc(SNU / "oldbook.xml", tmp_path, "qdc")
    assert found["title"] == ["嘉藍邑誌"]
    assert found["alternative"] == ["가람읍지", "嘉藍誌"]
    assert found["creator"] == ["金河川", "김하천", "李書齋"]
    assert found["issued"] == ["1871(高宗 8)"]


def test_an_open_record_is_described_in_dcmis_vocabularies(tmp_path):
    assert as_dc(RECORD, tmp_path, "qdc") == {
        "title": ["새솔산 둘레길 보수 계획"],
        "creator": ["새솔군 산림과", "김하늘"],
        "identifier": ["업무관리-8880021-2020-000012"],
        "subject": ["숲길", "시설보수", "농림", "숲길 관리"],
        "description": ["둘레길 3개 구간의 데크 & 안내판을 고친다"],
        "relation": ["업무관리-8880021-2019-000340"],
        "created": ["2020-03-10"],
        "type": ["Text", "일반문서", "문서관리카드"],
        "format": ["text/plain", "text/html", "text/csv"],
        "extent": ["전자파일개수 3 점"],
        "language": ["kor"],
        "isPartOf": ["업무관리-8880021-ZT20200007-2020-F0007"],
        "spatial": ["새솔산"],
        "accessRights": ["공개"],
    }


def test_a_file_and_its_records_name_each_other(tmp_path):
    folder, record = as_dc(FOLDER, tmp_path / "1", "qdc"), as_dc(RECORD, tmp_path / "2", "qdc")
    assert folder["type"] == ["Collection"]
    assert record["isPartOf"] == folder["identifier"]
    assert record["identifier"][0] in folder["hasPart"]


def test_a_scheme_is_written_only_where_the_value_fits_it(tmp_path):
    inside = """<dc:date xsi:type="dcterms:W3CDTF">1931-03</dc:date>
        <dc:date xsi:type="dcterms:W3CDTF">1931-13</dc:date>
        <dc:type xsi:type="dcterms:DCMIType">text</dc:type>
        <dc:subject xsi:type="dcterms:KDC">911</dc:subject>
        <dc:subject xsi:type="dcterms:LCSH" xml:lang="en_US">Rivers</dc:subject>"""
    source = written(tmp_path / "a.xml", dc_record(inside, "qualifieddc"))
    root = bare(converted(source, "qdc", tmp_path / "out").read_bytes())
    assert {one.text: list(one.attrib.values()) for one in root} == {
        "1931-03": ["dcterms:W3CDTF"],
        "1931-13": [],
        "text": [],
        "911": [],
        "Rivers": ["en-US"],
    }


@pytest.mark.parametrize(
    ("markup", "text"),
    [
        ("H<sub>2</sub>O", "H2O"),
        ("<i>two </i>words and<b> more</b>", "two words and more"),
        ("<i>two</i> <b>words</b>", "two words"),
        ("<p>one</p><p>two<br/>three</p>", "one two three"),
    ],
)
def test_markup_inside_a_value_leaves_its_words(tmp_path, markup, text):
    source = written(tmp_path / "a.xml", dc_record(f"<dc:title>{markup}</dc:title>"))
    result = convert_one(source, "oai_dc", tmp_path / "1")
    assert (result.values.dropped, codes(result)) == (0, {"value-markup"})
    assert as_dc(source, tmp_path / "2") == {"title": [text]}
    package = converted(source, "neo3", tmp_path / "3")
    assert as_dc(package, tmp_path / "4") == {"title": [text]}


@pytest.mark.parametrize("profile", [one for one in PROFILES if one not in STRUCTURES])
def test_a_record_and_a_file_become_each_profile_of_a_resource(tmp_path, profile):
    for source, title in ((RECORD, "새솔산 둘레길 보수 계획"), (FOLDER, "숲길 조성 및 관리")):
        output = converted(source, f"snu:{profile}", tmp_path / source.stem)
        result = validate_one(output)
        assert (result.format, codes(result) - {"link-dangling"}) == (f"snu:{profile}", set())
        assert next(filter(str.strip, bare(output.read_bytes())[0].itertext())) == title


def test_one_profile_becomes_another_with_its_own_language_year_and_rights(tmp_path):
    inside = "<dc:title>교향곡</dc:title><dc:language>de</dc:language><dc:date>1808</dc:date>"
    source = written(tmp_path / "a.xml", dc_record(f"{inside}<dc:rights>교내</dc:rights>"))
    root = bare(converted(source, "snu:article", tmp_path / "out").read_bytes())
    assert [root.findtext(name) for name in ("language", "date", "rights")] == [
        "de",
        "1808",
        "교내",
    ]


def test_validation_tolerates_markup_but_no_unknown_element(shared, tmp_path):
    assert crosswalk.validate(shared / "public" / "dc", jobs=1).counts == {
        "valid": 133,
        "skipped": 7,
    }
    source = written(tmp_path / "a.xml", dc_record("<dc:author>홍길동</dc:author>"))
    assert codes(validate_one(source), "error") == {"element-unknown"}


@pytest.mark.parametrize("profile", STRUCTURES)
def test_a_structure_comes_only_from_a_package_that_holds_one(tmp_path, profile):
    package = converted(SNU / "work.xml", "neo3", tmp_path / "package")
    for source in (RECORD, package):
        result = convert_one(source, f"snu:{profile}", tmp_path / source.stem)
        assert (result.status, codes(result, "error")) == ("failed", {"profile-not-held"})


def test_one_spreadsheet_holds_every_item_and_opens_in_korean_excel(tmp_path):
    results = convert_all([HARVEST, RECORD, SNU / "oldbook.xml"], "csv", tmp_path)
    data = (tmp_path / "catalog.csv").read_bytes()
    assert data.startswith(b'\xef\xbb\xbf"identifier","title",')
    assert data.count(b"\xef\xbb\xbf") == 1
    assert data.count(b"\r\n") == 5
    assert {tuple(one.outputs) for one in results if one.status == "converted"} == {
        ("catalog.csv",)
    }
    assert "嘉藍邑誌 | 가람읍지 | 嘉藍誌" in [row["title"] for row in csv_rows(tmp_path)]


def test_no_cell_becomes_a_formula_or_loses_its_zeros(tmp_path):
    titles = ["=1+1", "+1", "-1", "@SUM(A1)", "0000184526", "1234567890123456"]
    plain = ['a,"b"\n=c', "1997"]
    records = [dc_record(f"<dc:title>{title}</dc:title>") for title in titles + plain]
    convert_all(written(tmp_path / "a.xml", harvest(*records)), "csv", tmp_path / "out")
    cells = [row["title"] for row in csv_rows(tmp_path / "out")]
    assert cells == [f"'{title}" for title in titles] + plain


def test_a_cell_too_long_for_excel_is_kept_whole_and_reported(tmp_path):
    source = written(tmp_path / "a.xml", dc_record(f"<dc:title>{'가' * 40_000}</dc:title>"))
    assert codes(convert_one(source, "csv", tmp_path / "out")) == {"cell-too-long"}
    assert len(csv_rows(tmp_path / "out")[0]["title"]) == 40_000


@pytest.mark.parametrize("to", ["oai_dc", "qdc"])
def test_every_sample_and_public_record_is_valid_against_the_official_schema(shared, tmp_path, to):
    samples = [shared / "samples" / name for name in ("snu", "neo2", "transfer")]
    results = convert_all([*samples, shared / "public" / "dc"], to, tmp_path)
    assert [one.source for one in results if one.status == "failed"] == []
    assert sum("record-deleted" in codes(one, "info") for one in results) == 7
    outputs = [tmp_path / name for one in results for name in one.outputs]
    assert len(set(outputs)) == 10 + 4 + 4 + 133
    schema = official_schema(shared, to)
    for output in outputs:
        schema.assertValid(etree.parse(str(output)))
