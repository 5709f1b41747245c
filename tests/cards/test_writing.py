"""NEO3 to cards gives a complete transfer, also for records that never were cards."""

import base64
import shutil

import pytest

from tests.cards.support import TRANSFER, contents, convert, convert_all, faults, file, transfer_in
from tests.support import FIXTURES, bare, codes, converted, edit_package

NEO2 = FIXTURES / "neo2"
DOCS = ("DOC01", "DOC02")


def cards(out, word):
    return [bare(path.read_bytes()) for path in sorted(transfer_in(out).glob(f"*_{word}_*"))]


def test_a_neo2_record_becomes_a_transfer_with_a_folder_card(tmp_path):
    source = bare((NEO2 / "record.neo").read_bytes())
    (result,) = convert_all(NEO2 / "record.neo", "cards", tmp_path)
    assert faults(tmp_path, strict=True) == []
    (card,), (folder,) = cards(tmp_path, "A1"), cards(tmp_path, "A0")
    assert card.findtext(".//record_title") == source.findtext(".//MainTitle")
    assert card.findtext(".//creat_dtime") == "20200310164012"
    assert card.findtext(".//folder_id") == folder.findtext(".//folder_id")
    assert folder.findtext(".//folder_title") == source.findtext(".//TargetObjectInfo")
    assert folder.findtext(".//record_reg_cnt") == "1"
    payloads = {base64.b64decode(one.text) for one in source.iter("ComponentData") if one.text}
    assert {path.read_bytes() for path in transfer_in(tmp_path).glob("*/*")} == payloads
    assert any(path.endswith("/SubjectType") for path in result.paths["dropped"])
    assert "companion-defaulted" in codes(result, "info")


@pytest.mark.parametrize("to", ["cards", "cards:memo", "cards:order", "cards:agenda"])
def test_records_of_any_source_make_a_valid_transfer(to, tmp_path):
    sources = [NEO2 / "record.neo", NEO2 / "modified.neo"]
    results = convert_all(sources, to, tmp_path)
    assert not any("payload-dropped" in codes(one) for one in results)
    assert faults(tmp_path, strict=True) == []


def test_the_samples_make_a_valid_transfer(shared, tmp_path):
    convert_all([shared / "samples" / name for name in ("neo2", "snu")], "cards", tmp_path)
    assert faults(tmp_path) == []


def test_each_kind_survives_a_way_through_neo2(tmp_path):
    convert_all(TRANSFER, "neo2", tmp_path / "neo2")
    convert_all(tmp_path / "neo2", "cards", tmp_path / "out")
    assert faults(tmp_path / "out", strict=True) == []
    (order,), (agenda,), (memo,) = (cards(tmp_path / "out", word) for word in ("A3", "A4", "A2"))
    assert order.findtext(".//opin_dtime") == "상반기 설계, 하반기 공사"
    assert agenda.findtext(".//meeting_place") == "군청 2층 회의실"
    sent, received = (bare(file(transfer_in(tmp_path / "out"), word).read_bytes()) for word in DOCS)
    assert [one.text for one in sent.find(".//open_info")][:2] == ["3", "NNNNYNYN"]
    assert sent.findtext(".//sumry") == "설계와 시공을 한 계약으로 묶는다"
    assert received.findtext(".//send_org_oper_date") == "20210907"
    assert received.findtext(".//sumry") is None
    task = cards(tmp_path / "out", "A0")[0]
    assert [one.text for one in task.iter("pjt_clss_cd", "period_from_dt")] == [
        "PJ0009",
        "20210101",
    ]
    assert memo.findtext(".//rev_info/opin") == "개관일은 지킬 것"
    assert [one.findtext(".//presv_term_cd") for one in cards(tmp_path / "out", "A0")] == [
        "30",
        "10",
    ]


@pytest.mark.parametrize("card", ["TASK01", "MEMO01", "DOC01-1"])
def test_one_package_of_a_transfer_makes_a_valid_transfer(card, clean_packages, tmp_path):
    convert_all(clean_packages[card], "cards", tmp_path)
    assert faults(tmp_path) == []
    assert bare(file(transfer_in(tmp_path), card).read_bytes())[0][0].text == card
    (folder,) = cards(tmp_path, "A0")
    assert (folder.findtext(".//presv_term_cd"), folder.findtext(".//bis_clss_cd")) == (
        "30",
        "ZZ20210031",
    )


def test_a_later_run_completes_the_transfer(clean_packages, tmp_path):
    (tmp_path / "in").mkdir()
    for names in (["MEMO01", "DOC01-1"], list(clean_packages)):
        for name in names:
            if not (tmp_path / "in" / clean_packages[name].name).exists():
                shutil.copy(clean_packages[name], tmp_path / "in")
        assert "failed" not in {
            one.status for one in convert(tmp_path / "in", "cards", tmp_path / "out")
        }
    assert contents(transfer_in(tmp_path / "out")) == contents(TRANSFER)


def test_two_records_with_one_id_get_two_cards(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("a.neo", "b.neo"):
        shutil.copy(NEO2 / "record.neo", tmp_path / "in" / name)
    _, second = convert_all(tmp_path / "in", "cards", tmp_path / "out")
    assert "card-id-changed" in codes(second)
    assert len(cards(tmp_path / "out", "A1")) == 2
    assert faults(tmp_path / "out") == []


def test_text_is_never_cut_to_fit(tmp_path):
    package = converted(NEO2 / "record.neo", "neo3", tmp_path / "neo3")
    edit_package(package, "</MainTitle>", "가" * 500 + "</MainTitle>")
    (result,) = convert_all(package, "cards", tmp_path / "out")
    assert cards(tmp_path / "out", "A1")[0].findtext(".//record_title") == "미상"
    assert any(path.endswith("/MainTitle") for path in result.paths["dropped"])
    assert "value-unreadable" in codes(result)


def test_a_record_that_was_no_card_is_written_by_the_rules(tmp_path):
    package = converted(NEO2 / "record.neo", "neo3", tmp_path / "neo3")
    edit_package(package, ">생산</CreationType", ">접수</CreationType")
    edit_package(package, ">결재</ReportResult", ">승인</ReportResult")
    edit_package(package, r">\d+</InternalAccessScope", ">부서원</InternalAccessScope")
    (result,) = convert_all(package, "cards", tmp_path / "out")
    assert faults(tmp_path / "out") == []
    dropped = {path.rpartition("/")[2] for path in result.paths["dropped"]}
    assert {"ReportType", "ReportResult", "InternalAccessScope"} <= dropped


def test_a_made_folder_card_keeps_the_year_of_its_file_id(clean_packages, tmp_path):
    package = shutil.copy(clean_packages["MEMO01"], tmp_path)
    edit_package(package, "-2021-TASK01</FileID", "-2018-TASK01</FileID")
    convert_all(package, "cards", tmp_path / "out")
    (folder,) = cards(tmp_path / "out", "A0")
    period = [one.text for one in folder.iter("period_from_dt", "period_to_dt")]
    assert period == ["20180101", "20181231"]


def test_names_from_a_package_stay_inside_the_transfer(clean_packages, tmp_path):
    package = shutil.copy(clean_packages["MEMO01"], tmp_path)
    edit_package(package, ">MEMO01</SystemIDValue", ">../../M</SystemIDValue")
    edit_package(package, ">공정표.png</ComponentTitle", ">../../../p.png</ComponentTitle")
    (result,) = convert_all(package, "cards", tmp_path / "out")
    assert all(name.count("/") == 1 and "/../" not in name for name in result.outputs)
    assert faults(tmp_path / "out", strict=True) == []
