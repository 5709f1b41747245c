"""Nothing that is withheld appears in any output, name or report."""

import re

import pytest

from crosswalk.formats.catalog.profiles import PROFILES
from tests.catalog.support import SNU, as_dc, changed, convert_all, csv_rows, written
from tests.support import FIXTURES, codes, convert_one, converted, edit_package, messages

RECORD, FOLDER = FIXTURES / "neo2" / "record.neo", FIXTURES / "neo2" / "folder.neo"
TITLE = "새솔산 둘레길 보수 계획"
OPEN = "<ExternalAccessControl>공개</ExternalAccessControl>"
SECURITY = (
    "<SecurityCon><SecurityLevel>Ⅱ급</SecurityLevel><MandateofSecurityLevel>규정"
    "</MandateofSecurityLevel><ProtectionPeriod>5년</ProtectionPeriod></SecurityCon>"
)
PERSONAL_CODE = "</PersonName>", "</PersonName><PersonCode>P-7731</PersonCode>"
NEVER = ["우기 전에 마칠 것", "박바다", "최들녘", "P-7731", "숲길 조성 및 관리"]
"""An opinion, the approver, an archivist, a personal code, and the title of the record's file."""
BEYOND_THE_LIST = ["데크", "시설보수", "김하늘", "구간 목록", "000340", "농림"]


def access(word):
    reason = "<ExternalAccessReason>5호</ExternalAccessReason>"
    return OPEN, OPEN.replace("공개", word) + reason


def record(folder, *pairs, name="a.neo"):
    return changed(RECORD, folder / "in" / name, PERSONAL_CODE, *pairs)


def everything_in(out):
    """The names and contents of all that a run wrote, reports and working state included."""
    names = [path.relative_to(out).as_posix() for path in out.rglob("*")]
    files = [path.read_bytes() for path in out.rglob("*") if path.is_file()]
    text = "\n".join(names) + b"\n".join(files).decode(errors="replace")
    return re.sub(r"\\u([0-9a-f]{4})", lambda escape: chr(int(escape[1], 16)), text)


def leaked(out, words):
    text = everything_in(out)
    return [word for word in words if word in text]


@pytest.fixture
def own_format(tmp_path):
    """A user's format whose table takes every value that it can see."""

    def made_from(source):
        written(
            tmp_path / "schemas" / "all.xsd",
            '<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="all"><complexType>'
            '<sequence><element name="value" type="string" maxOccurs="unbounded"/></sequence>'
            "</complexType></element></schema>",
        )
        table = "target,source\n/all,\nvalue,//text() | //@*\n"
        written(tmp_path / "mappings" / f"{source}-to-all.csv", table)
        return {"mappings": tmp_path / "mappings", "schemas": tmp_path / "schemas"}

    return made_from


@pytest.mark.parametrize("to", ["oai_dc", "qdc", "csv", *(f"snu:{one}" for one in PROFILES)])
def test_each_catalog_format_withholds_the_same(tmp_path, to):
    record(tmp_path, access("비공개"), (TITLE, "닫힌 제목"), name="closed.neo")
    record(tmp_path, ("<RightsCon>", f"<RightsCon>{SECURITY}"), (TITLE, "비밀 제목"), name="x.neo")
    record(tmp_path, access("부분공개"), name="partial.neo")
    changed(FOLDER, tmp_path / "in" / "folder.neo", (TITLE, "닫힌 제목"), ("숲길 조성", "산림"))
    results = convert_all(tmp_path / "in", to, tmp_path / "out")
    assert [one.outputs for one in results if one.status == "withheld"] == [[], []]
    assert leaked(tmp_path / "out", ["닫힌 제목", "비밀 제목", *NEVER, *BEYOND_THE_LIST]) == []
    assert (TITLE in everything_in(tmp_path / "out")) == ("_stru" not in to)


@pytest.mark.parametrize(
    ("pair", "code"),
    [
        (access("비공개"), "access-closed"),
        (access("비 공 개"), "access-closed"),
        ((OPEN, OPEN + OPEN.replace("공개", "비공개")), "access-closed"),
        ((OPEN, ""), "access-unstated"),
        (access("공개(일부)"), "access-unstated"),
        (("<RightsCon>", f"<RightsCon>{SECURITY}"), "access-classified"),
        (("<RightsCon>", f"{SECURITY}<RightsCon>"), "access-classified"),
    ],
)
def test_a_record_is_withheld_from_its_file_and_from_its_package(tmp_path, pair, code):
    source = record(tmp_path, pair)
    result = convert_one(source, "qdc", tmp_path / "1")
    assert (result.status, [one.code for one in result.findings]) == ("withheld", [code])
    package = converted(source, "neo3", tmp_path / "package")
    assert convert_one(package, "qdc", tmp_path / "2").status == "withheld"
    lifted = convert_one(package, "qdc", tmp_path / "3", include_restricted=True)
    assert lifted.status == ("withheld" if code == "access-classified" else "converted")


def test_a_default_in_the_settings_is_no_statement(tmp_path):
    settings = written(tmp_path / "s.toml", '[defaults]\nExternalAccessControl = "공개"\n')
    result = convert_one(record(tmp_path, (OPEN, "")), "qdc", tmp_path / "out", settings=settings)
    assert result.status == "withheld"


def test_a_partly_open_record_is_listed_and_no_more(tmp_path):
    source = record(tmp_path, access("부분공개"))
    assert as_dc(source, tmp_path / "1", "qdc") == {
        "title": [TITLE],
        "creator": ["새솔군 산림과"],
        "identifier": ["업무관리-8880021-2020-000012"],
        "created": ["2020-03-10"],
        "isPartOf": ["업무관리-8880021-ZT20200007-2020-F0007"],
        "accessRights": ["부분공개"],
    }
    assert as_dc(source, tmp_path / "2", include_restricted=True)["subject"][0] == "숲길"


@pytest.mark.parametrize("packaged", [False, True])
def test_the_ledger_counts_withheld_values_as_dropped(tmp_path, packaged):
    source = record(tmp_path, access("부분공개"))
    source = converted(source, "neo3", tmp_path / "package") if packaged else source
    whole = convert_one(source, "neo3", tmp_path / "1")
    result = convert_one(source, "qdc", tmp_path / "2")
    assert (
        result.values.source == whole.values.source == result.values.mapped + result.values.dropped
    )
    assert any(path.endswith("/ReportOpinion") for path in result.paths["dropped"])


@pytest.mark.parametrize("lifted", [False, True])
@pytest.mark.parametrize(("start", "table"), [("neo2", "neo2"), ("neo2", "neo3"), ("neo3", "neo3")])
def test_a_users_own_table_sees_only_what_may_leave(tmp_path, own_format, start, table, lifted):
    source = record(tmp_path, access("부분공개"))
    source = converted(source, "neo3", tmp_path / "package") if start == "neo3" else source
    out = tmp_path / "out"
    output = converted(source, "all", out, include_restricted=lifted, **own_format(table))
    assert TITLE in output.read_text(encoding="utf-8")
    assert leaked(out, NEVER) == []
    assert leaked(out, BEYOND_THE_LIST) == (BEYOND_THE_LIST if lifted else [])


def test_another_producers_agent_ids_and_open_slots_do_not_leave(tmp_path, own_format):
    package = converted(RECORD, "neo3", tmp_path / "package")
    edit_package(package, '"creator-1"', '"emp-7731"')
    edit_package(package, "</NEO3>", "<DescriptiveMetadata>내부 메모</DescriptiveMetadata></NEO3>")
    converted(package, "all", tmp_path / "out", **own_format("neo3"))
    assert leaked(tmp_path / "out", ["emp-7731", "내부 메모", "김하늘"]) == ["김하늘"]


@pytest.mark.parametrize("strict", [False, True])
def test_findings_do_not_quote_the_record(tmp_path, strict):
    faults = [(">일반주제명<", ">주민 진정<"), ("2020-03-10T16:40:12<", "징계 당일<")]
    source = record(tmp_path, access("비공개" if strict else "부분공개"), *faults)
    result = convert_one(source, "qdc", tmp_path / "out", strict=strict)
    assert "code-unlisted" in codes(result)
    assert any("SubjectType" in text for text in messages(result))
    assert leaked(tmp_path / "out", ["주민 진정", "징계 당일"]) == []


def test_a_package_around_a_catalog_record_can_be_closed(tmp_path):
    package = converted(SNU / "article.xml", "neo3", tmp_path / "package")
    assert convert_one(package, "snu:article", tmp_path / "1").status == "converted"
    edit_package(package, r"공개 여부 미정 \(목록 레코드\)", "6호")
    assert convert_one(package, "snu:article", tmp_path / "2").status == "withheld"
    edit_package(package, ">비공개<", ">부분공개<")
    converted(package, "snu:article", tmp_path / "3")
    assert leaked(tmp_path / "3", ["하천 기록", "영문 초록", "홍길동"]) == ["하천 기록"]


@pytest.mark.parametrize("packaged", [False, True])
def test_cards_follow_the_policy_and_their_folder_is_listed(shared, tmp_path, packaged):
    source, out = shared / "samples" / "transfer", tmp_path / "out"
    if packaged:
        convert_all(source, "neo3", tmp_path / "packages")
        source = tmp_path / "packages"
    results = convert_all(source, "csv", out)
    assert sum(one.status == "withheld" for one in results) == 3
    closed = ["집중호우 피해 현황 보고", "우기 전 제방 점검", "정비 우선순위 심의"]
    assert leaked(out, [*closed, "하천 점용 실태 조사"]) == ["하천 점용 실태 조사"]
    (folder,) = (row for row in csv_rows(out) if "하천 정비 사업 관리" in "".join(row.values()))
    assert (folder["type"], folder["description"], folder["rights"]) == ("Collection", "", "")


def test_a_default_in_the_settings_is_no_statement_in_a_package_either(tmp_path):
    settings = written(tmp_path / "s.toml", '[defaults]\nExternalAccessControl = "공개"\n')
    package = converted(record(tmp_path, (OPEN, "")), "neo3", tmp_path / "p", settings=settings)
    assert convert_one(package, "qdc", tmp_path / "out").status == "withheld"


def test_a_classified_record_does_not_become_an_open_card(tmp_path):
    source = record(tmp_path, ("<InternalAccessScope", SECURITY + "<InternalAccessScope"))
    convert_all(source, "cards", tmp_path / "cards")
    results = convert_all(tmp_path / "cards", "qdc", tmp_path / "out")
    assert [one.status for one in results if "_A1_" in one.source] == ["withheld"]
