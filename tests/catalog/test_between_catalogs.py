"""What passes from one catalog format to another: all that has a place, and no placeholder."""

import itertools
import random

import openpyxl
import pytest
from lxml import etree

import crosswalk
from crosswalk.formats.catalog.profiles import PROFILES, STRUCTURES
from tests.catalog.support import as_dc, convert_all, csv_rows, dc_record, statements, written
from tests.support import FIXTURES, bare, codes, converted, edit_package, metadata
from tests.support.generate import generate, model_of

RESOURCES = [one for one in PROFILES if one not in STRUCTURES]
LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation"

# A statement in Dublin Core, and the elements that can hold it in one profile or another.
PLACES = {
    ("dc:title", "가람 제목"): "title mainTitle",
    ("dcterms:alternative", "딴 제목"): "alternative other",
    ("dc:creator", "홍길동"): "creatorName creatorOriginalName",
    ("dc:creator", "심청"): "creatorName creatorOriginalName",
    ("dc:subject", "하천"): "subject firstCategory",
    ("dc:subject", "제방"): "subject secondCategory",
    ("dc:description", "풀이"): "description abstract",
    ("dcterms:abstract", "줄거리"): "description abstract",
    ("dcterms:tableOfContents", "차례"): "description tableOfContents",
    ("dc:publisher", "가람사"): "publisher",
    ("dc:publisher", "나루사"): "publisher",
    ("dc:date", "1920년경"): "date issued created startDate",
    ("dcterms:available", "2001"): "available",
    ("dc:type", "Poster"): "type",
    ("dc:format", "audio/x-odd"): "medium",
    ("dc:format", "12 p."): "extent",
    ("dc:identifier", "A-1"): "identifier",
    ("dc:language", "de"): "language",
    ("dc:relation", "R-1"): "metaAccess workRelation",
    ("dcterms:isPartOf", "W-1"): "isPartOf isArticleOfConference isContainedBy",
    ("dcterms:hasPart", "P-1"): "hasPart hasArticle containedInstantiation",
    ("dcterms:isVersionOf", "V-1"): "isVersionOf",
    ("dcterms:isFormatOf", "F-1"): "isFormatOf",
    ("dc:coverage", "가람천"): "spatial",
    ("dc:coverage", "1990년대"): "temporal",
    ("dcterms:spatial", "나루터"): "spatial",
    ("dcterms:temporal", "봄철"): "temporal",
    ("dc:rights", "교내 이용"): "rights",
}


def root_of(profile):
    (decl,) = model_of(f"snu/{profile}.xsd").roots.values()
    return decl


def leaves(decl, above=()):
    path = (*above, decl.name)
    if not decl.content.children:
        yield path
    for child in decl.content.children.values():
        yield from leaves(child, path)


def texts_at(root, wanted):
    return " ".join(one.text or "" for one in root.iter() if wanted(one))


def path_of(element):
    return tuple(one.tag for one in [element, *element.iterancestors()])[::-1]


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A full record of each profile, with a text of its own in each element, and Dublin Core."""
    folder, numbers = tmp_path_factory.mktemp("records"), itertools.count(1001)

    def text(rng, decl):
        if decl.content.choices:
            return decl.content.choices[0]
        return {"lang": "ko", "id": "r1", "refines": "urn:x"}.get(decl.name) or f"{next(numbers)}"

    def count(parent, decl):
        return int(decl.name != "isArticleOfSession")

    for profile in RESOURCES:
        root = generate(random.Random(1), root_of(profile), full=True, text=text, count=count)
        root.set(LOCATION, f"{profile}.xsd")
        written(folder / f"{profile}.xml", etree.tostring(root, encoding="unicode"))
    for name, prefixes in (("simple", "dc:"), ("qualified", "dc")):
        inside = "".join(f"<{tag}>{one}</{tag}>" for tag, one in PLACES if tag.startswith(prefixes))
        written(folder / f"{name}.xml", dc_record(inside))
    return folder


@pytest.mark.parametrize("target", RESOURCES)
def test_nothing_is_dropped_that_the_profile_has_an_element_for(tmp_path, sources, target):
    assert {one.status for one in convert_all(sources, f"snu:{target}", tmp_path)} == {"converted"}
    paths, lost = set(leaves(root_of(target))), []
    for profile in RESOURCES:
        result = bare((tmp_path / f"{profile}.xml").read_bytes())
        for value in bare((sources / f"{profile}.xml").read_bytes()).iter():
            if not len(value) and (path := path_of(value)) in paths:
                kept = texts_at(result, lambda one, path=path: path_of(one) == path)
                fixed = (target, value.tag) == ("session", "type")  # it takes only its own words
                lost += [] if value.text in kept or fixed else [(profile, path)]
    for name, prefixes in (("simple", "dc:"), ("qualified", "dc")):
        result = bare((tmp_path / f"{name}.xml").read_bytes())
        for (tag, text), places in PLACES.items():
            held = {path[-1] for path in paths} & set(places.split())
            kept = texts_at(result, lambda one, held=held: one.tag in held)
            if held and tag.startswith(prefixes) and text not in kept:
                lost.append((name, tag, text))
    assert lost == []


@pytest.mark.parametrize("profile", RESOURCES)
def test_a_placeholder_is_no_fact_and_no_fault(tmp_path, profile):
    for name in "ab":
        written(tmp_path / "in" / f"{name}.xml", dc_record("<dc:title>River walk</dc:title>"))
    convert_all(tmp_path / "in", f"snu:{profile}", tmp_path / "snu")
    assert "미상" in (tmp_path / "snu" / "a.xml").read_text(encoding="utf-8")
    convert_all(tmp_path / "snu", "neo3", tmp_path / "neo3")
    for folder in ("snu", "neo3"):
        assert [one.findings for one in crosswalk.validate(tmp_path / folder, jobs=1)] == [[], []]
    for to in ("oai_dc", "qdc"):
        assert set(as_dc(tmp_path / "snu" / "a.xml", tmp_path / to, to)) <= {"title", "type"}


def test_a_placeholder_in_a_package_reaches_no_catalog(tmp_path):
    source = written(tmp_path / "a.xml", dc_record("<dc:title>River walk</dc:title>"))
    package = converted(source, "neo3", tmp_path / "package")
    edit_package(package, ">목록 레코드<", ">문서<")
    edit_package(package, ">비공개<", ">공개<")
    for to in ("qdc", "csv", "xlsx", "saf"):
        (result,) = convert_all(package, to, tmp_path / to)
        assert result.status == "converted"
    files = [tmp_path / "qdc" / "a.xml", tmp_path / "csv" / "catalog.csv"]
    for path in [*files, tmp_path / "saf" / "items" / "a" / "dublin_core.xml"]:
        text = path.read_text(encoding="utf-8")
        assert ("River walk" in text, "미상" in text, "0001" in text) == (True, False, False)


def test_a_relation_names_a_record_of_the_catalog_and_no_card(tmp_path):
    transfer = FIXTURES / "cards" / "transfer" / "input"
    convert_all(transfer, "csv", tmp_path, include_restricted=True)
    rows = csv_rows(tmp_path)
    relations = {one for row in rows for one in row["relation"].split(" | ") if one}
    assert relations
    assert relations <= {one for row in rows for one in row["identifier"].split(" | ")}


DEPOSITED = """<dc:date>2016-05-11T07:12:09Z</dc:date><dc:date>{}</dc:date>
    <dc:identifier>가람학보 12권</dc:identifier><dc:identifier>http://a.example/a.pdf</dc:identifier>
    <dc:identifier>http://hdl.handle.net/1/42</dc:identifier>"""


@pytest.mark.parametrize(
    ("date", "created"),
    [
        ("1998-02", "1998-02-01T00:00:00"),
        ("2017", "2017-01-01T00:00:00"),
        ("2016-06-01</dc:date><dc:date>1998", "1998-01-01T00:00:00"),
        ("[1920]", "0001-01-01T00:00:00"),
        ("2015-01-02T03:04:05Z", "2015-01-02T03:04:05Z"),
    ],
)
def test_the_works_own_date_and_its_handle_come_first(tmp_path, date, created):
    source = written(tmp_path / "a.xml", dc_record(DEPOSITED.format(date)))
    root = metadata(converted(source, "neo3", tmp_path / "out"))
    assert root.findtext(".//DateTimeCreated") == created
    assert root.findtext(".//RecordID") == "http://hdl.handle.net/1/42"


def test_a_package_whose_table_chose_otherwise_returns_its_record_unchanged(tmp_path):
    source = written(tmp_path / "a.xml", dc_record(DEPOSITED.format("1998-02")))
    package = converted(source, "neo3", tmp_path / "package")
    edit_package(package, "1998-02-01T00:00:00", "2016-05-11T07:12:09Z")
    edit_package(package, "(?<=<SecondaryIDValue>)가람학보 12권", "http://hdl.handle.net/1/42")
    edit_package(package, "(?<=<RecordID>)[^<]*", "가람학보 12권")
    (result,) = convert_all(package, "oai_dc", tmp_path / "back")
    assert statements(tmp_path / "back" / "a.xml") == statements(source)
    assert "carried-overruled" not in codes(result, "info")


def test_the_workbook_holds_text_cells_without_a_quote(tmp_path):
    inside = (
        "<dc:identifier>007</dc:identifier><dc:title>3-1</dc:title><dc:creator>=1/2</dc:creator>"
    )
    source = written(tmp_path / "a.xml", dc_record(inside))
    convert_all(source, "csv", tmp_path / "csv")
    assert list(csv_rows(tmp_path / "csv")[0].values())[:3] == ["'007", "'3-1", "'=1/2"]
    header, row = openpyxl.load_workbook(converted(source, "xlsx", tmp_path / "out")).active.rows
    assert [one.value for one in header] == list(csv_rows(tmp_path / "csv")[0])
    assert [(one.value, one.data_type) for one in row[:3]] == [
        (text, "s") for text in ("007", "3-1", "=1/2")
    ]
