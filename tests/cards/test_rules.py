"""NAK 29-1's element notes: a stated rule is an error, and a contradiction is a warning."""

import pytest

import crosswalk
from tests.cards.support import contents, convert_all, edit, faults, file, transfer_in
from tests.support import codes

GROUND, NO_GROUND = "<open_limit_part>[YN]+", "<open_limit_part>NNNNNNNN"
RECEIVED = "</agent_info>"

RULES = {
    "ground-though-open": [
        ("DOC02", GROUND, "<open_limit_part>NNNNNyNN"),
        ("MEMO01", "<open_div_cd>3", "<open_div_cd>1"),
        ("DOC01", r"(<open_info>\s*<open_div_cd>)3", r"\g<1>1"),
        ("DOC01", "NNNNNNNN", "YNNNNNNN"),
    ],
    "ground-missing": [
        ("DOC01", GROUND, NO_GROUND),
        ("MEMO01", GROUND, NO_GROUND),
        ("DOC01", "NNYNNNNN", ""),
    ],
    "period-reversed": [
        ("start", "20210101", "20220101"),
        ("TASK01", "20211231", "20201231"),
        ("TASK02", "20211231180000", "20210104085959"),
        ("ORD01", "20211130", "20210131"),
        ("AGENDA01", "20211014160000", "20211014130000"),
    ],
    "value-misformed": [
        ("start", "<sno>2", "<sno>0"),
        ("start", "<rcode>7770000", "<rcode>777"),
        ("TASK01", "<read_range>7770021", "<read_range>2"),
        ("TASK01", "<org_cd>7770021", "<org_cd>77"),
        ("DOC01", "NNNNYYNN", "5,6"),
        ("DOC01", "<doc_no>88", "<doc_no>팔십팔"),
        ("DOC01", "CU,CV", "CU, CV"),
        ("DOC02", "평생교육과-903", "평생교육과"),
        ("ORD01", "01777002112", "03777002112"),
        ("ORD01", "01777002112", "0177700211"),
        ("AGENDA01", "20211014<", "20211014140000<"),
        ("AGENDA01", "20211014160000", "20211014"),
    ],
    "code-misplaced": [
        ("TASK01", "<agent_type_cd>19", "<agent_type_cd>20"),
        ("TASK01", "<agent_type_cd>23", "<agent_type_cd>19"),
        ("MEMO01", "<agent_type_cd>06", "<agent_type_cd>02"),
        ("MEMO01", "<agent_type_cd>08", "<agent_type_cd>05"),
        ("ORD01", "<agent_type_cd>07", "<agent_type_cd>25"),
        ("ORD01", "<agent_type_cd>25", "<agent_type_cd>07"),
        ("AGENDA01", "<agent_type_cd>06", "<agent_type_cd>27"),
        ("AGENDA01", "<agent_type_cd>27", "<agent_type_cd>06"),
        ("DOC01", "<rel_type_cd>04", "<rel_type_cd>05"),
        ("DOC01", ">협조<", ">승인<"),
        ("DOC01", "<handling_state>결재", "<handling_state>전결"),
        ("DOC02", RECEIVED, r"<req_state_val>기안</req_state_val>\g<0>"),
        ("DOC02", RECEIVED, r"<handling_state>재검토</handling_state>\g<0>"),
        ("DOC01", "CU,CV", "CU,DQ"),
        ("DOC01", "<record_detl_type_cd>07", "<record_detl_type_cd>08"),
    ],
    "value-required": [("TASK01", "<agent_type_cd>21", "<agent_type_cd>19")],
    "value-forbidden": [
        ("TASK01", "<agent_type_cd>19", "<agent_type_cd>21"),
        ("DOC02", "<enf_info>", r"<oper_info><oper_dtime>20210909</oper_dtime></oper_info>\g<0>"),
    ],
}
CONTRADICTIONS = {
    "reason-detail-missing": [
        ("DOC01", "<part_open_rsn>.*?</part_open_rsn>", ""),
        ("DOC02", "<open_div_cd>1(.*?)NNNNNNNN", r"<open_div_cd>3\1NNNNYNNN"),
        ("MEMO01", "<open_div_cd>3", "<open_div_cd>2"),
    ],
    "ground-unknown": [
        ("DOC01", "NNNNYYNN(.*?)<part_open_rsn>", r"NNNNNNNN\1<part_open_rsn>근거 미상 ")
    ],
    "folder-title-differs": [("ORD01", "작은도서관 조성", "독서 진흥")],
    "step-number-repeated": [("DOC01", "<agent_sno>3", "<agent_sno>1")],
    "date-after-transfer": [
        ("DOC02", "20210908133000", "20220412000000"),
        ("MEMO01", "20210803091500", "20310803091500"),
        ("TASK01", "20210215093000", "20230215093000"),
        ("start", "20211231", "20221231"),
    ],
    "date-outside-period": [
        ("ORD01", "20210118", "20201231"),
        ("TASK02", "20210101", "20200101"),
    ],
    "type-unfitting": [
        ("DOC02", "<record_detl_type_cd>01", "<record_detl_type_cd>02"),
        ("MEMO01", "<record_detl_type_cd>02", "<record_detl_type_cd>01"),
        ("ORD01", "<record_detl_type_cd>04", "<record_detl_type_cd>03"),
        ("AGENDA01", "<record_detl_type_cd>03", "<record_detl_type_cd>04"),
        ("MEMO01", "<doc_type_cd>02", "<doc_type_cd>09"),
        ("DOC01", "<doc_type_cd_sub>02", "<doc_type_cd_sub>01"),
    ],
    "values-disagree": [
        ("DOC01", "20210512164500", "20210520164500"),
        ("DOC02", "20210908133000", "20210909133000"),
        ("DOC02", "<creat_dtime>", r"<open_limit_date>20490101</open_limit_date>\g<0>"),
        ("DOC02", "<creat_dtime>", r"<audvis_record_type>CU</audvis_record_type>\g<0>"),
        ("DOC02", "<prod_type_cd>1", "<prod_type_cd>0"),
        ("DOC01", "(전결.*?<handling_state>)결재", r"\1중단"),
        ("DOC01", "<elec_type_cd>0(.*?)<orign_type>1", r"<elec_type_cd>1\1<orign_type>0"),
        ("MEMO01", "<recall_type_cd>0", "<recall_type_cd>1"),
        ("MEMO01", "<org_cd>7770021", "<org_cd>7770099"),
        ("ORD01", "<charge_id>7770021", "<charge_id>7770099"),
        ("AGENDA01", "20211014<", "20211013<"),
    ],
    "condition-unmet": [("DOC02", "<enf_info>.*</enf_info>", "")],
}
ALLOWED = [
    ("start", "20211231", "20220411"),
    ("TASK01", "<agent_type_cd>23", "<agent_type_cd>16"),
    ("TASK02", "20211231180000", ""),
    ("MEMO01", "<agent_type_cd>08", "<agent_type_cd>26"),
    ("MEMO01", "작은도서관 조성", "작은도서관  조성"),
    ("DOC02", RECEIVED, r"<req_state_val>N/A</req_state_val>\g<0>"),
    ("DOC02", RECEIVED, r"<handling_state>검토(공석)</handling_state>\g<0>"),
    ("DOC02", "<org_cd>7770021", "<org_cd>7770015"),  # which handed the folder over
    ("ORD01", "20210201(.*)20211130", r"20230201\g<1>20230201"),
    ("AGENDA01", "20211014<", "20211014000000<"),
]


def cases(table):
    return [(code, *change) for code, changes in table.items() for change in changes]


@pytest.mark.parametrize(("code", "card", "old", "new"), cases(RULES))
def test_a_broken_rule_is_an_error_and_gives_a_return(code, card, old, new, transfer, tmp_path):
    edit(file(transfer, card), old, new)
    assert set(faults(transfer, receipts=tmp_path / "r")) == {code}
    assert sorted(path.name.split("_")[1] for path in tmp_path.glob("r/*")) == ["FAULT", "RETURN"]


@pytest.mark.parametrize(("code", "card", "old", "new"), cases(CONTRADICTIONS))
def test_a_contradiction_is_one_warning(code, card, old, new, transfer):
    edit(file(transfer, card), old, new)
    found = [one for result in crosswalk.validate(transfer, jobs=1) for one in result.findings]
    assert [(one.code, one.level) for one in found] == [(code, "warning")]


def test_what_the_notes_allow_has_no_finding(transfer):
    for card, old, new in ALLOWED:
        edit(file(transfer, card), old, new)
    assert faults(transfer, strict=True) == []


def test_a_limit_date_that_has_passed_is_pointed_out(transfer):
    edit(file(transfer, "DOC01"), "20260101000000", "20220101000000")
    assert faults(transfer, "info") == ["date-limit-passed"]


def test_the_records_of_a_managed_task_must_say_so(transfer):
    edit(file(transfer, "TASK01"), "<folder_bispjt_div_cd>01", "<folder_bispjt_div_cd>02")
    edit(file(transfer, "ORD01"), "<rel_type_cd>04", "<rel_type_cd>99")
    assert faults(transfer) == ["code-misplaced"]


def test_the_year_of_the_transfer_is_that_of_its_time_stamp(transfer):
    for path in list(transfer.glob("*_2022_*")):
        path.rename(path.with_name(path.name.replace("_2022_", "_2021_")))
    edit(file(transfer, "start"), "<transyear>2022", "<transyear>2021")
    assert (faults(transfer), faults(transfer, "warning")) == ([], ["values-disagree"])


def test_cards_that_break_every_rule_convert_with_warnings_and_return(transfer, tmp_path):
    for code, changes in RULES.items():
        card, old, new = changes[code == "value-forbidden"]  # its first would undo another
        edit(file(transfer, card), old, new)
    results = convert_all(transfer, "neo3", tmp_path / "neo3")
    assert set(RULES) <= set().union(*(codes(one, "warning") for one in results))
    results = convert_all(tmp_path / "neo3", "cards", tmp_path / "back")
    of_the_start_file = {"period-reversed", "value-misformed"}
    assert set(RULES) - of_the_start_file <= set().union(
        *(codes(one, "warning") for one in results)
    )
    assert contents(transfer_in(tmp_path / "back")) == contents(transfer)


def test_the_shared_cases(shared, tmp_path):
    evidence = shared / "cases" / "evidence"
    assert faults(evidence / "transfer-to-return", receipts=tmp_path) == [
        *("ground-missing", "ground-though-open", "period-reversed")
    ]
    assert list(tmp_path.glob("*_RETURN_*"))
    assert faults(evidence / "transfer-to-doubt", strict=True) == [
        *("date-after-transfer", "folder-title-differs", "step-number-repeated")
    ]
