"""What counts as a restriction, what a result says of it, and the release table."""

import re

import pytest

import crosswalk
from crosswalk.core.resources import DATA
from crosswalk.formats.catalog.restrictions import meaning
from crosswalk.formats.restrictions import kind_of
from tests.cards import support as cards
from tests.catalog.support import as_dc, changed, convert_all, csv_rows, dc_record, written
from tests.catalog.test_policy import OPEN, RECORD, SECURITY, TITLE, leaked
from tests.support import bare, codes, convert_one, converted, edit_package

SPELLINGS = {
    "비공개": ["비공개", "비 공 개", "非公開", "비공개(5호)", "접근: 비공개 자료", "공개 불가"],
    "비밀": [
        *("대외비", "대 외 비", "對外秘", "대외비 해제 예정 2049", "비밀", "Ⅱ급비밀", "II급 비밀"),
        *("2급 비밀", "３급비밀", "삼급비밀", "비밀(Ⅰ급)", "보안등급: 2급", "Confidential"),
    ],
    "열람불가": [
        "열람불가",
        "열람제한",
        "열람 제한(개인정보)",
        "접근 제한",
        "Restricted",
        "Access: restricted.",
    ],
    "": [
        *(
            "열람 제한 없음",
            "열람제한(없음)",
            "Unrestricted",
            "Restricted items: none",
            "Not restricted",
        ),
        *("CC BY-NC 4.0", "공공누리 제4유형", "© 2020 비밀의 화원 출판사", "All rights reserved"),
        *("장비 공개 자료", "비공개 대상 아님", "대외비 해제", "교내 이용", "무단 전재 금지"),
        *("비밀번호 없이 이용 가능", "Medical documents are restricted."),
    ],
}


@pytest.mark.parametrize("kind", SPELLINGS)
def test_rights_are_read_in_their_usual_spellings(kind):
    found = {text: "".join(map(kind_of, meaning(text))) for text in SPELLINGS[kind]}
    assert found == dict.fromkeys(SPELLINGS[kind], kind)


@pytest.mark.parametrize(("control", "status"), [("공개", "converted"), ("비공개", "withheld")])
def test_a_limit_that_has_passed_opens_nothing_and_is_due_for_review(tmp_path, control, status):
    due = "<ExternalAccessDue>2001-02-03T00:00:00</ExternalAccessDue>"
    source = changed(RECORD, tmp_path / "a.neo", (OPEN, OPEN.replace("공개", control) + due))
    result = convert_one(source, "oai_dc", tmp_path / "out")
    assert result.status == status
    (review,) = (one for one in result.findings if one.code == "access-review-due")
    assert review.details == {"date": "2001-02-03"}


def test_a_card_is_closed_and_names_the_secrecy_which_a_package_states_again(tmp_path):
    source = changed(RECORD, tmp_path / "a.neo", ("<RightsCon>", f"<RightsCon>{SECURITY}"))
    result = convert_one(source, "cards", tmp_path / "cards")
    assert "access-restated" in codes(result)
    (card,) = (tmp_path / "cards").glob("*/*_A1_*")
    text = card.read_text(encoding="utf-8")
    assert "<open_div_cd>3<" in text
    assert "근거 미상 [접근 제한: 비밀(Ⅱ급)]</part_open_rsn>" in text
    assert cards.faults(card.parent) == []
    back = converted(card, "neo2", tmp_path / "back").read_text(encoding="utf-8")
    assert re.search("<SecurityLevel[^>]*>Ⅱ급<", back)


def test_a_card_with_no_room_for_the_note_fails(tmp_path):
    pairs = [("<RightsCon>", f"<RightsCon>{SECURITY}"), (">문서관리카드<", ">전자심의<")]
    summary = "둘레길 3개 구간의 데크 &amp; 안내판을 고친다", "가" * 2000
    result = convert_one(
        changed(RECORD, tmp_path / "a.neo", *pairs, summary), "cards", tmp_path / "o"
    )
    assert (result.status, codes(result, "error")) == ("failed", {"access-unstatable"})
    assert leaked(tmp_path / "o", [TITLE]) == []


def test_a_made_up_folder_is_as_closed_as_its_strictest_record_and_closes_no_other(tmp_path):
    for name, scope in (("1", "1"), ("2", "0"), ("3", "1")):
        pairs = (
            (TITLE, f"제목{name}"),
            ("0012</Sys", f"{name}</Sys"),
            ("Scope>8880021", f"Scope>{scope}"),
        )
        changed(RECORD, tmp_path / "in" / f"{name}.neo", *pairs)
    convert_all(tmp_path / "in", "cards", tmp_path / "cards")
    convert_all(tmp_path / "cards", "csv", tmp_path / "out")
    assert sorted(row["title"] for row in csv_rows(tmp_path / "out")) == ["제목1", "제목3"]


def test_what_cards_inherit_leaves_no_trace_when_their_transfer_returns(tmp_path):
    transfer = cards.copy(tmp_path / "in")
    cards.edit(cards.file(transfer, "TASK01"), "<read_range>[0-9]+", "<read_range>0")
    cards.edit(cards.file(transfer, "DOC01"), "<close_type_cd>0", "<close_type_cd>1")
    packages = cards.packages(transfer, tmp_path / "neo3")
    cards.convert_all(tmp_path / "neo3", "cards", tmp_path / "back")
    assert cards.contents(cards.transfer_in(tmp_path / "back")) == cards.contents(transfer)
    cards.convert_all(packages["DOC02"], "cards", tmp_path / "lone")
    lone = cards.file(cards.transfer_in(tmp_path / "lone"), "DOC02")
    assert convert_one(lone, "csv", tmp_path / "out").status == "withheld"


@pytest.mark.parametrize("by", ["", "neo3", "neo2"])
def test_a_folder_s_title_does_not_leave_as_a_subject(tmp_path, by):
    source = cards.copy(tmp_path / "in")
    cards.edit(cards.file(source, "TASK01"), "작은도서관 조성", "철에만 있는 제목")
    if by:
        convert_all(source, by, source := tmp_path / by)
    convert_all(source, "csv", tmp_path / "out")
    rows = csv_rows(tmp_path / "out")
    assert "도서 기증 알림" in [row["title"] for row in rows]
    assert [row for row in rows if "철에만" in row["subject"]] == []


def test_a_package_that_is_opened_on_purpose_comes_out(tmp_path):
    package = cards.packages(cards.TRANSFER, tmp_path / "neo3")["MEMO01"]
    edit_package(package, ">비공개<", ">공개<")
    assert convert_one(package, "csv", tmp_path / "1").status == "withheld"
    edit_package(package, "<ExternalAccessReason.*?</ExternalAccessReason>", "")
    assert as_dc(package, tmp_path / "2")["description"] == ["자재 수급으로\n두 주 늦어짐"]


def own_release(folder, old, new):
    text = (DATA / "mappings" / "access" / "release.csv").read_text(encoding="utf-8")
    assert old in text
    written(folder / "access" / "release.csv", text.replace(old, new), "cp949")
    return folder


def test_an_institution_s_table_decides_and_what_it_does_not_name_stays_in(tmp_path):
    mappings = own_release(tmp_path / "own", "SubjectCon/SubjectWords,", "StorageCon/Medium,")
    assert "숲길" in as_dc(RECORD, tmp_path / "1")["subject"]
    assert "숲길" not in as_dc(RECORD, tmp_path / "2", mappings=mappings)["subject"]


@pytest.mark.parametrize(
    ("old", "new", "nearest"),
    [
        ("TitleCon/MainTitle,", "TitleCon/MainTitel,", "TitleCon/MainTitle"),
        ("MainTitle,list", "MainTitle,lsit", "list"),
        ("DescriptionType != ", "DescriptionTyp != ", "DescriptionCon/DescriptionType"),
    ],
)
def test_a_slip_in_the_table_is_refused(tmp_path, old, new, nearest):
    mappings = own_release(tmp_path / "own", old, new)
    with pytest.raises(crosswalk.UsageError, match=f"release.csv.*The nearest are: {nearest}"):
        convert_all(RECORD, "csv", tmp_path / "out", mappings=mappings)


@pytest.mark.parametrize(
    ("case", "hidden", "shown"),
    [
        ("classified-file-via-cards", "하천 정비 사업 관리", ""),
        ("folder-of-a-classified-record", "하천 정비 사업 관리", ""),
        ("closed-by-dc-rights", "감사 대상자", ""),
        ("open-with-a-ground", "하천 점용 실태", "1공구 용지도"),
        ("open-only-from-2049", "하천 점용 실태", "1공구 용지도"),
        ("folder-not-to-be-read", "하천 정비 사업 관리", ""),
        ("resident-number-in-a-title", "800101", "보상금 지급(홍길동"),
        ("memo-body-as-html", "<p>제방", "제방 2곳 유실"),
    ],
)
def test_the_shared_cases(shared, tmp_path, case, hidden, shown):
    source = shared / "cases" / "access" / case
    if "classified" in case:
        convert_all(source, "cards", source := tmp_path / "cards")
    results = convert_all(source, "csv", tmp_path / "out")
    assert {one.status for one in results} - {"converted"} <= {"withheld"}
    assert results
    assert leaked(tmp_path / "out", [hidden, shown]) == [shown]


@pytest.mark.parametrize("rights", ["부분공개", "부분 공개", "부분공개(6호)"])
def test_a_partly_open_catalog_record_says_so_at_the_list_level(rights, tmp_path):
    source = tmp_path / "a.xml"
    source.write_text(dc_record(f"<dc:title>가</dc:title><dc:rights>{rights}</dc:rights>"), "utf-8")
    record = bare(converted(source, "oai_dc", tmp_path / "out").read_bytes())
    assert [one.text for one in record.iter("rights")] == [rights]
