"""Cards to NEO3 and NEO2, against the remarks of NAK 31-1."""

import base64
import hashlib

import pytest

from tests.cards.support import (
    TRANSFER,
    convert_all,
    copy,
    edit,
    faults,
    file,
    label,
    packages,
)
from tests.support import bare, codes, entries, metadata

FILE_ID = "업무관리-7770021-ZZ20210031-2021-TASK01"
RECORD = "업무관리-7770021-2021-"
CREATORS = "//StakeHolder[starts-with(@AgentID, 'creator')]"
NUMBER = "//SecondaryID[SecondaryIDType = '{}']/SecondaryIDValue"
AGENT_OF = "//StakeHolder[@AgentID = //{}]"

EXPECTED = {
    "M27 folder": ("TASK01", "//FileID", [FILE_ID]),
    "M27 record": ("MEMO01", "//FileID | //TargetObjectID", [FILE_ID, FILE_ID]),
    "M28 by document number": ("DOC01", "//RecordID", [RECORD + "000088"]),
    "M28 by the card's ID": ("DOC02", "//RecordID", [RECORD + "DOC02"]),
    "M28 part": ("DOC01-2", "//RecordID", [RECORD + "000088-2"]),
    "M28 order": ("ORD01", "//RecordID", [RECORD + "01777002112"]),
    "M29": ("AGENDA01", "//SystemID/*", ["전자기록생산시스템", "AGENDA01"]),
    "M33 produced": ("DOC01", NUMBER.format("생산기관 생산등록번호"), ["도서관정책과-88"]),
    "M33 sender's": ("DOC02", NUMBER.format("생산기관 생산등록번호"), ["평생교육과-903"]),
    "M33 distribution": ("DOC02", NUMBER.format("문서과배부번호"), ["20210001207"]),
    "M33 order": ("ORD01", NUMBER.format("지시사항 관리번호"), ["01777002112"]),
    "M13 produced": (
        "DOC01",
        CREATORS + "/StakeHolderType",
        ["기안자", "검토자", "결재자", "발신자", "수신자"],
    ),
    "M13 received": ("DOC02", CREATORS + "/StakeHolderType", ["기안자", "기안자", "발신자"]),
    "M13 memo": ("MEMO01", CREATORS + "/StakeHolderType", ["기안자", "보고수신자"]),
    "M13 order": ("ORD01", CREATORS + "/StakeHolderType", ["지시자", "이행자"]),
    "M13 agenda item": ("AGENDA01", CREATORS + "/StakeHolderType", ["기안자", "위원"]),
    "M36": ("DOC01", "//MainTitle", ["솔샘 작은도서관 <설계 & 시공> 계약"]),
    "M41 memo": (
        "MEMO01",
        "//DescriptionCon/*",
        ["내용요약", "<b>자재 수급</b>으로\n두 주 늦어짐"],
    ),
    "M42 order": (
        "ORD01",
        "//DescriptionCon/*",
        [
            "관리정보",
            "주관부서: 도서관정책과\n주관부서ID: 7770021\n추진기간 시작: 20210201\n"
            "추진기간 종료: 20211130\n지시계기: 연두 순방\n"
            "지시내용: 읍면 세 곳에 도서관을 열 것\n추진계획: 상반기 설계, 하반기 공사\n"
            "추진구분: 지연",
        ],
    ),
    "M42 agenda item": (
        "AGENDA01",
        "//DescriptionCon[DescriptionType = '관리정보']/Description",
        [
            "주민 협의회에 맡기기로 함",
            "회의명: 도서관 운영위원회\n회의장소: 군청 2층 회의실\n"
            "회의시작: 20211014140000\n회의종료: 20211014160000",
        ],
    ),
    "M42 a folder's task and those in charge": (
        "TASK01",
        "//DescriptionCon[position() > 2]/Description",
        [
            "과제구분: 단위과제\n관리과제 코드: PJ0009",
            "과제담당자: 한여름\n담당 변경일: 20210104090000\n담당 구분: 신규\n변동내용: 담당 지정",
            "과제담당자: 오새벽\n담당 변경일: 20210104090000\n담당 구분: 삭제",
        ],
    ),
    "M42 receipt": (
        "DOC02",
        "//DescriptionCon/*",
        ["관리정보", "접수일시: 20210908133000\n생산기관 시행일자: 20210907\n배부일자: 20210908"],
    ),
    "M42 disclosure change": (
        "DOC01",
        "//DescriptionCon[DescriptionType = '관리정보']/Description",
        ["공개정보 수정일시: 20211201140000\n공개여부: 비공개\n공개제한사유: 5호, 7호"],
    ),
    "M120 the period transferred": (
        "TASK02",
        "//EventDescription",
        ["이관기간 시작: 20210101\n이관기간 종료: 20211231"],
    ),
    "M45": ("DOC01", "//SubjectWords", ["도서관", "계약"]),
    "M46 part": ("DOC01-1", "//IsDigitalRecord | //ReocrdType", ["비전자기록물", "도면/지도류"]),
    "M46 folder": ("TASK01", "//IsDigitalRecord", ["혼합기록물"]),
    "M66 the folder lists its records": (
        "TASK01",
        "//TargetObjectID",
        [
            RECORD + serial
            for serial in "000088 000088-1 000088-2 DOC02 MEMO01 01777002112 AGENDA01".split()  # noqa: SIM905
        ],
    ),
    "M73 from the folder": ("ORD01", "//ClassificationID", ["ZZ20210031"]),
    "M103 from the folder": ("DOC01-1", "//RetentionPeriod", ["준영구"]),
    "M83": ("DOC02", "//CreationType", ["접수"]),
    "M85 produced": ("DOC01", "//DateTimeCon/*", ["2021-05-12T16:45:00", "2021-05-13T09:00:00"]),
    "M85 received": ("DOC02", "//DateTimeCreated", ["2021-09-08T13:30:00"]),
    "M85 memo": ("MEMO01", "//DateTimeCreated", ["2021-08-03T08:30:00"]),
    "M85 order": ("ORD01", "//DateTimeCreated", ["2021-01-18T00:00:00"]),
    "M85 agenda item": ("AGENDA01", "//DateTimeCreated", ["2021-10-14T00:00:00"]),
    "M86 not closed": ("TASK01", "//DateTimeCon/*", ["2020-07-01T00:00:00"]),
    "M86 closed": ("TASK02", "//DateTimeClosed", ["2021-12-31T18:00:00"]),
    "M112": (
        "DOC01",
        "//ExternalAccessCon/*",
        ["부분공개", "5호, 6호", "견적 금액과 담당자 연락처", "2026-01-01T00:00:00"],
    ),
    "M112 open": ("DOC02", "//ExternalAccessCon/*", ["공개"]),
    "M112 a part has its own": ("DOC01-1", "//ExternalAccessCon/*", ["비공개", "3호"]),
    "M113 order": ("ORD01", "//ExternalAccessControl", ["비공개"]),
    "M113 agenda item": ("AGENDA01", "//ExternalAccessControl", ["비공개"]),
    "M118 disclosure change": (
        "DOC01",
        "//ManagementHistoryCon/*[position() < 4]",
        ["공개재분류", "계약이 끝남", "2021-12-01T14:00:00"],
    ),
    "M122": ("DOC01", AGENT_OF.format("EventAgentIDRef") + "//PersonName", ["한여름"]),
    "M118 hand-over": ("TASK01", "//EventType", ["생산기관간 인수", "기록관으로 이관"]),
    "M160": (
        "DOC01",
        "//RelationCon[RelationTargetType != '보고경로']/RelationTargetRecordID",
        ["PJ0009", "ORD01", RECORD + "000088-1", RECORD + "000088-2"],
    ),
    "M160 part": (
        "DOC01-1",
        "//RelationType | //RelationTargetRecordID",
        ["포함된다", RECORD + "000088"],
    ),
    "M167": ("DOC01", "//ComponentType", ["첨부", "본문", "첨부", "의견첨부"]),
    "M182": (
        "MEMO01",
        "//RelationCon[RelationID = //Component[2]/ComponentRelationIDREF]/RelationTargetRecordID",
        ["2"],
    ),
    "M222": (
        "DOC01",
        "//ReportPathCon[2]/*[position() > 1]",
        ["2", "협조", "하자 보증 기간을 명시할 것", "결재", "2021-05-12T09:10:00"],
    ),
    "M222 further opinion": (
        "MEMO01",
        "//ReportType | //ReportOpinion",
        ["보고", "수신", "개관일은 지킬 것", "보고", "주말 공사로 만회하겠음"],
    ),
    "M223": ("DOC01", AGENT_OF.format("ReportPathCon[3]/*") + "//PersonName", ["나봄"]),
    "M233 order": ("ORD01", "//ReportType", ["지시", "이행담당"]),
}


@pytest.mark.parametrize("remark", EXPECTED)
def test_remark(clean_packages, remark):
    card, path, expected = EXPECTED[remark]
    assert [one.text for one in metadata(clean_packages[card]).xpath(path)] == expected


def test_packages_are_valid_and_hold_every_attachment(clean_packages):
    assert len(clean_packages) == 9
    assert faults(list(clean_packages.values()), strict=True) == []
    for card, package in clean_packages.items():
        files = entries(package)
        held = {
            one.findtext("ComponentTitle"): files[one.findtext("ComponentPath")]
            for one in metadata(package).iter("Component")
        }
        assert held == {path.name: path.read_bytes() for path in TRANSFER.glob(f"{card}/*")}


def test_a_package_keeps_its_card_and_a_part_keeps_none(clean_packages):
    card = file(TRANSFER, "DOC01")
    assert entries(clean_packages["DOC01"])[f"source/{card.name}"] == card.read_bytes()
    assert f"source/{card.name}" not in entries(clean_packages["DOC01-2"])


def test_nothing_is_dropped_and_only_a_missing_disclosure_warns(tmp_path):
    results = convert_all(TRANSFER, "neo3", tmp_path)
    assert all(one.values.source and not one.values.dropped for one in results)
    warned = {label(one.source): codes(one) for one in results if codes(one)}
    assert warned == {
        card: {"value-defaulted"} for card in ("TASK01", "TASK02", "ORD01", "AGENDA01")
    }


def test_a_lone_card_says_what_its_folder_would_have_given(tmp_path):
    card, *parts = convert_all(file(TRANSFER, "DOC01"), "neo3", tmp_path)
    assert len(parts) == 2
    assert codes(card) == {"folder-absent", "value-defaulted"}
    assert {"RetentionPeriod", "ClassificationID"} <= {
        path.rpartition("/")[2] for path in card.paths["defaulted"]
    }
    root = metadata(tmp_path / card.outputs[0])
    assert root.findtext(".//FileID") == "업무관리-7770021-미상-미상-TASK01"
    assert len(root.findall(".//Component")) == 4


def test_a_standing_task_gets_a_file_id_for_each_year_transferred(transfer, tmp_path):
    later = copy(tmp_path / "later")
    for word in ("start", "TASK01"):
        edit(file(later, word), "20210101(.*)20211231", r"20220101\g<1>20221231")
    for source, year in ((transfer, "2021"), (later, "2022")):
        made = packages(source, tmp_path / year)
        del made["TASK02"]
        named = "//FileID | //StructureCon[StructureType = '기록물철']//TargetObjectID"
        found = {one.text for package in made.values() for one in metadata(package).xpath(named)}
        assert found == {f"업무관리-7770021-ZZ20210031-{year}-TASK01"}


@pytest.mark.parametrize(("start_too", "year"), [(False, "2021"), (True, "2020")])
def test_without_a_period_the_start_file_or_else_the_task_gives_the_year(
    start_too, year, transfer, tmp_path
):
    for word in ("TASK01", "start")[: 1 + start_too]:
        edit(file(transfer, word), "20210101(.*)20211231", r"\1")
    root = metadata(packages(transfer, tmp_path / "out")["MEMO01"])
    assert root.findtext(".//FileID").endswith(f"-{year}-TASK01")


def test_an_unknown_disclosure_code_closes_the_record(transfer, tmp_path):
    edit(file(transfer, "DOC02"), "<open_div_cd>1", "<open_div_cd>9")
    root = metadata(packages(transfer, tmp_path / "out")["DOC02"])
    assert root.findtext(".//ExternalAccessControl") == "비공개"


def test_cards_to_neo2(tmp_path):
    results = {label(one.source): one for one in convert_all(TRANSFER, "neo2", tmp_path)}
    assert len(results) == 9
    assert faults(tmp_path) == []
    memo = bare((tmp_path / results["MEMO01"].outputs[0]).read_bytes())
    assert [one.text for one in memo.iter("CreatorType")] == ["기안자", "보고수신자"]
    assert memo.findtext(".//RetentionPeriod") == "준영구"
    opinion = memo.findall(".//Component")[1]
    assert opinion.findtext(".//ComponentRelationItemID") == "2"
    payload = base64.b64decode(opinion.findtext(".//ComponentData"))
    assert payload == (TRANSFER / "MEMO01" / "일정 조정안.hwp").read_bytes()
    assert "/record/Identifier/manage_info/recall_type_cd" in results["MEMO01"].paths["dropped"]
    folder = bare((tmp_path / results["TASK01"].outputs[0]).read_bytes())
    assert folder.findtext(".//ClassificationID") == "ZZ20210031"


def test_the_sample_gives_seven_valid_packages_and_stays_unchanged(shared, tmp_path):
    sample = shared / "samples" / "transfer"

    def digests():
        return {p: hashlib.sha256(p.read_bytes()).digest() for p in sample.rglob("*.*")}

    before = digests()
    assert len(packages(sample, tmp_path)) == 7
    assert faults([sample, tmp_path], strict=True) == []
    assert digests() == before
