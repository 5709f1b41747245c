"""The law: cards to NEO3 to cards returns every value at its own path, and every file."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from crosswalk.core.findings import catalogue
from crosswalk.formats.cards.filenames import KINDS
from tests.cards.generate import write_transfer
from tests.cards.support import (
    CARDS,
    TRANSFER,
    contents,
    convert_all,
    edit,
    faults,
    file,
    packages,
    transfer_in,
)
from tests.support import bare, edit_package, metadata
from tests.support.generate import model_of


def there_and_back(source, folder):
    convert_all(source, "neo3", folder / "neo3")
    convert_all(folder / "neo3", "cards", folder / "cards")
    return transfer_in(folder / "cards")


def assert_returns(source, folder):
    back = there_and_back(source, folder)
    assert contents(back) == contents(source)
    assert faults(back) == faults(source), "random values may break a stated rule, but no more"
    assert all(catalogue()[code].get("writes") for code in faults(back))


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.booleans())
def test_generated_transfers_return(tmp_path_factory, seed, full):
    folder = tmp_path_factory.mktemp("law")
    assert_returns(write_transfer(folder / "in", seed, full), folder)


def test_the_generator_reaches_every_element(tmp_path):
    def declared(decl, above=()):
        path = (*above, decl.name)
        return {path}.union(*(declared(one, path) for one in decl.content.children.values()))

    source = write_transfer(tmp_path / "in", 1, full=True)
    words = {kind: f"A{number}" for number, kind in enumerate(KINDS)}
    for schema, word in {**words, "start": "start", "folder-end": "FILEEND"}.items():
        root = etree.parse(file(source, word)).getroot()
        seen = {tuple(one.tag for one in e.xpath("ancestor-or-self::*")) for e in root.iter()}
        assert seen == declared(*model_of(f"cards/{schema}.xsd").roots.values())
    assert_returns(source, tmp_path)


def test_the_fixture_returns_also_without_a_package_between(tmp_path):
    assert_returns(TRANSFER, tmp_path)
    results = convert_all(TRANSFER, "cards", tmp_path / "direct")
    assert contents(transfer_in(tmp_path / "direct")) == contents(TRANSFER)
    assert [one.paths["dropped"] for one in results if one.values.dropped] == []


def test_the_packages_of_the_first_release_return_and_keep_their_file_id(tmp_path):
    convert_all(CARDS / "released", "cards", tmp_path / "cards")
    assert contents(transfer_in(tmp_path / "cards")) == contents(TRANSFER)
    (again,) = convert_all(file(CARDS / "released", "MEMO01"), "neo3", tmp_path / "again")
    root = metadata(tmp_path / "again" / again.outputs[0])
    assert root.findtext(".//FileID") == "업무관리-7770021-ZZ20210031-2020-TASK01"


def test_the_sample_returns(shared, tmp_path):
    (sample,) = (shared / "samples" / "transfer").iterdir()
    assert_returns(sample, tmp_path)


def test_unknown_codes_and_dates_return(transfer, tmp_path):
    edit(file(transfer, "DOC01"), "<open_div_cd>2", "<open_div_cd>9")
    edit(file(transfer, "DOC01"), "20210512164500", "모름")
    edit(file(transfer, "TASK01"), ">30<", ">77<")
    assert contents(there_and_back(transfer, tmp_path)) == contents(transfer)


STEP = (
    "<ReportPathCon><ReportAgentIDRef>creator-agent_info-3</ReportAgentIDRef>"
    "<ReportType>검토</ReportType></ReportPathCon><ReportPathCon"
)
EDITS = {
    "title": ("MEMO01", "공사 지연 보고<", "고친 제목<", "//record_title", ["고친 제목"]),
    "code": ("MEMO01", ">비공개<", ">부분공개<", "//open_div_cd", ["2"]),
    "reasons": ("MEMO01", ">5호<", ">제9조 제1항 제2·7호<", "//open_limit_part", ["NYNNNNYN"]),
    "date in UTC": (
        "DOC02",
        "2021-09-08T13:30:00</DateTimeCreated",
        "2021-09-09T16:00:00Z</DateTimeCreated",
        "//creat_dtime",
        ["20210910010000"],
    ),
    "keyword": ("DOC01", ">계약</SubjectWords", ">입찰</SubjectWords", "//keywd", ["도서관, 입찰"]),
    "number": (
        "DOC01",
        "-88</Sec",
        "-89</Sec",
        "//doc_no | //doc_no_org_nm",
        ["도서관정책과", "89"],
    ),
    "one line of the details": (
        "ORD01",
        "추진구분: 지연",
        "추진구분: 원활",
        "//moment | //prom_div_cd",
        ["연두 순방", "원활"],
    ),
    "a day of distribution": (
        "DOC02",
        "배부일자: 20210908",
        "배부일자: 2021. 9. 9.",
        "//send_org_oper_date | //distribute_dt",
        ["20210907", "20210909"],
    ),
    "an earlier disclosure": (
        "DOC01",
        "공개여부: 비공개",
        "공개여부: 부분공개",
        "//open_info/*[position() < 4]",
        ["2", "NNNNYNYN", "20211201140000"],
    ),
    "retention": ("TASK01", ">준영구<", ">영구<", "//presv_term_cd", ["40"]),
    "a part's own package": (
        "DOC01-2",
        "부지 사진</MainTitle",
        "항공 사진</MainTitle",
        "//dtch_reg_info/record_title",
        ["평면도", "항공 사진"],
    ),
    "a step put before others": (
        "DOC01",
        "<ReportPathCon",
        STEP,
        "//agent_info[2]/contents_ver | //agent_info[3]/attach_info/orign_id",
        ["1.0", "FILE03"],
    ),
    "a step taken out": (
        "DOC01",
        "<ReportPathCon.*?</ReportPathCon>",
        "",
        "//agent_info/agent_sno | //contents_ver",
        ["2", "3"],
    ),
}


@pytest.mark.parametrize("change", EDITS)
def test_an_edit_wins_over_what_was_carried(change, clean_packages, tmp_path):
    card, old, new, path, expected = EDITS[change]
    whole = card.partition("-")[0]
    (tmp_path / "in").mkdir()
    for name in {card, whole}:
        shutil.copy(clean_packages[name], tmp_path / "in")
    edit_package(tmp_path / "in" / clean_packages[card].name, old, new)
    convert_all(tmp_path / "in", "cards", tmp_path / "out")
    root = bare(file(transfer_in(tmp_path / "out"), whole).read_bytes())
    assert [one.text for one in root.xpath(path)] == expected
    assert faults(tmp_path / "out") == []


def test_a_disclosure_that_the_card_lacked_returns_with_a_warning(transfer, tmp_path):
    edit(file(transfer, "MEMO01"), "<open_div_cd>.*?</open_div_cd>", "")
    convert_all(transfer, "neo3", tmp_path / "neo3")
    results = convert_all(tmp_path / "neo3", "cards", tmp_path / "cards")
    found = [one for result in results for one in result.findings if one.code == "value-defaulted"]
    assert [(one.path.rpartition("/")[2], one.details["value"]) for one in found] == [
        ("open_div_cd", "3")
    ]


def test_a_repeated_section_gives_distinct_agents(transfer, tmp_path):
    edit(file(transfer, "DOC01"), "<oper_info>.*</oper_info>", r"\g<0>\g<0>")
    root = metadata(packages(transfer, tmp_path / "neo3")["DOC01"])
    receivers = root.xpath("//StakeHolder[StakeHolderType = '수신자']/@AgentID")
    assert len(set(receivers)) == file(transfer, "DOC01").read_bytes().count(b"<recv_info>")
