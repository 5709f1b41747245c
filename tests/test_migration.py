"""NEO2 to NEO3. Expected places are those of NAK 31-2's content models."""

import base64
import hashlib
import random
import unicodedata
import zipfile

import pytest
import xmlschema
from lxml import etree

import crosswalk
from crosswalk.core.resources import DATA
from crosswalk.formats.neo3 import zipping
from tests.support import (
    FIXTURES,
    bare,
    codes,
    convert_one,
    converted,
    entries,
    metadata,
    validate_one,
    values_by_path,
)
from tests.support.neo2 import FOLDER, MODIFIED, RECORD, changed, encoding, saved, with_encodings


def migrated(tmp_path, text=RECORD, **options):
    return converted(saved(tmp_path, text), "neo3", tmp_path / "out", **options)


def attempt(tmp_path, text, **options):
    return convert_one(saved(tmp_path, text), "neo3", tmp_path / "out", **options)


def texts(root, path):
    return [element.text for element in root.iterfind(path)]


def carried(root):
    return {value.get("path"): value.text for value in root.iterfind(".//Carried//Value")}


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return migrated(tmp_path_factory.mktemp("record"))


def test_the_zip_begins_with_a_stored_mimetype_and_flags_names_as_utf8(package):
    assert package.read_bytes()[30:58] == b"mimetypeapplication/neo3+zip"
    with zipfile.ZipFile(package) as archive:
        assert all(info.flag_bits & 0x800 for info in archive.infolist())


def test_the_package_is_valid_against_the_schemas_that_it_holds(package):
    files = entries(package)
    for name in ("Metadata", "PackagingInformation"):
        xmlschema.XMLSchema(files[f"{name}.xsd"].decode()).validate(files[f"{name}.xml"].decode())


def test_the_manifest_lists_every_other_file_with_its_digest(package):
    files = entries(package)
    manifest = bare(files.pop("PackagingInformation.xml"))
    del files["mimetype"]
    assert {i.findtext("Path"): i.findtext("HashValue") for i in manifest.iter("ManifestItem")} == {
        name: hashlib.sha512(data).hexdigest() for name, data in files.items()
    }


def test_each_agent_stands_once_and_references_lead_to_it(package):
    root = metadata(package)
    agents = {one.get("AgentID"): one for one in root.iter("StakeHolder")}

    def named(path, field):
        return [agents[ref].findtext(f".//{field}") for ref in texts(root, path)]

    people = [one.findtext(".//PersonName") for one in agents.values()]
    assert people == ["김하늘", "박바다", None, "최들녘", "Crosswalk"]
    assert named(".//ReportAgentIDRef", "PersonName") == ["김하늘", "박바다"]
    assert named(".//CreationSectionIDRef", "SectionCode") == ["8880021"]
    assert named(".//EventAgentIDRef", "PersonName") == ["최들녘"]
    assert texts(root, ".//StakeHolderType")[:2] == ["기안자", "결재자"]


def test_creators_of_one_type_are_told_apart_and_a_repeated_one_stands_once(tmp_path):
    text = changed("<CreatorCon>.*?</CreatorCon>", r"\g<0>\g<0>", changed(">결재자<", ">기안자<"))
    root = metadata(migrated(tmp_path, text))
    creators = root.iterfind(".//StakeHolder[StakeHolderType='기안자']")
    assert [one.findtext(".//PersonName") for one in creators] == ["김하늘", "박바다"]


@pytest.mark.parametrize(
    "fields",
    [
        "<EventPersonCode>7</EventPersonCode>",
        "<EventPersionCode>7</EventPersionCode>",
        "<EventPersonCode>8</EventPersonCode><EventPersionCode>7</EventPersionCode>",
    ],
)
def test_an_events_person_code_has_two_spellings(fields, tmp_path):
    root = metadata(migrated(tmp_path, changed("(?=<EventPositionName>)", fields)))
    assert texts(root, ".//StakeHolder//PersonCode") == ["7"]
    assert ("8" in carried(root).values()) == ("8" in fields)


def test_subjects_and_classification_values_get_a_container_each(package):
    root = metadata(package)
    assert [texts(one, "*") for one in root.iter("SubjectCon")] == [
        ["일반주제명", "숲길"],
        ["일반주제명", "시설보수"],
        ["지명", "새솔산"],
    ]
    assert texts(root, ".//ClassificationInfo/ClassificationType") == ["BRM", "BRM"]
    assert texts(root, ".//ClassificationName") == ["농림", "숲길 관리"]


def test_the_standards_own_spellings_are_written(package):
    root = metadata(package)
    assert (root.findtext(".//GroudID"), root.findtext(".//ReocrdType")) == ("AG8880", "일반문서")


def test_a_relation_gains_its_identifier_and_target_type(package):
    assert texts(metadata(package), ".//RelationCon/*") == [
        "relation-1",
        None,
        "참조",
        "기록물건",
        "업무관리-8880021-2019-000340",
    ]


def test_each_encoding_is_a_content_item_under_its_manifest_id(package):
    root, files = metadata(package), entries(package)
    manifest = bare(files["PackagingInformation.xml"])
    paths = {i.get("ManifestItemID"): i.findtext("Path") for i in manifest.iter("ManifestItem")}
    assert texts(root, ".//ComponentPath") == ["content/1/보수 계획.txt", "content/2/구간 목록.csv"]
    assert texts(root, ".//ContentMIME") == ["text/plain", "text/html", "text/csv"]
    for item in root.iter("ContentItem"):
        assert item.get("ContentID") == item.findtext("ManifestIDRef")
        data = files[paths[item.get("ContentID")]]
        assert item.findtext("ContentSize") == str(len(data))
        assert item.findtext("ContentHashValue") == hashlib.sha512(data).hexdigest()
    assert files["content/2/구간 목록.csv"].decode() == "구간,길이\n1,420\n2,310\n3,150\n"


def test_only_what_neo3_has_no_element_for_is_carried(package):
    assert {path.rpartition("/")[2] for path in carried(metadata(package))} == {
        "NEOFormatDescription",
        "Version",
        "@NEOVersion",
        "FileEncoding",
        "RenderingKeywords",
        "@DocumentDataID",
    }


@pytest.mark.parametrize("text", [RECORD, FOLDER, MODIFIED], ids=["record", "file", "modified"])
def test_the_ledger_accounts_for_every_value(text, tmp_path):
    result = attempt(tmp_path, text)
    assert result.values.source == len(values_by_path(bare(text.encode())))
    assert result.values.mapped + result.values.carried == result.values.source
    assert result.values.dropped == 0
    assert codes(result) == set()


def test_the_migration_is_a_preservation_event_by_the_operator(tmp_path):
    settings = saved(
        tmp_path, '[institution]\nname = "새솔군"\n[operator]\nname = "정나루"', "s.toml"
    )
    root = metadata(migrated(tmp_path, settings=settings))
    (event,) = root.iter("PreservationHistoryCon")
    assert event.findtext("PreservationActionType") == "장기보존패키지 변환"
    assert "NEO2" in event.findtext("PreservationActionDescription")
    agent = root.find(
        f".//StakeHolder[@AgentID='{event.findtext('PreservationActionAgentIDRef')}']"
    )
    assert texts(agent, "*/*") == ["새솔군", "정나루"]


def test_a_components_relation_is_kept_with_the_record(tmp_path):
    relation = (
        "<ComponentRelationCon><ComponentRelationType>사본</ComponentRelationType>"
        "<ComponentRelationItemID>2</ComponentRelationItemID></ComponentRelationCon>"
    )
    root = metadata(migrated(tmp_path, changed("(?=</ComponentMetadata>)", relation)))
    (reference,) = texts(root, ".//ComponentRelationIDREF")
    assert root.findtext(f".//RelationCon[RelationID='{reference}']/RelationType") == "사본"


def test_a_file_keeps_its_place_and_describes_its_classification(tmp_path):
    root = metadata(migrated(tmp_path, FOLDER))
    assert root.findtext(".//File/FileMetadata/PreservationPlace") == "기록관"
    assert root.findtext(".//DateTimeClosed") == "2020-12-31T23:59:59"
    assert any("\n분류명: 숲길 관리\n" in text for text in texts(root, ".//Description"))


def test_of_a_modified_package_the_current_revision_is_mapped(tmp_path):
    package = migrated(tmp_path, MODIFIED)
    root = metadata(package)
    assert texts(root, ".//MainTitle") == ["둘레길 보수 결과 보고(정정)"]
    assert "둘레길 보수 결과 보고" in carried(root).values()
    assert len([name for name in entries(package) if name.startswith(("content", "earlier"))]) == 3


def revised(times, current):
    """The record, revised `times` over. `current` gives each later revision's one encoding."""
    head, signed, tail = RECORD.partition("<SignedObject")
    whole = original = signed + tail.replace("</NAKEncapsulatedObject>", "")
    for number in range(2, times + 2):
        revision = changed("<Component .*</Component>", "", original)
        revision = changed("(?=</Record>)", f"<Component>{current(number)}</Component>", revision)
        whole = (
            f"<SignedObject><ObjectContent><ModifiedNEO><RevisedNEO>{revision}</RevisedNEO>"
            f"<OriginalNEO>{whole}</OriginalNEO></ModifiedNEO></ObjectContent></SignedObject>"
        )
    return head + whole + "</NAKEncapsulatedObject>"


def chained(number):
    ids = 'ComponentDataID="Revision:{}-Component:2-Encoding:1" forContentsSeeElement="{}"'
    link = ids.format(number, f"Revision:{number - 1}-Component:2-Encoding:1")
    return encoding("목록.csv", b"", size="").replace("<ComponentData>", f"<ComponentData {link}>")


def test_links_are_followed_through_any_number_of_revisions(tmp_path):
    source = saved(tmp_path, revised(70, chained))
    package = converted(source, "neo3", tmp_path / "out")
    files = entries(package)
    assert files["content/1/목록.csv"].startswith("구간,길이".encode())
    assert sorted(name for name in files if name.startswith("earlier")) == [
        "earlier/보수 계획.html",
        "earlier/보수 계획.txt",
    ]
    assert crosswalk.restore(package, tmp_path / "back", jobs=1).ok
    assert (tmp_path / "back" / "a.neo").read_bytes() == source.read_bytes()
    back = bare(converted(package, "neo2", tmp_path / "neo2").read_bytes())
    assert len(back.findall(".//OriginalNEO")) == 70


def test_a_payload_repeated_in_each_revision_is_stored_once(tmp_path):
    source = saved(tmp_path, revised(3, lambda number: encoding("같은.hwp", b"same bytes")))
    package = converted(source, "neo3", tmp_path / "out")
    assert list(entries(package).values()).count(b"same bytes") == 1
    assert crosswalk.restore(package, tmp_path / "back", jobs=1).ok


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("(?=<IsDigitalRecord>)", "<Memo lang='ko'>뜻밖의 값</Memo>", "element-unknown"),
        ("<MainTitle.*?</MainTitle>", r"\g<0><MainTitle>뜻밖의 값</MainTitle>", "element-repeated"),
        ("2020-03-09T10:05:00", "뜻밖의 값", "value-unreadable"),
        ("(?<=<DateTimeCreated>)[^<]*", "뜻밖의 값", "value-defaulted"),
        ("(?=<CreatorType>)", "뜻밖의 값", "schema-violation"),
    ],
)
def test_off_schema_values_are_carried_with_a_finding(old, new, code, tmp_path):
    result = attempt(tmp_path, changed(old, new))
    assert code in codes(result, "warning")
    package = tmp_path / "out" / result.outputs[0]
    assert "뜻밖의 값" in metadata(package).find(".//ExtraMetadata").itertext()
    assert result.values.dropped == 0
    assert validate_one(package).status == "valid"


def test_another_order_is_put_right(tmp_path):
    result = attempt(tmp_path, changed("(<TitleCon>.*</TitleCon>)(.*)(?=<StorageCon>)", r"\2\1"))
    assert codes(result) == {"element-order"}
    assert validate_one(tmp_path / "out" / "a.neo3").status == "valid"


def test_any_one_element_may_be_missing(tmp_path):
    whole = etree.fromstring(RECORD.encode())
    firsts = {element.tag: whole.getroottree().getpath(element) for element in whole.iter()}
    for tag, path in firsts.items():
        name = etree.QName(tag).localname
        if whole.xpath(path + "//*[local-name() = 'TitleCon']") == []:
            root = etree.fromstring(RECORD.encode())
            (element,) = root.xpath(path)
            element.getparent().remove(element)
            package = converted(saved(tmp_path, etree.tostring(root), name), "neo3", tmp_path / "o")
            assert validate_one(package).status == "valid", name
            assert convert_one(package, "neo2", tmp_path / "back").status == "converted", name


def test_a_missing_access_statement_becomes_closed_and_says_so(tmp_path):
    result = attempt(tmp_path, changed("<RightsCon>.*</RightsCon>", ""))
    assert codes(result) == {"value-defaulted"}
    assert metadata(tmp_path / "out/a.neo3").findtext(".//ExternalAccessControl") == "비공개"


def test_strict_fails_on_a_warning_unless_it_is_allowed(tmp_path):
    text = changed("<RightsCon>.*</RightsCon>", "")
    assert attempt(tmp_path, text, strict=True).status == "failed"
    assert not list((tmp_path / "out").glob("*.neo3"))
    assert attempt(tmp_path, text, strict=True, allow=["value-defaulted"]).status == "converted"


def test_free_text_is_neither_cut_nor_normalised(tmp_path):
    title = unicodedata.normalize("NFD", "한글") + "  두 칸\n" + "가" * 100_000
    root = metadata(migrated(tmp_path, changed("새솔산 둘레길 보수 계획", title)))
    assert root.findtext(".//MainTitle") == title


def test_a_text_full_of_escapes_converts(tmp_path):
    root = metadata(migrated(tmp_path, changed("새솔산 둘레길 보수 계획", "&amp;" * 150_000)))
    assert root.findtext(".//MainTitle") == "&" * 150_000


def test_stored_names_are_safe_and_distinct_and_the_originals_stay(tmp_path):
    names = ["../../위.hwp", "CON.hwp", "A.hwp", "a.HWP", "끝. ", "가" * 200 + ".hwp", "한", "한"]
    package = migrated(tmp_path, with_encodings(*(encoding(n, n.encode()) for n in names)))
    assert [name.split("/", 2)[2] for name in entries(package) if name.startswith("content")] == [
        ".._.._위.hwp",
        "_CON.hwp",
        "A.hwp",
        "a (2).HWP",
        "끝",
        "가" * 83 + ".hwp",
        "한.hwp",
        "한 (2).hwp",
    ]
    assert texts(metadata(package), ".//ContentTitle") == [name.strip() for name in names]


@pytest.mark.parametrize("name", ["SignedObject", "ObjectContent", "Record", "RecordMetadata"])
def test_an_empty_twin_before_an_outer_element_does_not_hide_it(name, package, tmp_path):
    root = metadata(migrated(tmp_path, changed(f"(?=<{name}[ >])", f"<{name}/>")))
    for path in (".//MainTitle", ".//StakeHolder//*", ".//CreationSectionIDRef", ".//ContentTitle"):
        assert texts(root, path) == texts(metadata(package), path) != []


@pytest.mark.parametrize("name", ["ObjectContent", "Record", "Component"])
def test_a_repeated_outer_element_gives_each_of_its_files_an_identifier(name, tmp_path):
    text = changed(
        f"<{name}[ >].*</{name}>", r"\g<0>\g<0>", with_encodings(encoding("a.hwp", b"1"))
    )
    root = metadata(migrated(tmp_path, text))
    assert root.xpath("//ContentItem/@ContentID") == ["content-1-1", "content-2-1"]
    assert texts(root, ".//ComponentPath") == ["content/1/a.hwp", "content/2/a.hwp"]
    assert len(root.findall(".//MainTitle")) == 1


def test_an_empty_payload_is_kept_with_a_warning(tmp_path):
    assert codes(attempt(tmp_path, with_encodings(encoding("빈.hwp", b"")))) == {"payload-empty"}
    assert entries(tmp_path / "out" / "a.neo3")["content/1/빈.hwp"] == b""


@pytest.mark.parametrize(
    "body", ["QUJD*EVG", "QUJDRE", "QQ==QUJD", "QUJ=D", "가나다라", "Q===", "QU-_"]
)
def test_unclean_base64_fails_and_leaves_nothing(body, tmp_path):
    result = attempt(tmp_path, with_encodings(encoding("a.hwp", b"", body, size="")))
    assert codes(result, "error") <= {"payload-not-base64", "payload-incomplete"}
    assert result.status == "failed"
    assert not list((tmp_path / "out").rglob("*.neo3")) + list(tmp_path.glob("out/*/drafts/*"))


@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
@pytest.mark.parametrize("stray", ["==", "*", "<"])
@pytest.mark.parametrize("offset", [398, 300_000])
def test_a_fault_in_a_payload_is_reported_at_its_own_line_and_byte(codec, stray, offset, tmp_path):
    body = base64.encodebytes(bytes(400_000)).decode()
    body = body[:offset] + stray + body[offset + len(stray) :]
    text = with_encodings(encoding("앞.hwp", bytes(5000)), encoding("뒤.hwp", b"", body, size=""))
    result = attempt(tmp_path, text.encode(codec))
    (error,) = [one for one in result.findings if one.level == "error"]
    assert error.line == text[: text.index(body) + offset].count("\n") + 1
    if stray != "<":
        assert error.message.startswith(f"뒤.hwp is not clean base64: '{stray[0]}")
        assert f"byte {offset:,} " in error.message


def test_a_wrong_size_names_the_file_and_the_line_in_the_source(tmp_path):
    text = with_encodings(encoding("앞.hwp", bytes(5000)), encoding("뒤.hwp", b"12", size=40001))
    (error,) = [one for one in attempt(tmp_path, text).findings if one.level == "error"]
    assert error.message.startswith(
        "뒤.hwp holds 2 bytes, but SourceFileExtent (원시파일크기) says 40,001"
    )
    assert "40001" in text.splitlines()[error.line - 1]
    assert attempt(tmp_path, text, allow=[error.code]).status == "converted"
    assert validate_one(tmp_path / "out" / "a.neo3").status == "valid"


@pytest.mark.parametrize(("size", "right"), [("2,500", 1), ("2500 B", 1), ("2.4KB", 1), ("9KB", 0)])
def test_sizes_with_units(size, right, tmp_path):
    result = attempt(tmp_path, with_encodings(encoding("a.hwp", bytes(2500), size=size)))
    assert codes(result) == (set() if right else {"payload-size-mismatch"})


def test_a_package_is_at_most_77_percent_of_its_source(tmp_path):
    package = migrated(
        tmp_path, with_encodings(encoding("a.hwp", random.Random(1).randbytes(2**21)))
    )
    assert package.stat().st_size <= 0.77 * (tmp_path / "a.neo").stat().st_size


def test_a_record_of_over_two_thousand_files_converts_and_returns(tmp_path):
    text = with_encodings(*(encoding(f"{n}.hwp", b"%d" % n) for n in range(2100)))
    package = migrated(tmp_path, text)
    assert len(metadata(package).findall(".//ContentItem")) == 2100
    assert entries(package)["content/1/2099.hwp"] == b"2099"
    back = converted(package, "neo2", tmp_path / "back")
    assert len(bare(back.read_bytes()).findall(".//ComponentData")) == 2100


@pytest.mark.parametrize(
    "odd",
    [
        "<Odd " + " ".join(f'a{n}="v"' for n in range(300)) + ">뜻밖의 값</Odd>",
        f"<{'n' * 1500}>뜻밖의 값</{'n' * 1500}>",
        f'<Odd xmlns:long="urn:{"x" * 1500}">뜻밖의 값</Odd>',
    ],
    ids=["attributes", "name", "namespace"],
)
def test_the_limits_of_saxons_parser_do_not_apply(odd, tmp_path):
    package = migrated(tmp_path, changed("(?=<IsDigitalRecord>)", odd))
    assert "뜻밖의 값" in carried(metadata(package)).values()


def test_more_namespaces_than_saxon_takes_are_over_a_limit(tmp_path):
    odd = "".join(f'<p{n}:a xmlns:p{n}="urn:{n}">v</p{n}:a>' for n in range(2100))
    result = attempt(tmp_path, changed("(?=<IsDigitalRecord>)", odd))
    assert codes(result, "error") == {"limit-exceeded"}


def test_a_directory_holds_the_same_files_as_a_zip(package, tmp_path):
    folder = migrated(tmp_path, container="dir")
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    assert files == set(entries(package)) - {"mimetype"}
    assert validate_one(folder).status == "valid"


def test_a_large_entry_is_written_as_zip64(tmp_path, monkeypatch):
    monkeypatch.setattr(zipping, "ZIP64_FROM", 50_000)
    package = migrated(tmp_path, with_encodings(encoding("a.hwp", bytes(60_000))))
    assert b"PK\x06\x06" in package.read_bytes()
    assert validate_one(package).status == "valid"


def test_the_samples_convert_validate_and_restore(shared, tmp_path):
    samples = shared / "samples" / "neo2"
    assert crosswalk.convert(samples, "neo3", tmp_path / "out").counts == {"converted": 5}
    assert crosswalk.validate(tmp_path / "out").counts == {"valid": 5}
    assert crosswalk.restore(tmp_path / "out", tmp_path / "back").ok
    for sample in samples.iterdir():
        assert (tmp_path / "back" / sample.name).read_bytes() == sample.read_bytes()


def test_the_standards_example_passes_the_schema(shared):
    schema = etree.XMLSchema(file=DATA / "schemas" / "neo3" / "Metadata.xsd")
    assert schema.validate(etree.parse(shared / "samples" / "neo3" / "Metadata.xml"))


def test_earlier_revisions_of_format_version_1_still_open(tmp_path):
    package = FIXTURES / "stored" / "amended-1.neo3"
    assert validate_one(package).status == "valid"
    titles = bare(converted(package, "neo2", tmp_path).read_bytes()).iter("MainTitle")
    assert [one.text for one in titles] == ["정정한 제목", "새솔산 둘레길 보수 계획"]


def test_a_package_of_format_version_1_still_opens(tmp_path):
    package = FIXTURES / "stored" / "version-1.neo3"
    assert validate_one(package).status == "valid"
    assert crosswalk.restore(package, tmp_path, jobs=1).ok
    source = values_by_path(bare((tmp_path / "modified.neo").read_bytes()))
    back = values_by_path(bare(converted(package, "neo2", tmp_path / "neo2").read_bytes()))
    assert source.items() <= back.items()
