"""The twelve profiles: detection, spellings, rules and links."""

import re
import shutil

import pytest

import crosswalk
from crosswalk.formats.catalog.profiles import PROFILES
from tests.catalog.support import SNU, as_dc, changed, written
from tests.support import bare, codes, converted, messages, validate_one

LOCATION = re.compile(r'xsi:noNamespaceSchemaLocation="[^"]*"')


def validated(source, **options):
    results = crosswalk.validate(source, jobs=1, **options)
    return {re.split(r"[/\\]", one.source)[-1].removesuffix(".xml"): one for one in results}


def quoted(result, code):
    return sorted(one.details["value"] for one in result.findings if one.code == code)


@pytest.fixture
def records(tmp_path):
    return shutil.copytree(SNU, tmp_path / "in")


def test_a_consistent_set_of_all_profiles_is_valid_without_a_finding():
    results = validated(SNU, strict=True)
    assert {name: one.format for name, one in results.items()} == {p: f"snu:{p}" for p in PROFILES}
    assert [text for one in results.values() for text in messages(one)] == []


def test_content_tells_the_profile_where_no_schema_is_named(records):
    for path in records.iterdir():
        written(path, LOCATION.sub("", path.read_text(encoding="utf-8")))
    results = validated(records, strict=True)
    assert {name: one.format for name, one in results.items()} == {p: f"snu:{p}" for p in PROFILES}
    assert {one.status for one in results.values()} == {"valid"}


def test_a_record_that_fits_two_profiles_says_so(tmp_path):
    source = written(
        tmp_path / "a.xml",
        '<metadata xmlns:dc="http://purl.org/dc/elements/1.1/" '
        'xmlns:snu="http://www.snu.ac.kr/metadata/">'
        "<dc:title>a</dc:title><dc:identifier>1</dc:identifier></metadata>",
    )
    assert codes(validate_one(source)) == {"profile-ambiguous"}


@pytest.mark.parametrize(
    ("profile", "old", "new", "code"),
    [
        ("article", "<dc:identifier>A100</dc:identifier>", "", "element-missing"),
        ("article", '"DDC"', '"KDC"', "schema-violation"),
        ("article", "<dc:date>", "<dc:publisher>a</dc:publisher><dc:date>", "element-unknown"),
        ("session", ">Paper<", ">Keynote<", "schema-violation"),
        ("oldbook", '"KH-RC"', '"W3CDTF"', "schema-violation"),
        ("container", ">상<", ">최상<", "schema-violation"),
        ("container", ">2002-02<", ">36341<", "date-serial"),
        ("work", ">1961<", ">봄<", "date-implausible"),
        ("conf", ">ko<", ">한글<", "code-unlisted"),
        ("work_stru", ">M100-2<", ">M100-1<", "id-repeated"),
        ("work", "mainTitle>", 'mainTitle dcxml:refines="urn:x">', "condition-unmet"),
    ],
)
def test_a_fault_is_found(tmp_path, profile, old, new, code):
    source = changed(SNU / f"{profile}.xml", tmp_path / "a.xml", (old, new))
    assert codes(validate_one(source)) - {"link-dangling"} == {code}


def test_an_article_belongs_to_a_conference_or_a_session_and_not_both(tmp_path):
    both = "<snuterms:isArticleOfConference>C100</snuterms:isArticleOfConference></dc:relation>"
    source = changed(SNU / "article.xml", tmp_path / "a.xml", ("</dc:relation>", both))
    assert validate_one(source).status == "failed"


def test_the_tables_spellings_are_read_and_the_schemas_are_written(tmp_path):
    text = (SNU / "oldbook.xml").read_text(encoding="utf-8")
    temporal = re.search("<dcterms:temporal>.*</dcterms:temporal>", text)[0]
    text = text.replace(temporal, "").replace("</dc:coverage>", f"{temporal}</dc:coverage>")
    text = text.replace("snuterms:translated", "snu:translatedTitle")
    text = text.replace("tableOfContents", "tableOfContent").replace("dcxml:scheme", "scheme")
    source = written(tmp_path / "a.xml", text)
    assert codes(validate_one(source), "error", "warning", "info") == {"spelling-variant"}
    spelt = converted(source, "snu:oldbook", tmp_path / "1").read_bytes()
    assert spelt == converted(SNU / "oldbook.xml", "snu:oldbook", tmp_path / "2").read_bytes()


def test_true_is_read_as_yes(tmp_path):
    source = changed(SNU / "container.xml", tmp_path / "a.xml", (">Yes<", ">True<"))
    result = converted(source, "snu:container", tmp_path / "out")
    assert bare(result.read_bytes()).findtext("hasStructure") == "Yes"


def test_a_name_that_stands_in_creator_itself_is_kept_apart_from_its_role(tmp_path):
    pair = "<snuterms:creatorName>이몽룡</snuterms:creatorName>", "이몽룡"
    source = changed(SNU / "media.xml", tmp_path / "a.xml", pair)
    assert as_dc(source, tmp_path / "out")["creator"] == ["이몽룡"]


@pytest.mark.parametrize(
    ("missing", "dangling"),
    [
        ("session", {"conf": ["S100"], "article": ["S100"]}),
        ("article", {"session": ["A100"]}),
        (
            "media",
            dict.fromkeys(["article", "work_stru_bind", "container_stru"], ("media/100.mp3",)),
        ),
        (
            "work",
            dict.fromkeys(["work_stru", "work_stru_bind", "instantiation", "container"], ("M100",)),
        ),
        ("work_stru", {"work_stru_bind": ["M100-1", "M100-2"]}),
        ("instantiation", {"work_stru_bind": ["I100"], "container": ["I100"]}),
        ("container", {"instantiation": ["B100"], "container_stru": ["B100"]}),
    ],
)
def test_links_to_a_missing_record_dangle(records, missing, dangling):
    (records / f"{missing}.xml").unlink()
    results = validated(records)
    found = {name: quoted(one, "link-dangling") for name, one in results.items() if codes(one)}
    assert found == {name: list(values) for name, values in dangling.items()}
    assert {one.status for one in results.values()} == {"valid"}


def test_an_identifier_repeated_across_records_names_the_other(records):
    shutil.copy(records / "session.xml", records / "session2.xml")
    results = validated(records, strict=True)
    assert [name for name, one in results.items() if one.status == "failed"] == ["session2"]
    assert "id-repeated" in (text := messages(results["session2"])[0])
    assert "session.xml" in text


def test_a_link_may_be_a_uri_that_ends_in_the_identifier(records):
    path = records / "instantiation.xml"
    changed(path, path, (">B100<", ">https://library.example/B100<"), (">M100<", ">XM100<"))
    result = validated(records)["instantiation"]
    assert quoted(result, "link-inexact") == ["https://library.example/B100"]
    assert quoted(result, "link-dangling") == ["XM100"]


def test_the_faults_of_the_reports_own_records_are_found(shared):
    results = validated(shared / "samples" / "snu")
    assert [one.status for one in results.values()] == ["valid"] * 10
    assert quoted(results["work_stru"], "id-repeated") == ["S000003"]
    assert quoted(results["work_stru_bind"], "link-dangling") == ["S000004"]
    assert quoted(results["session"], "link-dangling") == ["A000002", "A000003"]
    assert quoted(results["work"], "link-dangling") == ["M001102"]
    assert quoted(results["container_stru"], "link-dangling") == ["C00099"]
    assert quoted(results["container"], "date-serial") == ["30056", "36341"]
    assert "binding-conflict" in codes(results["container"])
    assert quoted(results["olddoc"], "code-unlisted") == ["漢字"]
