"""`validate` on a transfer, and the receipts that answer it."""

import shutil

import pytest
import xmlschema
from lxml import etree

import crosswalk
from crosswalk.core.resources import DATA
from tests.cards.support import CARDS, STAMP, TRANSFER, convert, copy, edit, faults, file, label
from tests.support import bare, codes, values_by_path

FAULT = f"7770021_FAULT_{STAMP}.xml"
RETURN = f"7770021_RETURN_2022_{STAMP}.xml"
ACCEPT = f"7770021_TRANS_ACCEPT_{STAMP}.xml"
TYPICAL = {
    "unknown-folder": "folder-unknown",
    "wrong-count": "count-mismatch",
    "duplicate-card": "card-repeated",
    "empty-file": "attachment-empty",
    "no-extension": "extension-missing",
    "missing-attachment": "attachment-missing",
}


def receipts(folder):
    return {path.name: values_by_path(bare(path.read_bytes())) for path in folder.iterdir()}


def texts(path, name):
    return [one.text for one in bare(path.read_bytes()).iter(name)]


@pytest.mark.parametrize("case", [*TYPICAL, "transfer"])
def test_each_fixture_gets_its_receipts(case, tmp_path):
    found = faults(CARDS / case / "input", receipts=tmp_path, lang="ko")
    assert found == ([TYPICAL[case]] if case in TYPICAL else [])
    assert receipts(tmp_path) == receipts(CARDS / case / "receipts")
    assert set(receipts(tmp_path)) == {FAULT, RETURN if found else ACCEPT}
    assert faults(tmp_path, strict=True) == []


@pytest.mark.parametrize(
    ("schema", "path"),
    [
        ("fault", CARDS / "wrong-count" / "receipts" / FAULT),
        ("return", CARDS / "wrong-count" / "receipts" / RETURN),
        ("accept", CARDS / "transfer" / "receipts" / ACCEPT),
    ],
)
def test_a_second_validator_accepts_the_receipts(schema, path):
    assert xmlschema.XMLSchema(DATA / "schemas" / "cards" / f"{schema}.xsd").is_valid(path)
    assert etree.parse(path).docinfo.encoding == "UTF-8"


def remove(word):
    return lambda folder: file(folder, word).unlink()


def change(word, old, new):
    return lambda folder: edit(file(folder, word), old, new)


def rename(word, old, new):
    def run(folder):
        path = file(folder, word)
        path.rename(path.with_name(path.name.replace(old, new)))

    return run


def write(name, data=b"x"):
    return lambda folder: (folder / name).write_bytes(data)


def restamp(folder):
    for path in list(folder.glob("*_TRANS_*")):
        path.rename(path.with_name(path.name.replace(STAMP, "20221341100000")))


ERRORS = {
    "no end marker": (remove("end"), {"end-marker-missing"}),
    "no start file": (remove("start"), {"notice-missing"}),
    "no end file of a folder": (remove("FILEEND_TASK01"), {"notice-missing"}),
    "no folder card": (
        remove("TASK01"),
        {"count-mismatch", "folder-card-missing", "folder-unknown"},
    ),
    "a lost card": (remove("DOC01"), {"count-mismatch"}),
    "count in an end file": (change("FILEEND_TASK01", "<a2_no>0", "<a2_no>1"), {"count-mismatch"}),
    "start file cut short": (change("start", "</common>.*", ""), {"notice-unreadable"}),
    "start file off schema": (change("start", "<sno>2</sno>", ""), {"element-missing"}),
    "other department": (change("start", "<orgcode>7", "<orgcode>8"), {"department-wrong"}),
    "other time stamp": (rename("DOC01", STAMP, "20220411100001"), {"card-misnamed"}),
    "other year": (rename("DOC01", "_2022_", "_2021_"), {"card-misnamed"}),
    "other kind": (rename("DOC01", "_A1_", "_A2_"), {"card-misnamed"}),
    "other ID": (rename("DOC01", "DOC01", "DOC07"), {"card-misnamed"}),
    "free name": (rename("DOC01", "_TRANS_", "-"), {"card-misnamed"}),
    "end marker's stamp": (rename("end", STAMP, "20220411100001"), {"notice-misnamed"}),
    "impossible stamp": (restamp, {"stamp-invalid"}),
    "too long": (change("DOC01", "독서 교실", "가" * 500), {"schema-violation"}),
    "unknown code": (change("TASK01", ">10<", ">77<"), {"card-code-unknown"}),
    "impossible date": (change("DOC01", "20210302", "20210230"), {"date-invalid"}),
    "no body": (change("DOC01", "<doc_type_cd>01", "<doc_type_cd>02"), {"body-missing"}),
    "wrong size": (write("DOC01/운영 계획.hwp"), {"payload-size-mismatch"}),
    "empty card": (change("DOC01", ".*", ""), {"file-empty", "count-mismatch"}),
}


@pytest.fixture
def small(tmp_path):
    """A clean transfer of one folder card and one document."""
    folder = copy(tmp_path / "small", "wrong-count")
    edit(file(folder, "start"), "<a1_no>2", "<a1_no>1")
    return folder


@pytest.mark.parametrize("fault", ERRORS)
def test_fault(fault, small, tmp_path):
    spoil, expected = ERRORS[fault]
    spoil(small)
    found = faults(small, receipts=tmp_path / "r")
    assert set(found) == expected
    (answer,) = (tmp_path / "r").glob("*_FAULT_*")
    assert len(texts(answer, "xmlfile_nm")) == len(found)
    (returned,) = (tmp_path / "r").glob("*_RETURN_*")
    assert texts(returned, "return_fileid") == ["TASK01"]
    assert not list((tmp_path / "r").glob("*ACCEPT*"))
    assert faults(tmp_path / "r") == []


def test_strays_are_warnings(small):
    for name in ("메모.txt", "DOC01/초안.hwp"):
        (small / name).write_bytes(b"x")
    (small / "DOC77").mkdir()
    assert faults(small) == []
    assert faults(small, "warning") == ["file-stray"] * 3


def test_two_cards_with_one_document_number_are_pointed_out(transfer):
    edit(file(transfer, "DOC02"), "<read_range>", "<doc_no>088</doc_no><read_range>")
    assert faults(transfer, "warning") == ["number-repeated"]


def test_each_code_of_a_list_is_checked(transfer):
    edit(file(transfer, "DOC01"), "CU,CV", "CU,XX")
    assert set(faults(transfer)) == {"card-code-unknown"}


def test_only_the_folder_card_at_fault_is_returned(transfer, tmp_path):
    (transfer / "MEMO01" / "공정표.png").unlink()
    assert faults(transfer, receipts=tmp_path / "r") == ["attachment-missing"]
    assert texts(tmp_path / "r" / RETURN, "return_fileid") == ["TASK01"]
    assert texts(tmp_path / "r" / FAULT, "xmlfile_nm") == [file(transfer, "MEMO01").name]


def test_a_new_answer_withdraws_the_old_one_and_spares_other_files(small, tmp_path):
    out = tmp_path / "r"
    faults(small, receipts=out)
    file(small, "end").unlink()
    faults(small, receipts=out)
    assert set(receipts(out)) == {FAULT, RETURN}
    (out / FAULT).write_text("someone else's")
    assert "output-exists" in faults(small, receipts=out)
    assert (out / FAULT).read_text() == "someone else's"


def test_a_transfer_of_no_cards_is_answered(small, tmp_path):
    for word in ("FILEEND_TASK01", "TASK01", "DOC01"):
        file(small, word).unlink()
    assert faults(small, receipts=tmp_path / "r") == ["count-mismatch"] * 2
    assert texts(tmp_path / "r" / FAULT, "faultcode") == ["1"]


def test_several_transfers_in_one_folder_and_below_it(small, tmp_path):
    """Another department's transfer shares the folder, and lacks its end marker."""
    for path in list(small.glob("*.xml")):
        text = path.read_text(encoding="utf-8").replace("7770021", "7770022")
        (small / path.name.replace("7770021", "7770022")).write_text(text, encoding="utf-8")
    shutil.copytree(TRANSFER, small / "again")
    assert faults(small, receipts=tmp_path / "r") == ["end-marker-missing"]
    assert {
        path.relative_to(tmp_path / "r").as_posix() for path in tmp_path.glob("r/**/*.xml")
    } == {
        *(FAULT, ACCEPT, f"2/{FAULT}", f"2/{ACCEPT}"),
        *(name.replace("7770021", "7770022") for name in (FAULT, RETURN)),
    }
    outputs = [one.outputs[0] for one in convert(small, "neo3", tmp_path / "out")]
    assert len(set(outputs)) == 2 + 2 + 9


@pytest.mark.parametrize(
    ("spoil", "failed"),
    [
        (write("MEMO01/공정표.png", b""), "MEMO01"),
        (change("ORD01", "</order_info>.*", ""), "ORD01"),
        (change("DOC02", ">TASK01<", ">TASK09<"), "DOC02"),
        (change("TASK01", "</head_info>.*", ""), "TASK01"),
    ],
)
def test_in_convert_a_faulty_card_fails_alone(spoil, failed, transfer, tmp_path):
    spoil(transfer)
    results = convert(transfer, "neo3", tmp_path / "out")
    assert [label(one.source) for one in results if one.status != "converted"] == [failed]
    assert len(list((tmp_path / "out").rglob("*.neo3"))) == 8


def test_convert_warns_of_an_unfinished_transfer_and_notices_its_repair(small, tmp_path):
    marker = file(small, "end")
    marker.unlink()
    summary = crosswalk.convert(small, "neo3", tmp_path / "out", jobs=1)
    assert summary.ok
    assert "end-marker-missing" in set().union(*map(codes, summary))
    marker.touch()
    edit(file(small, "TASK01"), ">10<", ">40<")
    again = convert(small, "neo3", tmp_path / "out")
    assert [one.status for one in again] == ["converted"] * 2, "the record's retention changed too"
