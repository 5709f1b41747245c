"""As NEO2, an amended package is a ModifiedNEO around its earlier revisions (NAK 31-1, 5.3.2.3)."""

import pytest

import crosswalk
from tests.signatures.pki import said
from tests.signatures.test_neo2 import ME, korean, prefixed, signed, signed_object
from tests.support import (
    FIXTURES,
    bare,
    codes,
    converted,
    edit_package,
    entries,
    messages,
    metadata,
    only,
    validate_one,
)
from tests.support.neo2 import FOLDER, MODIFIED, RECORD, changed, saved


def retitled(package, title, folder):
    identifier = metadata(package).xpath("string((//RecordID | //FileID)[last()])")
    rows = f"identifier,element,value,reason\n{identifier},MainTitle,{title},오기 정정\n"
    sheet = saved(folder.parent, rows, f"{folder.name}.csv")
    result = only(crosswalk.amend(package, changes=sheet, output=folder, jobs=1))
    assert result.outputs, messages(result)
    return folder / result.outputs[0]


def titles(path):
    return bare(path.read_bytes()).xpath("//MainTitle/text()")


def files(package):
    return sorted(data for name, data in entries(package).items() if name.startswith("content"))


SOURCES = {
    "record": RECORD.encode(),
    "file": FOLDER.encode(),
    "modified": MODIFIED.encode(),
    "prefixed": prefixed(RECORD).encode(),
    "korean": korean(RECORD),
    "document-data": changed(r"(</?)ComponentData\b", r"\1DocumentData", count=0).encode(),
}


@pytest.mark.parametrize("name", SOURCES)
def test_the_source_is_the_earlier_revision_and_still_verifies(name, tmp_path):
    source = saved(tmp_path, signed(SOURCES[name]))
    package = converted(source, "neo3", tmp_path / "neo3")
    amended = retitled(package, "고친 제목", tmp_path / "amended")
    back = converted(amended, "neo2", tmp_path / "neo2", **ME.options(tmp_path))
    assert titles(back) == ["고친 제목", *titles(source)]
    assert signed_object(source.read_bytes()) in back.read_bytes()
    result = validate_one(back)
    assert (result.status, codes(result)) == ("valid", set())
    assert len(said(result, "signature-valid")) == 2 + len(titles(source))
    root = bare(back.read_bytes())
    assert root.findtext("SignedObject/ObjectMetadata/ObjectType").startswith("수정된기록물")
    current = root.find(".//RevisedNEO")
    assert current.xpath(".//ChangedElementValue/text()")[-1] == titles(source)[0]
    assert not current.xpath(".//ComponentData/text()")
    assert files(converted(back, "neo3", tmp_path / "again")) == files(package)


def test_each_amendment_is_a_revision(tmp_path):
    package = converted(FIXTURES / "neo2" / "record.neo", "neo3", tmp_path / "neo3")
    for number in "12":
        package = retitled(package, f"제목 {number}", tmp_path / number)
    back = converted(package, "neo2", tmp_path / "neo2")
    assert titles(back) == ["제목 2", "제목 1", *titles(FIXTURES / "neo2" / "record.neo")]
    assert codes(validate_one(back)) == {"unsigned"}


def test_a_package_that_differs_from_its_source_is_its_own_earlier_revision(tmp_path):
    package = converted(FIXTURES / "neo2" / "record.neo", "neo3", tmp_path / "neo3")
    edit_package(package, "[^>]*</MainTitle>", "손으로 고침</MainTitle>")
    sealed = converted(package, "neo3", tmp_path / "sealed")
    back = converted(retitled(sealed, "고친 제목", tmp_path / "amended"), "neo2", tmp_path / "neo2")
    assert titles(back) == ["고친 제목", "손으로 고침"]
    assert files(converted(back, "neo3", tmp_path / "again")) == files(sealed)
