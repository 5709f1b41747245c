"""amend: what it writes, what it keeps, and the rows that it refuses."""

import csv
import shutil
from datetime import date

import openpyxl
import pytest

import crosswalk
from crosswalk.core.findings import UsageError
from tests.signatures.pki import identity, said
from tests.support import (
    FIXTURES,
    bare,
    codes,
    convert_one,
    converted,
    edit_package,
    entries,
    messages,
    metadata,
    only,
    validate_one,
    values_by_path,
)
from tests.support.neo2 import RECORD, changed, saved

HEADER = ["identifier", "element", "value", "reason"]
SOURCE = bare(RECORD.encode())
ID, TITLE = SOURCE.findtext(".//RecordID"), SOURCE.findtext(".//MainTitle")
FILE_ID = bare((FIXTURES / "neo2" / "folder.neo").read_bytes()).findtext(".//FileID")
RETITLE = [ID, "MainTitle", "고친 제목", "오탈자 정정"]
OPEN = [ID, "공개구분", "공개", "5년 주기 재검토"]
CLOSED = "<ExternalAccessControl>비공개</ExternalAccessControl>"
CLOSED += "<ExternalAccessReason>5호</ExternalAccessReason>"
ME = identity()


@pytest.fixture(scope="module")
def holding(tmp_path_factory):
    """A closed record, signed as NEO2 and as NEO3, and a file."""
    top = tmp_path_factory.mktemp("holding")
    text = changed("(?<=<ExternalAccessCon>).*?(?=</ExternalAccessCon>)", CLOSED, RECORD)
    source = converted(saved(top, text), "neo2", top / "source", **ME.options(top))
    (top / "in").mkdir()
    shutil.copy(converted(source, "neo3", top / "a", **ME.options(top)), top / "in")
    shutil.copy(converted(FIXTURES / "neo2" / "folder.neo", "neo3", top / "b"), top / "in")
    return top


@pytest.fixture
def package(holding):
    return holding / "in" / "a.neo3"


@pytest.fixture
def amend(tmp_path):
    settings = tmp_path / "settings.toml"
    settings.write_text('[operator]\nname = "한기록"\n', encoding="utf-8")

    def run(inputs, *rows, out="out", sheet=None, **more):
        if sheet is None:
            with (sheet := tmp_path / "changes.csv").open(
                "w", encoding="utf-8", newline=""
            ) as file:
                csv.writer(file).writerows([HEADER, *rows])
        options = {"settings": settings, "jobs": 1, **ME.options(tmp_path), **more}
        return crosswalk.amend(inputs, changes=sheet, output=tmp_path / out, **options)

    return run


def written(summary, tmp_path, out="out"):
    result = only(summary)
    assert result.status == "converted", messages(result)
    return tmp_path / out / result.outputs[0]


def test_a_change_is_made_and_told(amend, package, holding, tmp_path):
    before = package.read_bytes()
    new = written(amend(package, RETITLE), tmp_path)
    assert package.read_bytes() == before
    old_root, root = metadata(package), metadata(new)
    event = root.findall(".//ManagementHistoryCon")[-1]
    agent = root.find(f".//StakeHolder[@AgentID='{event.findtext('EventAgentIDRef')}']")
    assert agent.findtext(".//PersonName") == "한기록" and event.findtext("EventType") == "기술입력"
    assert event.findtext("EventDateTime").startswith(date.today().isoformat())
    assert all(one in event.findtext("EventDescription") for one in ("오탈자 정정", TITLE))
    for added in (event, agent):
        added.getparent().remove(added)
    old_root.find(".//MainTitle").text = "고친 제목"
    assert values_by_path(root) == values_by_path(old_root)

    old, files = entries(package), entries(new)
    listed = {one.text for one in bare(files["PackagingInformation.xml"]).iter("Path")}
    for name in ("Metadata.xml", "PackagingInformation.xml", "Signature.xml", "Certification.cer"):
        assert files[f"Change History/1/{name}"] == old[name]
        assert f"Change History/1/{name}" in listed
    assert validate_one(new, strict=True).status == "valid"
    restored = only(crosswalk.restore(new, tmp_path / "back", jobs=1)).outputs[0]
    assert (tmp_path / "back" / restored).read_bytes() == (holding / "source/a.neo").read_bytes()


def test_as_neo2_each_amendment_is_a_revision(amend, package, tmp_path):
    first = written(amend(package, RETITLE), tmp_path)
    second = written(amend(first, OPEN, out="two"), tmp_path, "two")
    assert entries(second)["Change History/2/Metadata.xml"] == entries(first)["Metadata.xml"]
    back = converted(second, "neo2", tmp_path / "neo2", **ME.options(tmp_path))
    root = bare(back.read_bytes())
    assert root.find("SignedObject/ObjectContent/ModifiedNEO") is not None
    assert [one.text for one in root.iter("MainTitle")] == ["고친 제목", "고친 제목", TITLE]
    assert [one.text for one in root.iter("ExternalAccessControl")] == ["공개", "비공개", "비공개"]
    result = validate_one(back)
    assert result.status == "valid" and len(said(result, "signature-valid")) == 3


def test_running_it_twice_changes_nothing_twice(amend, package, tmp_path):
    rows = RETITLE, OPEN, [ID, "시행일시", "2020. 3. 1.", "정정"]
    first = written(amend(package, *rows), tmp_path)
    data = first.read_bytes()
    assert said(only(amend(package, *rows)), "already-done") and first.read_bytes() == data
    again = amend(first, *rows, out="again")
    assert again.ok and said(only(again), "change-already-made") and not only(again).outputs


def test_a_dry_run_shows_old_beside_new(amend, package, tmp_path):
    result = only(amend(package, RETITLE, dry_run=True))
    (message,) = said(result, "change-planned")
    assert f'"{TITLE}" and would be "고친 제목"' in message
    assert not list((tmp_path / "out").glob("*.neo3"))
    new = written(amend(package, RETITLE), tmp_path)
    assert amend(package, OPEN, dry_run=True).ok and new.exists()


def test_a_catalog_gets_only_the_current_state(amend, package, tmp_path):
    assert convert_one(package, "oai_dc", tmp_path / "0").status == "withheld"
    summary = amend(package, OPEN, RETITLE)
    assert any('was "5호" and is now ""' in one for one in said(only(summary), "change-made"))
    opened = written(summary, tmp_path)
    kinds = [one.text for one in metadata(opened).iter("EventType")]
    assert kinds[-2:] == ["공개재분류", "기술입력"]
    for number, source in enumerate([opened, converted(opened, "neo2", tmp_path / "neo2")]):
        text = converted(source, "oai_dc", tmp_path / f"dc{number}").read_text("utf-8")
        assert "고친 제목" in text and TITLE not in text and "재검토" not in text
    rows = [ID, "공개구분", "비 공개", "재검토"], [ID, "비공개사유", "6호", ""]
    closed = written(amend(opened, *rows, out="two"), tmp_path, "two")
    for number, source in enumerate([closed, converted(closed, "neo2", tmp_path / "neo2-2")]):
        assert convert_one(source, "oai_dc", tmp_path / f"no{number}").status == "withheld"


def test_a_card_that_is_closed_returns_closed(amend, tmp_path):
    rows = []
    for result in crosswalk.convert(FIXTURES / "cards", "neo3", tmp_path / "in", jobs=1):
        for output in result.outputs:
            root = metadata(tmp_path / "in" / output)
            if root.findtext(".//ExternalAccessControl") == "공개" and root.findtext(".//RecordID"):
                name = root.findtext(".//RecordID")
                rows += [name, "공개구분", "비공개", "재검토"], [name, "비공개사유", "6호", ""]
    assert rows and amend(tmp_path / "in", *rows).ok
    assert crosswalk.convert(tmp_path / "out", "cards", tmp_path / "cards", jobs=1).ok
    catalog = crosswalk.convert(tmp_path / "cards", "oai_dc", tmp_path / "dc", jobs=1)
    assert {one.status for one in catalog if one.format != "cards:folder"} == {"withheld"}


def test_what_still_restricts_an_opened_record_is_named(amend, package):
    result = only(amend(package, OPEN, [ID, "공개예정일시", "2099-01-01", ""]))
    assert "2099-01-01" in said(result, "change-still-restricted")[0]


@pytest.mark.parametrize(
    ("element", "value", "code"),
    [
        ("MainTitel", "a", "change-element-unknown"),
        ("", "a", "change-element-unknown"),
        ("StakeHolder[99]/PersonName", "a", "change-element-unknown"),
        ("PersonName", "a", "change-element-ambiguous"),
        ("기록물명", "a", "change-element-container"),
        ("RecordID", "a", "change-element-fixed"),
        ("PreservationActionDescription", "a", "change-element-fixed"),
        ("ComponentHashValue", "a", "change-element-fixed"),
        ("보존장소", "기록관", "change-element-fixed"),
        ("공개구분", "", "change-value-empty"),
        ("공개구분", "조금 공개", "change-value-invalid"),
        ("비공개사유", "", "change-value-invalid"),
        ("비밀분류", "II급", "change-value-invalid"),
        ("생산일시", "2020-02-30", "change-value-unclear"),
        ("생산일시", "01/02/2020", "change-value-unclear"),
        ("공개예정일시", "47484", "change-value-unclear"),
        ("보존기간", "30", "change-value-unclear"),
        ("비공개사유", "#N/A", "change-value-spoilt"),
        ("비공개사유", "?? ??", "change-value-spoilt"),
        ("비공개사유", "a\x01b", "change-value-spoilt"),
        ("제목", "다른 제목", "change-conflict"),
    ],
)
def test_a_wrong_row_holds_back_its_package_alone(element, value, code, amend, holding, tmp_path):
    rows = RETITLE, [ID, element, value, "까닭"], [FILE_ID, "제목", "철 제목", "정정"]
    record, folder = amend(holding / "in", *rows)
    assert (record.status, codes(record)) == ("failed", {code}), messages(record)
    assert all(one.line == 3 and "3" in one.message for one in record.findings if one.code == code)
    assert [one.name for one in (tmp_path / "out").glob("*.neo3")] == folder.outputs
    assert metadata(tmp_path / "out" / folder.outputs[0]).findtext(".//MainTitle") == "철 제목"


def test_rows_without_a_package(amend, holding):
    rows = ["없는-것", *RETITLE[1:]], RETITLE, ["", *RETITLE[1:]]
    for _ in range(2):  # the second run is resumed
        summary = amend(holding / "in", *rows)
        record, folder, sheet = summary
        assert not summary.ok and record.outcome == "converted" and said(folder, "change-none")
        assert [(one.code, one.line) for one in sheet.findings] == [
            ("change-identifier-unknown", 2),
            ("change-identifier-missing", 4),
        ]


def test_a_files_id_does_not_name_its_records(amend, package):
    row = [metadata(package).findtext(".//FileID"), *RETITLE[1:]]
    assert [one.status for one in amend(package, row)] == ["skipped", "failed"]


def test_an_identifier_that_two_packages_have_is_reported(amend, package, tmp_path):
    twin = shutil.copy(package, tmp_path / "twin.neo3")
    assert [codes(one) for one in amend([package, twin], RETITLE)] == [set(), {"change-shared"}]


def test_who_and_why_are_asked_for(amend, package):
    assert codes(only(amend(package, [*RETITLE[:3], ""]))) == {"change-reason-missing"}
    result = only(amend(package, RETITLE, settings=None, sign_key=None, sign_cert=None))
    assert codes(result) == {"change-operator-unnamed", "change-unsigned"}


def test_paths_name_one_of_several_and_add_to_a_series(amend, package, tmp_path):
    count = len(metadata(package).findall(".//SubjectCon"))
    rows = [
        [ID, "행위자[1]/개인명", "홍길순", "정정"],
        [ID, f"SubjectCon[{count + 1}]/SubjectWords", "둘레길", "보완"],
        [ID, f"주제[{count + 1}]/주제유형", metadata(package).findtext(".//SubjectType"), "보완"],
    ]
    new = written(amend(package, *rows), tmp_path)
    assert metadata(new).findtext(".//PersonName") == "홍길순"
    assert metadata(new).findall(".//SubjectWords")[count].text == "둘레길"
    assert said(only(amend(new, *rows, out="again")), "change-already-made")


def test_a_group_is_added_and_removed_whole(amend, package, tmp_path):
    rows = [[ID, name, "값", "지정"] for name in ("보호기간", "비밀분류", "비밀분류근거")]
    secret = written(amend(package, *rows), tmp_path)
    assert len(metadata(secret).find(".//SecurityCon")) == 3
    root = metadata(written(amend(secret, [ID, "비밀", "", "해제"], out="2"), tmp_path, "2"))
    assert root.find(".//SecurityCon") is None
    assert root.findall(".//EventType")[-1].text == "비밀재분류"


def test_a_default_that_is_stated_stops_being_one(amend, tmp_path):
    source = saved(tmp_path, changed("<CreationType>.*?</CreationType>", "", RECORD))
    package = converted(source, "neo3", tmp_path / "in")
    new = written(amend(package, [ID, "생산유형", "미상", "확인"]), tmp_path)
    marks = [b'of="CreationType' in entries(one)["Metadata.xml"] for one in (package, new)]
    assert marks == [True, False]


def test_a_failed_source_check_outlives_an_amendment(amend, holding, tmp_path):
    data = (holding / "source/a.neo").read_bytes().replace(b"</MainTitle>", b"!</MainTitle>")
    package = converted(saved(tmp_path, data), "neo3", tmp_path / "in")
    new = written(amend(package, RETITLE), tmp_path)
    assert codes(validate_one(new)) == {"signature-unverified"}


def test_a_package_that_does_not_verify_is_not_signed_anew(amend, package, tmp_path):
    edited = edit_package(shutil.copy(package, tmp_path / "a.neo3"), "5호", "6호")
    assert codes(only(amend(edited, RETITLE)), "error") == {"signature-broken"}


@pytest.mark.parametrize(("codec", "mark"), [("cp949", ","), ("utf-16", "\t"), ("utf-8-sig", ";")])
def test_csv_as_people_save_it(codec, mark, amend, package, tmp_path):
    rows = [["정정 목록"], [], ["번호", "사유", " 식별자 ", "Element", "값(value)"]]
    rows += [["1", "정정", f" {ID} ", "maintitle", '"고친, ""제목"""'], [""] * 5]
    (sheet := tmp_path / "a.csv").write_bytes("\r\n".join(map(mark.join, rows)).encode(codec))
    summary = amend(package, sheet=sheet)
    assert metadata(written(summary, tmp_path)).findtext(".//MainTitle") == '고친, "제목"'
    assert said(only(summary), "change-made")[0].startswith("Row 4:")


def test_every_sheet_of_a_workbook_is_read(amend, package, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["안내"])
    for name, row in (("제목", RETITLE), ("공개", [ID, "공개예정일시", date(2031, 1, 2), "검토"])):
        book.create_sheet(name).append(["식별자", "항목", "값", "사유"])
        book[name].append(row)
    book.save(tmp_path / "a.xlsx")
    book.create_sheet("빈 시트")
    result, unread = amend(package, sheet=tmp_path / "a.xlsx")
    assert [(one.code, one.level, one.details["name"]) for one in unread.findings] == [
        ("sheet-unheaded", "warning", "Sheet")
    ]
    root = metadata(written([result], tmp_path))
    found = [root.findtext(f".//{name}") for name in ("MainTitle", "ExternalAccessDue")]
    assert found == ["고친 제목", "2031-01-02"]


def test_a_cell_that_only_looks_empty_removes_nothing(amend, holding, tmp_path):
    book = openpyxl.Workbook()
    rows = (
        [ID, "공개관련근거", "지침", "보완"],
        [None, "공개제한부분"],
        [FILE_ID, "제목", "=A1", "정정"],
    )
    for row in (HEADER, *rows):
        book.active.append(row)
    for column in "ACD":
        book.active.merge_cells(f"{column}2:{column}3")
    book.save(tmp_path / "a.xlsx")
    record, folder = amend(holding / "in", sheet=tmp_path / "a.xlsx")
    assert metadata(tmp_path / "out" / record.outputs[0]).findtext(".//LimitedContents") == "지침"
    assert codes(folder) == {"change-value-spoilt"}


def test_a_merged_formula_without_a_result_removes_nothing_below(amend, holding, tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER, [FILE_ID, "제목", "=A1", "정정"], [ID, "공개제한부분", None, "정정"]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save(tmp_path / "a.xlsx")
    results = amend(holding / "in", sheet=tmp_path / "a.xlsx")
    assert [codes(one) for one in results] == [{"change-value-spoilt"}] * 2


def test_a_value_that_a_comma_has_cut_is_refused(amend, package):
    assert codes(only(amend(package, [ID, "제목", "가", "나", "정정"]))) == {"change-cells-surplus"}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (None, "sheet-unreadable"),
        ("", "changes-missing"),
        ("a,b\n1,2", "changes-missing"),
        ("identifier,element,value\n1,2,3", "changes-column-missing"),
        ("identifier,element,value,값,reason\n1,2,3,4,5", "changes-column-repeated"),
    ],
)
def test_a_sheet_that_cannot_be_used_stops_the_run(text, code, amend, package, tmp_path):
    if text is not None:
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    with pytest.raises(UsageError) as caught:
        amend(package, sheet=tmp_path / "a.csv")
    assert caught.value.finding.code == code and not (tmp_path / "out").exists()


CLOSE = [ID, "공개구분", "비공개", "심의"], [ID, "비공개사유", "6호", "심의"]


@pytest.fixture
def open_package(tmp_path):
    return converted(FIXTURES / "neo2" / "record.neo", "neo3", tmp_path / "open")


def test_another_amendment_in_the_same_folder_is_not_overwritten(amend, open_package, tmp_path):
    first = written(amend(open_package, *CLOSE), tmp_path).read_bytes()
    assert codes(only(amend(open_package, RETITLE)), "warning") >= {"change-superseded"}
    (kept,) = (tmp_path / "out/.crosswalk/set-aside").iterdir()
    assert kept.read_bytes() == first
    again = amend(open_package, [*RETITLE[:3], "같은 변경, 다른 사유"])
    assert "change-superseded" not in codes(only(again))


def test_a_record_that_was_just_closed_has_no_title_in_the_reports(amend, open_package):
    assert only(amend(open_package, RETITLE, out="a")).title == TITLE
    result = only(amend(open_package, *CLOSE))
    assert (result.status, result.identifier, result.title) == ("converted", "", "")


def test_restore_says_that_it_leaves_an_amendment_behind(amend, open_package, tmp_path):
    closed = written(amend(open_package, *CLOSE), tmp_path)
    assert not only(crosswalk.restore(open_package, tmp_path / "a", jobs=1)).findings
    result = only(crosswalk.restore(closed, tmp_path / "b", jobs=1))
    assert [(one.code, one.level) for one in result.findings] == [("restore-amended", "warning")]
    assert (tmp_path / "b/record.neo").read_bytes() == (FIXTURES / "neo2/record.neo").read_bytes()
