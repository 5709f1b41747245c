"""Catalog record to NEO3 and back returns every value, and an edit in the package wins."""

import random

import pytest
from lxml import etree

from crosswalk.formats.catalog.profiles import PROFILES
from tests.catalog.support import SNU, as_dc, convert_all, dc_record, statements, written
from tests.support import (
    bare,
    codes,
    convert_one,
    converted,
    edit_package,
    entries,
    metadata,
    validate_one,
    values_by_path,
)
from tests.support.generate import any_text, generate, model_of
from tests.support.neo2 import changed

SCHEMAS = {f"snu:{profile}": f"snu/{profile}.xsd" for profile in PROFILES}
SCHEMAS |= {"oai_dc": "dc/oai_dc.xsd", "qdc": "dc/qualifieddc.xsd"}
XSI = "{http://www.w3.org/2001/XMLSchema-instance}"
PLACEHOLDER = "0001-01-01T00:00:00"
SECOND_ID = "<dc:identifier>A101</dc:identifier>"


def record_for(to, seed):
    """Seeds 0 and 1 hold every element, with either side of a choice."""
    rng = random.Random(f"{to} {seed}")
    special = {"lang": "ko", "id": "r1", "refines": "urn:refined"}

    def text(rng, decl):
        if "date" in decl.name.lower() and rng.random() < 0.7:
            return rng.choice(["1997", "1997-08", "1997-08-31", "2001. 2. 3."])
        return special.get(decl.name) or any_text(rng, decl)

    def count(parent, decl):
        if decl.name.startswith("isArticleOf"):
            return int(decl.name.endswith("Session") == bool(seed % 2))
        return 0 if decl.name == "div" and len(list(parent.iterancestors())) > 2 else None

    (decl,) = model_of(SCHEMAS[to]).roots.values()
    root = generate(rng, decl, full=seed < 2, text=text, count=count)
    if to.startswith("snu:"):
        root.set(XSI + "noNamespaceSchemaLocation", to.removeprefix("snu:") + ".xsd")
    return root


def values(data):
    """Values by path. Names keep their namespaces, since dc:title is not dcterms:title."""
    found = values_by_path(etree.fromstring(data))
    return {path: text for path, text in found.items() if "chemaLocation" not in path}


def there_and_back(source, to, folder):
    packages = convert_all(source, "neo3", folder / "packages")
    assert {one.values.dropped for one in packages if one.status == "converted"} == {0}
    return convert_all(folder / "packages", to, folder / "back")


@pytest.mark.parametrize("to", SCHEMAS)
def test_generated_records_return_every_value_at_its_own_path(tmp_path, to):
    records = {f"{seed}.xml": record_for(to, seed) for seed in range(6)}
    for name, root in records.items():
        written(tmp_path / "in" / name, etree.tostring(root, encoding="unicode"))
    used = {element.tag for root in records.values() for element in root.iter()}
    assert used >= {tag for one in model_of(SCHEMAS[to]).contents() for tag in one.children}
    results = there_and_back(tmp_path / "in", to, tmp_path)
    assert [one.status for one in results] == ["converted"] * 6
    assert not any("carried-overruled" in codes(one, "info") for one in results)
    for name, root in records.items():
        assert values((tmp_path / "back" / name).read_bytes()) == values(etree.tostring(root))


def test_the_public_records_return_every_statement(shared, tmp_path):
    results = there_and_back(shared / "public" / "dc", "qdc", tmp_path)
    convert_all(shared / "public" / "dc", "qdc", tmp_path / "direct")
    assert len(results) == 133
    for name in (one.outputs[0] for one in results):
        assert (tmp_path / "back" / name).read_bytes() == (tmp_path / "direct" / name).read_bytes()


def test_the_reports_records_return_every_value(shared, tmp_path):
    sources = sorted((shared / "samples" / "snu").iterdir())
    assert len(sources) == 10
    for source in sources:
        package = converted(source, "neo3", tmp_path / source.stem / "package")
        back = converted(package, f"snu:{source.stem}", tmp_path / source.stem / "back")
        assert values(back.read_bytes()) == values(source.read_bytes())


@pytest.fixture
def package(tmp_path):
    return converted(SNU / "article.xml", "neo3", tmp_path / "package")


def test_what_fits_stands_in_the_standard_elements(package):
    root = metadata(package)
    assert validate_one(package).status == "valid"
    assert root.findtext(".//MainTitle") == "하천 기록의 이관과 보존"
    assert root.findtext(".//RecordID") == "A100"
    assert root.findtext(".//DateTimeCreated") == "2001-10-18T00:00:00"
    assert root.xpath("//StakeHolder[StakeHolderType='저자']//PersonName/text()") == [
        "홍길동",
        "심청",
    ]
    assert root.xpath("//SubjectWords/text()") == ["025.17", "기록 이관", "가람천"]
    assert root.findtext(".//ExternalAccessControl") == "비공개"
    assert root.findtext("DescriptiveMetadata/metadata/binding/end") == "20-00"
    held = etree.fromstring(entries(package)["Metadata.xml"]).find("{*}DescriptiveMetadata")[0]
    assert held.tag == "metadata"


@pytest.mark.parametrize(
    ("date", "created"),
    [
        ("", PLACEHOLDER),
        ("undated", PLACEHOLDER),
        ("[1920]", PLACEHOLDER),
        ("1938/1939", PLACEHOLDER),
        ("30056", PLACEHOLDER),
        ("04/02/2019", PLACEHOLDER),
        ("1809-04", "1809-04-01T00:00:00"),
    ],
)
def test_a_date_that_names_no_day_is_never_completed_in_silence(tmp_path, date, created):
    source = written(tmp_path / "a.xml", dc_record(f"<dc:date>{date}</dc:date>"))
    result = convert_one(source, "neo3", tmp_path / "out")
    assert metadata(tmp_path / "out" / "a.neo3").findtext(".//DateTimeCreated") == created
    assert [one for one in result.findings if one.level == "warning" and "DateTimeC" in one.message]
    assert as_dc(tmp_path / "out", tmp_path / "back") == ({"date": [date]} if date else {})


@pytest.mark.parametrize("date", ["20190402", "2019. 4. 2.", "2019년 4월 2일", "20190402000000"])
def test_a_day_is_read_in_any_usual_spelling(tmp_path, date):
    inside = f"<dc:date>undated</dc:date><dc:date>{date}</dc:date>"
    package = converted(written(tmp_path / "a.xml", dc_record(inside)), "neo3", tmp_path / "out")
    assert metadata(package).findtext(".//DateTimeCreated") == "2019-04-02T00:00:00"


SUBJECT = "<SubjectCon><SubjectType>{}</SubjectType><SubjectWords>새 값</SubjectWords></SubjectCon>"


@pytest.mark.parametrize(
    ("old", "new", "path", "texts"),
    [
        ("하천 기록의 이관과 보존", "고친 제목", "title/mainTitle", ["고친 제목"]),
        ("심청", "심봉사", "creator/*", ["홍길동", "Author", "심봉사", "Translator"]),
        ("2001-10-18T00:00:00", "2001-10-19T09:00:00", "date", ["2001-10-19"]),
        ("<SubjectCon.*?</SubjectCon>", "", "subject", ["기록 이관"]),
        ("<StakeHolder .*?</StakeHolder>", "", "creator/*", ["심청", "Translator"]),
        ("(?=<IsDigital)", SUBJECT.format("인명"), "subject", ["025.17", "기록 이관", "새 값"]),
        ("(?=<IsDigital)", SUBJECT.format("지명"), "coverage/spatial", ["가람천", "새 값"]),
        (">비공개<", ">공개<", "rights", ["교내 이용"]),
        (">20-00<", ">21-00<", "binding/end", ["21-00"]),
    ],
)
def test_an_edit_in_the_package_wins_and_all_else_returns(tmp_path, package, old, new, path, texts):
    edit_package(package, old, new)
    back = bare(converted(package, "snu:article", tmp_path / "back").read_bytes())
    source = bare((SNU / "article.xml").read_bytes())
    assert [one.text for one in back.iterfind(path)] == texts
    for root in (back, source):
        etree.strip_elements(root, path.partition("/")[0])
    assert values_by_path(back) == values_by_path(source)


def test_an_edit_shows_in_dublin_core_too(tmp_path, package):
    edit_package(package, "Keeping river records", "River records")
    result = convert_one(package, "oai_dc", tmp_path / "back")
    found = statements(tmp_path / "back" / result.outputs[0])
    assert found["title"] == ["하천 기록의 이관과 보존", "River records"]
    assert found["rights"] == ["교내 이용"]
    assert codes(result, "info") >= {"carried-overruled"}


@pytest.mark.parametrize("inside", ["", "<dc:date>undated</dc:date>"])
def test_a_placeholder_that_was_filled_in_reaches_the_record(tmp_path, inside):
    source = written(tmp_path / "a.xml", dc_record(f"<dc:title>가</dc:title>{inside}"))
    package = converted(source, "neo3", tmp_path / "package")
    edit_package(package, PLACEHOLDER, "1931-03-05T00:00:00")
    assert as_dc(package, tmp_path / "back") == {"title": ["가"], "date": ["1931-03-05"]}


def test_an_addition_that_the_profile_cannot_hold_is_reported(tmp_path, package):
    second = "<DescriptionType>내용요약</DescriptionType><Description>덧붙임</Description>"
    edit_package(package, "(?=<SubjectCon)", f"<DescriptionCon>{second}</DescriptionCon>")
    assert "edit-unplaced" in codes(convert_one(package, "snu:article", tmp_path / "back"))


@pytest.mark.parametrize(
    ("profile", "old", "new", "differences", "code"),
    [
        ("article", "(?=</dc:title>)", "<odd>x</odd>", {}, "carried-off-schema"),
        ("article", "(?<=</dc:identifier>)", SECOND_ID, {}, "carried-off-schema"),
        ("article", "(<dc:title>.*</dc:title>)(.*)(?=</metadata>)", r"\2\1", {}, None),
        ("article", "<dc:language.*</dc:language>", "", {"language": "kor"}, "value-defaulted"),
        (
            "article",
            "<dc:identifier.*</dc:identifier>",
            "",
            {"identifier": "미상"},
            "value-defaulted",
        ),
        ("work", "(?<=<snu:workType>)[^<]*", "?", {"workType": "Single"}, "carried-off-schema"),
        ("container_stru", "<(\\w+:itemID)>.*?</\\1>", "", {"itemID": "미상"}, "value-defaulted"),
    ],
)
def test_an_off_schema_record_returns_valid(tmp_path, profile, old, new, differences, code):
    clean = (SNU / f"{profile}.xml").read_text(encoding="utf-8")
    source = written(tmp_path / "a.xml", changed(old, new, clean))
    package = converted(source, "neo3", tmp_path / "package")
    result = convert_one(package, f"snu:{profile}", tmp_path / "back")
    back = tmp_path / "back" / result.outputs[0]
    assert validate_one(back).status == "valid"
    assert code in codes(result) if code else codes(result) <= {"code-unlisted"}
    expected = bare(clean.encode())
    for name, text in differences.items():
        element = next(expected.iter(name))
        element.text = text
        element.attrib.clear()
    assert values(etree.tostring(bare(back.read_bytes()))) == values(etree.tostring(expected))
