"""NEO2 values that NEO3 has no element of their own for, and the standard places that they get."""

import pytest

from tests.support import (
    bare,
    codes,
    convert_one,
    converted,
    edit_package,
    metadata,
    validate_one,
    values_by_path,
)
from tests.support.neo2 import FOLDER, MODIFIED, RECORD, changed, saved

MODIFICATION = (
    "<ModificationHistoryCon><ModificationType>공개여부 수정</ModificationType>"
    "<ModificationAgentCon><ModificationPersonName>한별</ModificationPersonName>"
    "</ModificationAgentCon><ModificationDateTime>2020-04-0{0}T09:00:00</ModificationDateTime>"
    "<ModificationVersion>1.{0}</ModificationVersion></ModificationHistoryCon>"
)
OLD = changed(
    "(?=</CreationHistoryCon>)",
    "<StockingFileCon><StockingFileReason>민원\n참고</StockingFileReason></StockingFileCon>"
    + MODIFICATION.format(1)
    + MODIFICATION.format(2)
    + "<RecordBefore2004Con><CorporateNameBefore2004>새솔면</CorporateNameBefore2004>"
    "<ClassificationIDBefore2004>12000</ClassificationIDBefore2004>"
    "<DocumentNumberBefore2004>총무 12000-45</DocumentNumberBefore2004></RecordBefore2004Con>",
)


def migrated(text, folder):
    return converted(saved(folder, text), "neo3", folder / "neo3")


def back(package):
    return bare(converted(package, "neo2", package.parent.with_name("neo2")).read_bytes())


def test_old_numbers_are_secondary_identifiers_and_modifications_are_events(tmp_path):
    root = metadata(migrated(OLD, tmp_path))
    numbers = {one[0].text: one[1].text for one in root.iter("SecondaryID")}
    assert numbers["구기록물분류번호"] == "12000"
    assert numbers["구기록물문서번호"] == "총무 12000-45"
    (agent,) = root.xpath("//StakeHolder[*/PersonName = '한별']/@AgentID")
    events = [[one.text for one in event] for event in root.iter("ManagementHistoryCon")]
    assert events[0][1].endswith("\n변경요소: 공개구분\n이전값: 부분공개")
    assert events[2] == ["공개여부 수정", "수정버전: 1.2", "2020-04-02T09:00:00", agent]
    assert "구기록물 생산기관명: 새솔면" in root.xpath("//Description/text()")


def test_the_modification_of_a_package_is_a_preservation_event(tmp_path):
    date = bare(MODIFIED.encode()).findtext(".//DateTimeModified")
    dates = metadata(migrated(MODIFIED, tmp_path)).xpath("//PreservationActionDate/text()")
    assert dates[-2] == date


@pytest.mark.parametrize("text", [OLD, FOLDER, MODIFIED], ids=["old", "file", "modified"])
def test_they_return_to_their_own_places_and_nowhere_else(text, tmp_path):
    package = migrated(text, tmp_path)
    assert codes(validate_one(package)) == set()
    result = convert_one(package, "neo2", tmp_path / "neo2")
    assert not [code for code in codes(result) if code.startswith("carried")]
    before = values_by_path(bare(text.encode()))
    after = values_by_path(bare((tmp_path / "neo2" / "a.neo").read_bytes()))
    lasting = {path for path in before if "Signature" not in path and "ComponentData" not in path}
    assert {path: after.get(path) for path in lasting} == {path: before[path] for path in lasting}
    added = {path.split("Metadata[1]/")[-1].partition("[")[0] for path in after.keys() - before}
    assert added == {"PreservationHistoryCon"}
    assert "수정된 장기보존패키지(NEO2)를 만듦" not in after.values()


@pytest.mark.parametrize(
    ("text", "old", "new", "path"),
    [
        (RECORD, "(?<=이전값: )부분공개", "비공개", "ChangedElementCon/ChangedElementValue"),
        (FOLDER, "(?<=분류명: )숲길 관리", "숲길 정비", "ClassificationName"),
        (OLD, "총무 12000-45", "총무 12000-46", "SecondaryIDValue"),
    ],
    ids=["change", "classification", "number"],
)
def test_an_edit_in_the_new_place_wins(text, old, new, path, tmp_path):
    root = back(edit_package(migrated(text, tmp_path), old, new))
    assert new in root.xpath(f"//{path}/text()")
    assert root.find(".//DocumentNumberBefore2004") is None
