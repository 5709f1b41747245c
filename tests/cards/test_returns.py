"""육안검수: ACCEPT can wait for it, and the archivist's own returns come from a sheet."""

import openpyxl
import pytest

import crosswalk
from tests.cards.support import STAMP, TRANSFER, copy, edit, faults, file
from tests.support import bare, codes


def answers(folder):
    return sorted(path.name.split("_")[-2] for path in folder.glob("*.xml"))


def returned(folder):
    (path,) = folder.glob("*_RETURN_*")
    return {one[0].text: one[1].text for one in bare(path.read_bytes()).iter("return_info")}


def sheet(folder, text, codec="utf-8"):
    (folder / "반려.csv").write_bytes(text.encode(codec))
    return folder / "반려.csv"


def test_accept_waits_for_the_inspection(tmp_path):
    faults(TRANSFER, receipts=tmp_path)
    summary = crosswalk.validate(TRANSFER, receipts=tmp_path, hold_accept=True, jobs=1)
    assert summary.ok
    assert sum("accept-held" in codes(one, "info") for one in summary) == 1
    assert answers(tmp_path) == ["FAULT"], "the earlier ACCEPT is withdrawn too"
    faults(TRANSFER, receipts=tmp_path)
    assert answers(tmp_path) == ["ACCEPT", "FAULT"]


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("card,reason\nMEMO01,그림이 깨짐\nTASK02,빈 철\n", "utf-8"),
        (
            "검수 결과\r\n\r\n번호;반려 사유;카드 ID\r\n1;그림이 깨짐;memo01\r\n2;빈 철;TASK02",
            "cp949",
        ),
        ("식별자\t사유(필수)\nMEMO01\t그림이 깨짐\n\t\n TASK02 \t빈 철\n", "utf-16"),
        (
            f"Card,Reason\n7770021_TRANS_A2_2022_MEMO01_{STAMP}.xml,그림이 깨짐\nTASK02,빈 철",
            "utf-8",
        ),
    ],
)
def test_returns_from_a_sheet(text, codec, tmp_path):
    out = tmp_path / "r"
    faults(TRANSFER, receipts=out)
    found = faults(TRANSFER, receipts=out, returns=sheet(tmp_path, text, codec))
    assert found == ["card-returned"] * 2
    assert returned(out) == {"TASK01": "MEMO01: 그림이 깨짐", "TASK02": "빈 철"}
    assert answers(out) == ["2022", "FAULT"]
    (fault,) = out.glob("*_FAULT_*")
    assert bare(fault.read_bytes()).findtext(".//faultcode") == "0", "it was received whole"
    assert faults(out, strict=True) == []


def test_a_workbook_with_an_id_that_became_a_number(transfer, tmp_path):
    edit(file(transfer, "TASK02"), "TASK02", "0042")
    for path in list(transfer.glob("*TASK02*")):
        path.rename(path.with_name(path.name.replace("TASK02", "0042")))
    book = openpyxl.Workbook()
    book.active.append(["표지"])
    page = book.create_sheet()
    page.append(["단위과제카드ID", "반려사유"])
    page.append([42, "빈 철"])
    book.save(tmp_path / "반려.xlsx")
    faults(transfer, receipts=tmp_path / "r", returns=tmp_path / "반려.xlsx")
    assert returned(tmp_path / "r") == {"0042": "빈 철"}


def test_returns_join_the_faults_and_a_long_one_is_said_to_be_cut(transfer, tmp_path):
    edit(file(transfer, "start"), "<sno>2", "<sno>0")
    returns = sheet(tmp_path, f"card,reason\nTASK02,{'가' * 501}\nDOC01,오탈자\n")
    found = faults(transfer, "warning", receipts=tmp_path / "r", returns=returns)
    assert found == ["return-reason-cut"]
    reasons = returned(tmp_path / "r")
    assert reasons["TASK01"].startswith("DOC01: 오탈자\n7770021_TRANS_start")
    assert len(reasons["TASK02"]) == 500


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        (
            "card,reason\nDOC01,a\nDOC99,b\n",
            "return-card-unknown",
            "Row 3 returns the card 'DOC99'",
        ),
        ("card,reason,transfer\nDOC01,a,777\n", "return-card-unknown", "Row 2"),
        ("card,reason\nDOC01,\n", "return-incomplete", "Row 2"),
        ("DOC01,a\n", "table-header-missing", "카드ID"),
    ],
)
def test_a_wrong_sheet_prevents_every_receipt(text, code, words, tmp_path):
    returns = sheet(tmp_path, text)
    summary = crosswalk.validate(TRANSFER, receipts=tmp_path / "r", returns=returns, jobs=1)
    ((result, fault),) = [(result, one) for result in summary for one in result.findings]
    assert (summary.ok, fault.code) == (False, code)
    assert words in fault.message
    assert "반려.csv" in result.source + fault.location
    assert not (tmp_path / "r").exists()


def test_a_card_of_two_transfers_needs_its_transfer(tmp_path):
    copy(tmp_path / "in" / "first")
    for path in list(copy(tmp_path / "in" / "second").glob("*_TRANS_*")):
        path.rename(path.with_name(path.name.replace(STAMP, "20221111100000")))
    options = {"receipts": tmp_path / "r", "returns": sheet(tmp_path, "card,reason\nTASK01,a\n")}
    assert faults(tmp_path / "in", **options) == ["return-card-ambiguous"]
    sheet(tmp_path, "카드ID,사유,이관\nTASK01,a,20221111100000\n")
    assert faults(tmp_path / "in", **options) == ["card-returned"]
    assert [path.name[-18:-4] for path in tmp_path.glob("r/*RETURN*")] == ["20221111100000"]
    assert [path.name[-18:-4] for path in tmp_path.glob("r/*ACCEPT*")] == [STAMP]


@pytest.mark.parametrize(
    ("header", "expected"),
    [([], ["sheet-unheaded"]), (["카드ID", "반려 이유"], ["card-returned"])],
)
def test_no_worksheet_is_passed_over_in_silence(header, expected, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["카드ID", "사유"])
    book.create_sheet("빈 시트")
    for row in (header, ["DOC02", "흐림"]):
        (book["둘째"] if "둘째" in book else book.create_sheet("둘째")).append(row)
    book.save(tmp_path / "r.xlsx")
    summary = crosswalk.validate(TRANSFER, receipts=tmp_path, returns=tmp_path / "r.xlsx", jobs=1)
    said = [one.code for result in summary for one in result.findings if one.level != "info"]
    assert said == expected
