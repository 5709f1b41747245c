"""The law: NEO2 to NEO3 to NEO2 returns every source value at its own path."""

import base64
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from tests.support import (
    FIXTURES,
    bare,
    convert_one,
    converted,
    edit_package,
    entries,
    values_by_path,
    write_zip,
)
from tests.support.generate import any_text, generate, model_of
from tests.support.neo2 import changed, saved

MODEL = model_of("neo2/neo2.xsd")
DATES = [
    "2019-04-02T10:30:05",
    "20190402103005",
    "2019. 4. 2.",
    "2019-04-02T10:30:05+09:00",
    "모름",
]


def text(rng, decl):
    if decl.name == "SouceFileFormatName":
        return rng.choice(["hwp", "PDF", "jpeg", "xyz"])
    return rng.choice(DATES) if "Date" in decl.name else any_text(rng, decl)


def record(seed, kind, revisions, full):
    def count(parent, decl):
        name, above = decl.name, [etree.QName(one).localname for one in parent.iterancestors()]
        if name in ("Record", "File", "ModifiedNEO"):
            nested = above.count("OriginalNEO") < revisions and "RevisedNEO" not in above
            return int(name == ("ModifiedNEO" if nested else kind))
        return {"forContentsSeeElement": 0, "RecordID": int(kind == "Record")}.get(name)

    rng = random.Random(seed)
    root = generate(rng, rng.choice(list(MODEL.roots.values())), full=full, text=text, count=count)
    for data in root.iter("{*}ComponentData"):
        payload = rng.randbytes(rng.randrange(1, 200))
        data.text = base64.encodebytes(payload).decode()
        data.find("../*/{*}SourceFileExtent").text = str(len(payload))
    return root


def lasting_values(data):
    """All but the outer signatures, which a new file cannot take over. Payloads count as bytes."""
    return {
        path: base64.b64decode(value) if path.endswith("ComponentData[1]") else value
        for path, value in values_by_path(bare(data)).items()
        if "SignatureBlock" not in "/".join(path.split("/")[:3])
    }


def there_and_back(source, folder, change=lambda package: None):
    package = converted(source, "neo3", folder / "neo3")
    files = entries(package)  # the way back must not lean on the restore record
    assert files.pop("source/skeleton.xml") and files.pop("source/restore.jsonl")
    manifest = etree.fromstring(files["PackagingInformation.xml"])
    for item in manifest.xpath("//*[starts-with(@ManifestItemID, 'source-')]"):
        item.getparent().remove(item)
    write_zip(package, {**files, "PackagingInformation.xml": etree.tostring(manifest)})
    change(package)
    return converted(package, "neo2", folder / "neo2")


def assert_returns(source, folder):
    before = lasting_values(source.read_bytes().replace(b"EUC-KR", b"CP949"))
    after = lasting_values(there_and_back(source, folder).read_bytes())
    assert {path: after.get(path) for path in before} == before


@given(st.integers(0, 2**32), st.sampled_from(["Record", "File"]), st.integers(0, 2), st.booleans())
def test_generated_records_return(tmp_path_factory, seed, kind, revisions, full):
    folder = tmp_path_factory.mktemp("law")
    (folder / "a.neo").write_bytes(etree.tostring(record(seed, kind, revisions, full)))
    assert_returns(folder / "a.neo", folder)


def test_the_generator_reaches_every_element(tmp_path):
    seen = set()
    for kind in ("Record", "File"):
        root = record(1, kind, 1, full=True)
        seen |= {etree.QName(element).localname for element in root.iter()}
        (tmp_path / f"{kind}.neo").write_bytes(etree.tostring(root))
        assert_returns(tmp_path / f"{kind}.neo", tmp_path / kind)
    assert seen >= {decl.name for content in MODEL.contents() for decl in content.children.values()}


@pytest.mark.parametrize("name", ["record", "folder", "modified"])
def test_fixtures_return(name, tmp_path):
    assert_returns(FIXTURES / "neo2" / f"{name}.neo", tmp_path)


def test_samples_return(shared, tmp_path):
    samples = sorted((shared / "samples" / "neo2").iterdir())
    assert len(samples) == 5
    for sample in samples:
        assert_returns(sample, tmp_path / sample.stem)


def edited(tmp_path, old, new, source=FIXTURES / "neo2" / "record.neo"):
    back = there_and_back(source, tmp_path, lambda package: edit_package(package, old, new))
    return bare(back.read_bytes())


def test_an_edited_title_shows(tmp_path):
    root = edited(tmp_path, "새솔산 둘레길 보수 계획</MainTitle>", "고친 제목</MainTitle>")
    assert root.findtext(".//MainTitle") == "고친 제목"


def test_an_edit_goes_to_the_current_revision_alone(tmp_path):
    root = edited(
        tmp_path, r"\(정정\)</MainTitle>", "!</MainTitle>", FIXTURES / "neo2/modified.neo"
    )
    assert root.findtext(".//RevisedNEO//MainTitle") == "둘레길 보수 결과 보고!"
    assert root.findtext(".//OriginalNEO//MainTitle") == "둘레길 보수 결과 보고"


def test_an_edited_date_wins_over_its_carried_spelling(tmp_path):
    source = tmp_path / "a.neo"
    text = (FIXTURES / "neo2" / "record.neo").read_text(encoding="utf-8")
    source.write_text(text.replace("2020-03-10T16:40:12", "20200310164012"), encoding="utf-8")
    new = "2021-01-01T00:00:00"
    root = edited(
        tmp_path, "2020-03-10T16:40:12</DateTimeCreated>", f"{new}</DateTimeCreated>", source
    )
    assert root.findtext(".//DateTimeCreated") == new
    assert root.findtext(".//ReportCon[2]/ReportDate") == "20200310164012"


def test_carried_values_follow_their_element_when_another_is_put_before_it(tmp_path):
    event = (
        "<ManagementHistoryCon><EventType>기술입력</EventType><EventDescription/>"
        "<EventDateTime>2022-01-01T00:00:00</EventDateTime>"
        "<EventAgentIDRef>creator-1</EventAgentIDRef></ManagementHistoryCon><ManagementHistoryCon"
    )
    first, second = edited(tmp_path, "<ManagementHistoryCon", event).iter("ManagementHistoryCon")
    assert first.find("ChangedElementCon") is None
    assert second.findtext("ChangedElementCon/ChangedElementValue") == "부분공개"


def test_carried_values_go_with_a_deleted_element(tmp_path):
    root = edited(tmp_path, "<ManagementHistoryCon.*</ManagementHistoryCon>", "")
    assert root.find(".//ManagementHistoryCon") is None


def test_a_format_name_that_no_code_table_knows_returns(tmp_path):
    source = saved(tmp_path, changed("(<SouceFileFormatName>)[^<]*", r"\1한글 문서"))
    assert_returns(source, tmp_path)


@pytest.mark.parametrize(
    ("stated", "edit", "title", "defaulted"),
    [
        ("", None, "미상", True),
        ("", "찾은 제목", "찾은 제목", False),
        ("미상", None, "미상", False),
    ],
)
def test_a_default_does_not_return_as_the_sources_word(tmp_path, stated, edit, title, defaulted):
    source = saved(tmp_path, changed("(<MainTitle[^>]*>)[^<]*", rf"\g<1>{stated}"))
    package = converted(source, "neo3", tmp_path / "neo3")
    if edit:
        edit_package(package, "미상</MainTitle>", f"{edit}</MainTitle>")
    result = convert_one(package, "neo2", tmp_path / "neo2")
    assert bare((tmp_path / "neo2" / "a.neo").read_bytes()).findtext(".//MainTitle") == title
    paths = [one.path for one in result.findings if one.code == "value-defaulted"]
    assert any(path.endswith("/MainTitle") for path in paths) == defaulted


def test_an_events_second_agent_is_carried_with_its_event(tmp_path):
    second = "<EventAgentCon><EventPersonName>둘째 사람</EventPersonName></EventAgentCon>"
    source = saved(tmp_path, changed("(?<=</EventAgentCon>)", second))
    root = bare(entries(converted(source, "neo3", tmp_path / "neo3"))["Metadata.xml"])
    (holder,) = root.xpath("//*[text() = '둘째 사람']")
    assert holder.get("path").endswith("ManagementHistoryCon/EventAgentCon[2]/EventPersonName")


@pytest.mark.parametrize("name", ["RightsCon", "ExternalAccessCon", "ExternalAccessControl"])
def test_of_two_access_statements_the_stricter_goes_there_and_back(name, tmp_path):
    text = changed(f"<{name}>.*</{name}>", lambda m: m[0] + m[0].replace(">공개<", ">비공개<"))
    root = bare(there_and_back(saved(tmp_path, text), tmp_path).read_bytes())
    assert [one.text for one in root.iter("ExternalAccessControl")] == ["비공개"]
